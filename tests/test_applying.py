import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlxtend import frequent_patterns as theirs
from pandas.testing import assert_frame_equal
from scipy import sparse

from ndi_frames import (
    InvalidInputError,
    InvalidSummaryError,
    NDIWarning,
    Transactions,
    association_rules,
    datasets,
    derive_all,
    evaluate,
    frequent_itemsets,
    matches,
    ndi,
    recommend,
    top_rules,
)
from ndi_frames.rules.applying import recommend as recommending
from tests.helpers import oracle, rule_oracle
from tests.helpers.strategies import frames, problems

pytestmark = pytest.mark.filterwarnings("ignore:The itemsets and the data share no item")

RULES = pd.DataFrame(
    {
        "antecedents": [{"tea"}, {"tea", "jam"}],
        "consequents": [{"milk"}, {"bun"}],
        "confidence": [0.5, 0.7],
    }
)


def plain_recommendations(rules, baskets, k, metric):
    for number, basket in enumerate(baskets):
        offers = sorted(
            (
                -rule[metric],
                -rule["support"],
                item,
                len(rule["antecedents"]),
                sorted(rule["antecedents"]),
            )
            for rule in rules.to_dict("records")
            if rule["antecedents"] <= basket
            for item in rule["consequents"] - basket
        )
        best = {}
        for score, _, item, _, because in offers:
            best.setdefault(item, (item, -score, frozenset(because)))
        yield from ((number, rank, *x) for rank, x in enumerate(list(best.values())[:k], start=1))


@given(
    problems(5),
    frames(6),
    st.sampled_from([1, 2, None]),
    st.sampled_from(["confidence", "lift"]),
    st.sampled_from([50, 1 << 29]),
)
def test_recommendations_equal_a_plain_loop(problem, other, k, metric, bits):
    rules = association_rules(
        frequent_itemsets(problem[0], min_count=problem[1]), min_threshold=0.3
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recommending, "BASKET_BITS", bits)
        found = recommend(rules, other, k, metric)
    assert list(found) == ["basket", "rank", "item", "score", "because"]
    expected = plain_recommendations(rules, oracle.rows_of(other), k, metric)
    assert list(found.itertuples(index=False, name=None)) == list(expected)


@pytest.mark.parametrize(
    "form", [list, set, tuple, iter, np.array, pd.Series, lambda x: [x], lambda x: (set(x),)]
)
@pytest.mark.filterwarnings("ignore:No rule has")
def test_one_basket_comes_in_any_form(form):
    assert recommend(RULES, form(["jam", "tea", "caviar"]))["item"].tolist() == ["bun", "milk"]


def test_baskets_are_named_by_their_ids():
    lines = pd.DataFrame({"order": ["y", "x", "y"], "product": ["tea", "tea", "jam"]})
    orders = Transactions.from_long(lines, "order", "product")
    for baskets in (orders, {"y": ["tea", "jam"], "x": ["tea"]}):
        assert recommend(RULES, baskets)["basket"].tolist() == ["y", "y", "x"]
    assert matches(RULES["antecedents"], orders).to_dict("index") == {
        "y": {"tea": True, "jam, tea": True},
        "x": {"tea": True, "jam, tea": False},
    }
    assert recommend(RULES, "tea")["item"].tolist() == ["milk"]
    assert recommend(RULES, []).empty


@given(st.lists(st.frozensets(st.integers(0, 7), max_size=4), max_size=8), frames(6))
def test_matches_and_supports_equal_a_plain_loop(itemsets, df):
    expected = [[itemset <= row for itemset in itemsets] for row in oracle.rows_of(df)]
    found = matches(itemsets, df)
    assert found.to_numpy().tolist() == expected
    assert set(found.dtypes) <= {pd.SparseDtype(bool, False)}
    measured = evaluate(pd.DataFrame({"itemsets": itemsets}, dtype=object), df)
    assert measured["count"].tolist() == [sum(column) for column in zip(*expected, strict=True)]
    assert measured["support"].tolist() == (measured["count"] / len(df)).tolist()


@given(problems(5), frames(5))
def test_rules_are_measured_as_the_definitions_say(problem, other):
    rules = top_rules(problem[0], None, min_count=problem[1], alpha=None)
    assert_frame_equal(evaluate(rules, problem[0]), rules)
    counts = oracle.all_counts(other.reindex(columns=range(5), fill_value=False))
    for rule in evaluate(rules, other).itertuples():
        x, y = rule.antecedents, rule.consequents
        assert (rule.count, rule.support) == (counts[x | y], counts[x | y] / len(other))
        assert rule.p_value == pytest.approx(rule_oracle.p_value(counts, x, y))
        if counts[x]:
            assert rule.confidence == pytest.approx(counts[x | y] / counts[x])
            assert rule.improvement == pytest.approx(float(rule_oracle.improvement(counts, x, y)))
        else:
            assert np.isnan([rule.confidence, rule.lift, rule.conviction, rule.improvement]).all()


def test_rules_get_their_own_metrics_back_from_any_source(tmp_path):
    df = datasets.correlated_baskets(500, 8)
    df.to_parquet(tmp_path / "x.parquet")
    by_position = association_rules(frequent_itemsets(df, 0.2))
    for rules in (theirs.association_rules(theirs.apriori(df, 0.2, True)), by_position):
        for data in (df, tmp_path / "x.parquet", dd.from_pandas(df, npartitions=3)):
            assert_frame_equal(evaluate(rules[::-1], data).drop(columns="count"), rules[::-1])
    assert_frame_equal(evaluate(by_position, df.to_numpy()), evaluate(by_position, df))


def test_a_measured_summary_is_no_summary(paper):
    with pytest.raises(InvalidSummaryError, match="other transactions"):
        derive_all(evaluate(ndi(paper, 0.1), paper[:5]))


@pytest.mark.parametrize(
    "apply", [recommend, evaluate, lambda rules, df: matches(rules["antecedents"], df)]
)
def test_sharing_no_item_gives_a_warning(paper, apply):
    rules = theirs.association_rules(theirs.apriori(paper, 0.3))
    for df in (paper, paper.set_axis(list("0123"), axis=1)):
        with pytest.warns(NDIWarning, match="share no item") as caught:
            apply(rules, df)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("options", [{"metric": "lift"}, {"metric": "antecedents"}, {"k": 0}])
def test_bad_arguments_are_named(options):
    with pytest.raises(InvalidInputError, match=f"`{min(options)}`"):
        recommend(RULES, ["tea"], **options)


@pytest.mark.parametrize("columns", [[1, 2, 3], [2, 0, 1], [7, "a", 0], ["a", "b", "c"]])
@pytest.mark.parametrize("mined_from", ["frame", "frame by label", "array"])
def test_positions_are_told_from_labels_by_the_source(columns, mined_from):
    df = pd.DataFrame([[1, 1, 1], [1, 1, 0], [1, 1, 0], [1, 0, 0]], columns=columns)
    mined = frequent_itemsets(
        df.to_numpy() if mined_from == "array" else df, 0.1, " " in mined_from
    )
    forms = [df, df.to_numpy(), sparse.csr_array(df.to_numpy())]
    for data in forms if mined_from == "array" else [*forms, df.iloc[:, ::-1]]:
        assert evaluate(mined, data)["support"].equals(mined["support"])
        assert matches(mined, data).to_numpy().mean(axis=0).tolist() == mined["support"].tolist()


def test_numbers_are_positions_where_no_label_is_a_number(paper):
    mined = frequent_itemsets(paper, 0.3)
    assert evaluate(mined, pd.DataFrame(paper.to_numpy()))["support"].equals(mined["support"])


@pytest.mark.parametrize("metric", ["p_value", "rank"])
def test_a_measure_that_is_better_when_low_offers_the_lowest_first(metric):
    rules = RULES.assign(**{metric: [0.001, 0.04]})
    offers = recommend(rules, ["tea", "jam"], metric=metric)
    assert offers[["item", "score"]].to_numpy().tolist() == [["milk", 0.001], ["bun", 0.04]]


@pytest.mark.parametrize("item", ["milk 1.5%", "St. Ivel", "tests", "menu.txt"])
def test_an_item_of_the_rules_is_never_taken_for_a_path(item):
    rules = pd.DataFrame({"antecedents": [{item}], "consequents": [{"bun"}], "confidence": [1.0]})
    assert recommend(rules, item)["item"].tolist() == ["bun"]


def test_a_mistyped_item_in_one_basket_gets_a_hint():
    with pytest.warns(NDIWarning, match="No rule has 'tae'.*Did you mean 'tea'"):
        assert recommend(RULES, ["tae", "jam"]).empty
    with pytest.warns(NDIWarning, match="No rule has 'milk 1.5%'"):
        assert recommend(RULES, "milk 1.5%").empty
    with pytest.raises(InvalidInputError, match="does not exist"):
        recommend(RULES, "baskets.parquet")


def test_sparse_flags_add_up_to_counts():
    baskets = Transactions.from_baskets([["a", "b"], ["a", "b"], ["a"], []])
    for flags in (matches([{"a"}, {"b"}], baskets), baskets.to_frame(sparse=True)):
        assert set(flags.dtypes) == {pd.SparseDtype(bool, False)}
        assert (flags.sum().tolist(), flags.mean().tolist()) == ([3, 2], [0.75, 0.5])
        assert (flags.sum(axis=1).tolist(), flags[1:].sum().tolist()) == ([2, 2, 1, 0], [2, 1])
        assert flags.groupby([0, 0, 1, 1]).sum().to_numpy().tolist() == [[2, 2], [1, 0]]


def test_data_that_lacks_a_mined_position_gets_a_warning():
    array = np.array([[1, 1, 0], [0, 1, 1]], bool)
    with pytest.warns(NDIWarning, match="by position"):
        evaluate(frequent_itemsets(array, 0.5), pd.DataFrame(array)[[1, 2]])
    mined = frequent_itemsets(pd.DataFrame(array, columns=[10, 20, 30]), 0.5)
    assert evaluate(mined, pd.DataFrame(array))["support"].equals(mined["support"])
