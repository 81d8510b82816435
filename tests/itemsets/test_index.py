import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from ndi_frames import (
    Bounds,
    InvalidInputError,
    InvalidSummaryError,
    ItemsetIndex,
    Transactions,
    derive_all,
    ndi,
)
from ndi_frames.itemsets import deciding_rules
from tests.helpers import oracle, public_data
from tests.helpers.strategies import problems, random_frame


@pytest.fixture
def index(paper):
    return ItemsetIndex(ndi(paper, 0.1, use_colnames=True))


@given(problems(max_items=8), st.sampled_from([None, None, 0, 1, 2]))
def test_every_itemset_is_answered_as_the_data_would(problem, depth):
    df, min_count = problem
    counts = oracle.all_counts(df)
    index = ItemsetIndex(ndi(df, min_count=min_count, depth=depth))
    expected = [n if n >= min_count else None for n in counts.values()]
    assert [index.count(itemset) for itemset in counts] == expected
    assert [itemset in index for itemset in counts] == [n is not None for n in expected]
    np.testing.assert_array_equal(index.supports(counts), np.array(expected, float) / len(df))


@given(problems(max_items=6), st.sampled_from([None, None, 1, 3]), st.sampled_from([1, 10]))
def test_bounds_are_tight_where_subsets_are_known_and_always_sound(problem, max_len, all_up_to):
    df, min_count = problem
    counts = oracle.all_counts(df)
    known = {frozenset(), *oracle.frequent(counts, min_count, max_len)}
    index = ItemsetIndex(ndi(df, min_count=min_count, max_len=max_len))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(deciding_rules, "ALL_RULES_UP_TO", all_up_to)
        for itemset, n in list(counts.items())[1:]:
            lower, upper = index.bounds(itemset)
            assert 0 <= lower <= n <= upper <= len(df)
            if all(itemset - {item} in known for item in itemset):
                assert (lower, upper) == oracle.bounds(counts, itemset)
            if max_len is None:
                assert f"Upper bound {upper}" in str(index.explain(itemset))


@given(problems(), st.integers(0, 40), st.integers(1, 4), st.sampled_from([None, 4]))
def test_top_and_sizes_equal_those_of_the_full_result(problem, k, min_len, max_len):
    df, min_count = problem
    summary = ndi(df, min_count=min_count, max_len=max_len)
    index, everything = ItemsetIndex(summary), derive_all(summary)
    lengths = pd.Series([len(itemset) for itemset in everything["itemsets"]], dtype=int)
    assert index.sizes().to_dict() == lengths.value_counts().to_dict()
    ranked = everything[lengths >= min_len].sort_values("support", ascending=False, kind="stable")
    assert_frame_equal(index.top(k, min_len), ranked.head(k).reset_index(drop=True))


def test_one_basket_is_answered_without_its_subsets(one_basket):
    index = ItemsetIndex(ndi(one_basket, 1.0))
    assert (index.support(range(28)), index.bounds(range(28))) == (1.0, Bounds(1, 1))
    assert index.supports([range(28), range(29)])[0] == 1.0
    assert "derivable" in str(index.explain(range(28)))
    assert index.sizes().sum() == 2**28 - 1
    assert index.top(2, min_len=3)["itemsets"].tolist() == [{0, 1, 2}, {0, 1, 3}]


def test_what_counts_as_an_itemset():
    index = ItemsetIndex(ndi(Transactions.from_baskets([["ab", "a", (1, 2)], ["a", "b", 1]])))
    assert (index.count("ab"), index.count(["a", "b"]), index.count(["a", "a"])) == (1, 1, 2)
    assert (index.count((1, 2)), index.count(("a", 1)), index.count(np.int64(1))) == (1, 1, 1)
    assert (index.support([]), index.support(["a", "unknown"])) == (1.0, None)
    assert index.bounds([]) == (2, 2)
    answers = index.supports(["ab", [], ["a", "a"], {"x", "y"}, np.array(["a", "b"])])
    np.testing.assert_array_equal(answers, [0.5, 1, 1, np.nan, 0.5])
    assert index.supports([]).shape == (0,)
    with pytest.raises(InvalidInputError, match="flat list"):
        index.count([["a"]])


def test_too_long_is_undecided_and_not_infrequent(paper):
    index = ItemsetIndex(ndi(paper, 0.1, max_len=2))
    for ask in (index.count, index.support, index.explain, index.__contains__):
        with pytest.raises(InvalidInputError, match="cannot be decided"):
            ask([0, 1, 2])
    with pytest.raises(InvalidInputError, match="max_len=2"):
        index.supports([[0], [0, 1, 2]])


def test_an_index_needs_a_whole_summary_and_survives_pickling(paper, index):
    assert pickle.loads(pickle.dumps(index)).count(list("ABCD")) == 1
    assert ItemsetIndex(ndi(paper, 1.0)).top(3).shape == (0, 2)
    for frame in (ndi(paper, 0.1).iloc[1:], index.top(3)):
        with pytest.raises(InvalidSummaryError):
            ItemsetIndex(frame)


@pytest.fixture(scope="module")
def chess():
    matrix, labels = public_data.matrix("chess")
    df = pd.DataFrame(matrix.toarray(), columns=labels)
    return df, ItemsetIndex(ndi(df, 0.3, use_colnames=True))


@public_data.each("chess_bounds")
def test_chess_has_the_published_bounds(case, chess):
    assert chess[1].bounds(case["itemset"]) == (case["lower"], case["upper"])


@public_data.needed
def test_long_itemsets_of_chess_are_exact(chess):
    df, index = chess
    rng, common = np.random.default_rng(0), df.sum().nlargest(21).index
    itemsets = [rng.choice(common, size, replace=False) for size in [15, 18, 20] * 10]
    counts = np.array([df[itemset].all(axis=1).sum() for itemset in itemsets])
    expected = np.where(counts >= 959, counts / len(df), np.nan)
    assert 5 < np.isnan(expected).sum() < 25
    np.testing.assert_array_equal(index.supports(itemsets), expected)
    np.testing.assert_array_equal(np.array([index.support(x) for x in itemsets], float), expected)
    for itemset, count in zip(itemsets, counts, strict=True):
        lower, upper = index.bounds(itemset)
        assert lower == count == upper if count >= 959 else lower <= count <= upper


def test_arrow_arrays_are_itemsets_and_nested_itemsets_are_not(paper):
    index = ItemsetIndex(ndi(paper, 0.1, use_colnames=True))
    assert index.supports(pa.array([["A", "B"], ["C"]])).tolist() == [0.3, 0.7]
    assert index.support(pa.array(["A", "B"])) == 0.3
    with pytest.raises(InvalidInputError, match="one flat list"):
        index.support([frozenset("AB")])


def test_an_index_that_has_answered_can_be_pickled():
    df = random_frame(40, 6, 0.7)
    index = ItemsetIndex(ndi(df, min_count=1))
    itemsets = [[0, 1, 2, 3, 4], [1, 2, 3, 4, 5]]
    expected = [df[items].all(axis=1).mean() for items in itemsets]
    assert index.supports(itemsets[:1]).tolist() == expected[:1]
    assert pickle.loads(pickle.dumps(index)).supports(itemsets).tolist() == expected
