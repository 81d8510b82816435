import sys

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    ItemsetIndex,
    TooManyItemsetsError,
    Transactions,
    association_rules,
    datasets,
    ndi,
    readable,
    top_rules,
)
from tests.helpers import oracle, public_data, rule_oracle
from tests.helpers.processes import run_python
from tests.helpers.rule_frames import ADDED, pairs
from tests.helpers.strategies import alphas, examples, problems, sides

pytestmark = pytest.mark.filterwarnings("ignore:There is no rule")


@examples(400)
@given(
    problems(6),
    st.sampled_from([1, 2, 3, 7, 1000, None]),
    st.sampled_from(["leverage", "lift", "confidence"]),
    alphas,
    sides,
    sides,
    st.sampled_from([None, 2, 3, 4]),
    st.sampled_from([0, 0, 0.5, 0.8]),
    st.booleans(),
)
def test_the_best_rules_follow_the_definitions(
    problem, k, metric, alpha, left, right, max_len, min_confidence, mirrors
):
    df, min_count = problem
    present = df.columns[df.any()]
    left, right = (side and [x for x in side if x in present] for side in (left, right))
    counts = oracle.all_counts(df)
    rules = rule_oracle.pruned_rules(counts, min_count, alpha, max_len, left, right, longest=1)
    expected = rule_oracle.best_rules(counts, rules, k, metric, min_confidence, mirrors)
    options = {"antecedents": left, "consequents": right, "min_count": min_count, "alpha": alpha}
    options |= {"max_len": max_len, "min_confidence": min_confidence, "mirrors": mirrors}
    found = top_rules(df, k, metric, **options)
    assert pairs(found) == expected
    values = [value for rule in expected for value in rules[rule]]
    assert found[ADDED].to_numpy().ravel().tolist() == pytest.approx(values, rel=1e-9, abs=0)
    assert_frame_equal(ItemsetIndex(ndi(df, min_count=1)).top_rules(k, metric, **options), found)


def test_planted_rules_are_found_and_padded_ones_are_not():
    rng = np.random.default_rng(0)
    df = pd.DataFrame(rng.random((5000, 10)) < 0.3, columns=list("abcdefghij"))
    df["z"] = df["a"] & df["b"] & (rng.random(5000) < 0.9) | (rng.random(5000) < 0.05)
    found = pairs(top_rules(df, None, consequents="z"))
    assert sorted(map(sorted, (x for x, _ in found))) == [["a"], ["a", "b"], ["b"]]


def test_no_significant_rule_is_an_empty_frame_with_the_columns(paper):
    expected = association_rules(ndi(paper), alpha=0.05)
    for df in (paper, paper[:0], paper.iloc[:, :0]):
        assert_frame_equal(top_rules(df), expected)


def test_files_and_dask_frames_give_the_same_rules(tmp_path):
    df = datasets.correlated_baskets(2000, 12)
    df.to_parquet(tmp_path / "x.parquet")
    expected = top_rules(df, 30)
    assert len(expected) == 30
    assert_frame_equal(top_rules(tmp_path / "x.parquet", 30, low_memory=True, n_jobs=2), expected)
    assert_frame_equal(top_rules(dd.from_pandas(df, npartitions=3), 30), expected)


def test_an_index_stays_within_what_was_mined_and_gives_labels():
    df = datasets.correlated_baskets(2000, 12)
    found = ItemsetIndex(ndi(df, 0.2, max_len=3)).top_rules(None, "lift")
    assert_frame_equal(found, top_rules(df, None, "lift", min_support=0.2, max_len=3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"k": k}, "`k`") for k in (0, -1, 2.5, "3")),
        ({"metric": "jaccard"}, "`metric`.*'lift'"),
        ({"alpha": 5}, "`alpha`"),
        ({"min_confidence": 80}, "`min_confidence`"),
        ({"min_count": 0}, "`min_count`"),
        ({"min_support": 0}, "`min_support`"),
        ({"max_len": 0}, "`max_len`"),
        ({"consequents": "a"}, "`consequents` names 'a'.*Did you mean 'A'"),
        ({"antecedents": ["A", "E"]}, "`antecedents` names 'E'"),
    ],
)
def test_bad_arguments_are_named(paper, options, message):
    with pytest.raises(InvalidInputError, match=message):
        top_rules(paper, **options)
    with pytest.raises(InvalidInputError, match=message):
        ItemsetIndex(ndi(paper, 0.1)).top_rules(**options)


def test_too_many_rules_are_refused():
    with pytest.raises(TooManyItemsetsError, match=r"more than 3 rules.*`k`"):
        top_rules(datasets.correlated_baskets(2000, 12), None, max_rules=3)


@public_data.needed
@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_an_explosion_is_refused_within_three_gigabytes():
    script = """
        from benchmarks import data
        from ndi_frames import TooManyItemsetsError, top_rules
        try:
            top_rules(data.matrix("chess")[0], metric="lift", max_len=None)
        except TooManyItemsetsError as error:
            print(error)
    """
    assert "lower `max_len`" in run_python(script, gigabytes=3)


@pytest.mark.parametrize("engine", ["numpy", "numba"])
@public_data.each("top_rules")
def test_real_data_has_the_published_best_rules(case, engine):
    matrix, labels = public_data.matrix(case["data"])
    consequents = case["consequents"] and [labels.index(x) for x in case["consequents"]]
    rules = top_rules(matrix, case["k"], case["metric"], consequents=consequents, engine=engine)
    assert (len(rules), rules["count"].sum()) == (case["rules"], case["sum_of_counts"])
    ends = rules[case["metric"]].iloc[[0, -1]].tolist()
    assert ends == pytest.approx([case["first"], case["last"]], rel=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_the_shops_planted_habits_are_found(seed):
    lines = datasets.shop_orders(seed=seed)
    assert lines.equals(datasets.shop_orders(seed=seed))
    rules = top_rules(Transactions.from_long(lines, "order_id", "product"))
    table = readable(rules)
    assert set(lines.attrs["planted"]) <= set(table["antecedents"] + " -> " + table["consequents"])
    assert len(rules) < 20
