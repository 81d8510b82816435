import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlxtend.frequent_patterns import apriori, fpgrowth, fpmax
from mlxtend.frequent_patterns import association_rules as mlxtend_rules
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    InvalidSummaryError,
    TooManyItemsetsError,
    association_rules,
    frequent_itemsets,
    ndi,
    read_rules,
    write_rules,
)
from ndi_frames.engine.answers.splits import _Splitter
from ndi_frames.rules.metrics import METRICS
from tests.helpers import public_data
from tests.helpers.strategies import examples, problems, random_frame


def theirs(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # mlxtend divides by zero on its way.
        return mlxtend_rules(*arguments, **options)


def assert_same_rules(ours, expected):
    """Compare exactly. ``expected`` is put in the documented order, and ours must have it."""
    sides = zip(expected["antecedents"], expected["consequents"], strict=True)
    keys = [(len(a | c), sorted(a | c), len(c), sorted(c)) for a, c in sides]
    expected = expected.iloc[sorted(range(len(keys)), key=keys.__getitem__)].reset_index(drop=True)
    assert_frame_equal(ours, expected, check_exact=True, check_dtype=len(expected) > 0)


@pytest.mark.parametrize("metric", METRICS)
@examples(25)
@given(problem=problems(max_items=6), pick=st.integers(0, 999), n=st.sampled_from([1, 1, 77]))
def test_rules_equal_mlxtends_with_a_threshold_on_a_value(metric, problem, pick, n):
    df, min_count = problem
    frequent = frequent_itemsets(
        df.assign(x=True).set_axis(range(df.shape[1] + 1), axis=1), min_count=min_count
    )
    values = theirs(frequent, n, metric="support", min_threshold=0)[metric].tolist() or [0]
    options = {"metric": metric, "min_threshold": values[pick % len(values)]}
    assert_same_rules(association_rules(frequent, n, **options), theirs(frequent, n, **options))


def test_every_form_of_result_gives_the_same_rules(paper):
    df = paper.set_axis(list("dcba"), axis=1)
    expected = theirs(apriori(df, 0.1, use_colnames=True), min_threshold=0.5)
    for frame in (
        fpgrowth(df, 0.1, use_colnames=True),
        frequent_itemsets(df, 0.1, True, dtype_backend="pyarrow"),
        pd.concat([apriori(df, 0.1, use_colnames=True)] * 2).sample(frac=1, random_state=0),
    ):
        assert_same_rules(association_rules(frame, min_threshold=0.5), expected)


@pytest.mark.slow
def test_many_chunks_keep_the_order():
    frequent = frequent_itemsets(random_frame(50, 11, 0.8), 0.1)
    assert_same_rules(
        association_rules(frequent, min_threshold=0.3), theirs(frequent, min_threshold=0.3)
    )


sides = st.none() | st.sets(st.integers(0, 7), min_size=1)


@pytest.mark.filterwarnings("ignore:.*which no frequent itemset holds")
@given(sides, sides, st.sampled_from([None, 1, 2]), st.sampled_from(["confidence", "lift", None]))
def test_constraints_equal_filtering(left, right, longest, metric):
    frequent = frequent_itemsets(random_frame(30, 6, 0.7), 0.1)
    options = (
        {"metric": metric, "min_threshold": 0.6}
        if metric
        else {"support_only": True, "min_threshold": 0.2}
    )
    everything = theirs(frequent, **options)
    allowed = [
        a <= (left or a) and c <= (right or c) and len(c) <= (longest or 9)
        for a, c in zip(everything["antecedents"], everything["consequents"], strict=True)
    ]
    options |= {"antecedents": left, "consequents": right, "max_consequent_len": longest}
    rules = association_rules(frequent, max_rules=max(1, sum(allowed)), **options)
    assert_same_rules(rules, everything[allowed])


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"min_threshold": 0.99},
        {"metric": "lift", "max_consequent_len": 1},
        {"metric": "lift", "consequents": 3},
        {"metric": "lift", "antecedents": [3]},
    ],
)
def test_pruning_and_constraints_cut_the_work(options, monkeypatch):
    tried, move = [], _Splitter._move
    monkeypatch.setattr(_Splitter, "_move", lambda s, x, p: tried.append(len(p)) or move(s, x, p))
    frequent = frequent_itemsets(~np.eye(15, 13, dtype=bool), 0.01)
    association_rules(frequent, **options)
    assert sum(tried) <= 13 * len(frequent) < 3**13 / 10


def test_supports_that_rise_are_not_pruned():
    frame = apriori(pd.DataFrame(np.ones((1, 3), bool)), 1).assign(
        support=[0.1, 0.9, 0.1, 0.9, 0.9, 0.9, 0.3]
    )
    assert_same_rules(association_rules(frame), theirs(frame))


def test_a_summary_gives_the_rules_of_its_own_itemsets(paper):
    summary = ndi(paper, 0.1)
    everything = theirs(apriori(paper, 0.1), min_threshold=0)
    own = [a | c in set(summary["itemsets"]) for a, c in everything.iloc[:, :2].to_numpy()]
    assert_same_rules(association_rules(summary, min_threshold=0), everything[own])


def test_a_missing_subset_is_named_and_support_only_needs_none(paper):
    maximal = fpmax(paper, 0.2, use_colnames=True)
    with pytest.raises(InvalidSummaryError, match=r"not its subset \{'A', 'B'\}.*support_only"):
        association_rules(maximal)
    options = {"support_only": True, "min_threshold": 0.1, "return_metrics": ["lift"]}
    assert_same_rules(association_rules(maximal, **options), theirs(maximal, **options))


def test_too_many_rules_are_refused(paper):
    frequent = frequent_itemsets(paper, 0.1)
    assert len(association_rules(frequent, min_threshold=0, max_rules=50)) == 50
    with pytest.raises(TooManyItemsetsError, match="max_rules"):
        association_rules(frequent, min_threshold=0, max_rules=49)
    with pytest.raises(TooManyItemsetsError, match="max_rules"):
        association_rules(
            pd.DataFrame({"support": [1], "itemsets": [range(70)]}), support_only=True
        )


@pytest.mark.parametrize("options", [{}, {"support_only": True}, {"null_values": True}])
def test_no_itemsets_give_no_rules(paper, tmp_path, options):
    for frame in (ndi(paper, 1.0), pd.DataFrame()):
        rules = association_rules(frame, **options)
        assert (len(rules), list(rules)) == (0, ["antecedents", "consequents", *METRICS])
        write_rules(rules, tmp_path / "x.parquet")
        assert_frame_equal(read_rules(tmp_path / "x.parquet"), rules)


@pytest.mark.parametrize("name", ["x.parquet", "x.csv"])
def test_rules_with_infinities_are_saved_whole(paper, tmp_path, name):
    rules = association_rules(frequent_itemsets(paper.assign(E=True), 0.1, True), min_threshold=0)
    assert np.isinf(rules["conviction"]).any()
    write_rules(rules, tmp_path / name)
    assert_frame_equal(read_rules(tmp_path / name), rules, check_exact=True)


@pytest.mark.filterwarnings("ignore")
def test_null_values_are_handed_to_mlxtend(paper):
    df = paper.astype(float)
    df.iloc[0, 3] = np.nan
    frequent = fpgrowth(df, 0.4, null_values=True, use_colnames=True)
    expected = theirs(frequent, 10, df, True, min_threshold=0.5)
    assert_frame_equal(association_rules(frequent, 10, df, True, min_threshold=0.5), expected)
    with pytest.raises(InvalidInputError, match="`df_orig`"):
        association_rules(frequent, null_values=True)
    narrowed = association_rules(frequent, 10, df, True, min_threshold=0.5, consequents="D")
    assert set(narrowed["consequents"]) == {frozenset("D")}


@pytest.mark.parametrize(
    "options",
    [
        {"metric": "beauty"},
        {"return_metrics": ["beauty"]},
        {"min_threshold": "high"},
        {"num_itemsets": "lift"},
        {"max_consequent_len": 0},
        {"max_rules": 0.5},
    ],
)
def test_bad_arguments_are_named(paper, options):
    with pytest.raises(InvalidInputError, match=next(iter(options))):
        association_rules(ndi(paper), **options)


@public_data.needed
@pytest.mark.parametrize(
    ("name", "support", "confidence", "size"),
    [("chess", 0.8, 0.9, 349_262), ("groceries", 0.0005, 0.5, 49_387)],
)
def test_real_data_has_as_many_rules_as_mlxtend_finds(name, support, confidence, size):
    frequent = frequent_itemsets(public_data.matrix(name)[0], support)
    assert len(association_rules(frequent, min_threshold=confidence)) == size


def test_rules_refuse_an_itemset_with_two_supports():
    itemsets = pd.DataFrame(
        {
            "support": [0.5, 0.75, 0.5, 0.25],
            "itemsets": map(frozenset, [["tea"], ["milk"], ["tea", "milk"], ["milk", "tea"]]),
        }
    )
    with pytest.raises(InvalidSummaryError, match="listed twice, with different supports"):
        association_rules(itemsets)
