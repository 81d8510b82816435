import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlxtend.frequent_patterns import fpmax
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidSummaryError,
    TooManyItemsetsError,
    Transactions,
    closed_itemsets,
    compare_representations,
    derive_all,
    disjunction_free_itemsets,
    free_itemsets,
    level_stats,
    maximal_itemsets,
    ndi,
)
from tests.helpers import oracle, public_data
from tests.helpers.strategies import problems

FUNCTIONS = [closed_itemsets, maximal_itemsets, free_itemsets, disjunction_free_itemsets]


def rows(frame, n):
    return list(oracle.as_counts(frame, n).items())


@given(problems(), st.sampled_from([None, None, 0, 2]))
def test_each_representation_follows_its_definition(problem, depth):
    df, min_count = problem
    counts, summary = oracle.all_counts(df), ndi(df, min_count=min_count, depth=depth)
    found = oracle.frequent(counts, min_count)
    sizes = {"frequent": len(found), "ndi": len(oracle.non_derivable(counts, min_count))}
    for name, function in (("closed", closed_itemsets), ("maximal", maximal_itemsets)):
        expected = getattr(oracle, name)(found)
        assert rows(function(summary), len(df)) == list(expected.items())
        sizes[name] = len(expected)
    for name, function in (
        ("free", free_itemsets),
        ("disjunction_free", disjunction_free_itemsets),
    ):
        family = {x: n for x, n in found.items() if getattr(oracle, f"is_{name}")(counts, x)}
        whole = oracle.with_border(counts, family)
        assert rows(function(summary), len(df)) == list(family.items())
        bordered = function(summary, border=True)
        assert rows(bordered, len(df)) == list(oracle.frequent(whole, min_count).items())
        assert_frame_equal(derive_all(bordered), derive_all(summary))
        sizes |= {name: len(family), f"{name}_with_border": len(whole)}
    compared = compare_representations(df, min_count / len(df))
    assert list(compared.items()) == list(sizes.items())


def test_a_long_basket_among_others_is_not_expanded():
    summary = ndi(Transactions.from_baskets([range(40), range(30, 45), []]), min_count=1)
    longest = [set(range(30, 45)), set(range(40))]
    assert maximal_itemsets(summary)["itemsets"].tolist() == longest
    assert closed_itemsets(summary)["itemsets"].tolist() == [set(range(30, 40)), *longest]


def test_a_cut_off_summary_is_refused_where_that_matters(paper, one_basket):
    for function in (closed_itemsets, maximal_itemsets):
        for summary in (ndi(paper, 0.1, max_len=2), ndi(one_basket, max_len=5)):
            with pytest.raises(InvalidSummaryError, match=r"cut off at `max_len=\d`.*longer"):
                function(summary)
        assert_frame_equal(function(ndi(paper, 0.5, max_len=3)), function(ndi(paper, 0.5)))
    assert len(free_itemsets(ndi(paper, 0.1, max_len=2))) == 10


def test_one_basket_is_not_expanded(one_basket):
    sizes = [len(function(ndi(one_basket))) for function in FUNCTIONS]
    assert sizes == [1, 1, 0, 0]
    assert compare_representations(one_basket, 1)["frequent"] == 2**28 - 1


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_selection_is_limited_and_is_no_summary(paper, function):
    with pytest.raises(TooManyItemsetsError):
        function(ndi(paper, 0.3), max_itemsets=1)
    with pytest.raises(InvalidSummaryError, match="holds only the"):
        derive_all(function(ndi(paper, 0.3)))


@given(problems(), st.sampled_from([None, 0, 1, 2]))
def test_level_stats_follow_the_papers_algorithm(problem, depth):
    df, min_count = problem
    counts = oracle.all_counts(df)
    kept = oracle.non_derivable(counts, min_count, depth)
    limits = {x: oracle.bounds(counts, x, depth) for x in counts if x}
    extendable = [x for x, n in kept.items() if n not in limits[x]]
    candidates = pd.DataFrame(
        (len(x), min(limits[x][1], len(df) if depth == 0 else 10**9) - limits[x][0], x in kept)
        for x in oracle.with_border(counts, extendable)
    ).groupby(0)
    stats = level_stats(df, min_count / len(df), depth)
    assert list(stats) == ["candidates", "derived", "counted", "frequent", "mean_width", "seconds"]
    assert stats["candidates"].to_dict() == candidates.size().to_dict()
    assert stats["derived"].tolist() == [(widths == 0).sum() for _, widths in candidates[1]]
    assert stats["counted"].equals(stats["candidates"] - stats["derived"])
    assert stats["frequent"].tolist() == candidates[2].sum().tolist()
    assert stats["mean_width"].tolist() == pytest.approx(candidates[1].mean().tolist())


@public_data.each("cases")
def test_real_data_has_the_published_sizes(case):
    matrix, _ = public_data.matrix(case["data"])
    summary = ndi(matrix, case["min_support"], dtype_backend="pyarrow")
    sizes = [len(function(summary)) for function in FUNCTIONS[:3]]
    assert sizes == [case["closed"], case["maximal"], case["free"]]


@public_data.needed
@pytest.mark.parametrize(("name", "support"), [("votes", 0.2), ("mushroom", 0.3), ("chess", 0.8)])
def test_maximal_itemsets_are_those_of_fpmax_with_true_supports(name, support):
    df = pd.DataFrame(public_data.matrix(name)[0].toarray())
    ours = oracle.as_counts(maximal_itemsets(ndi(df, support)), len(df))
    assert ours == {x: df[list(x)].all(axis=1).sum() for x in fpmax(df, support)["itemsets"]}


@public_data.needed
def test_census_pairs_have_the_published_mean_width():
    pairs = level_stats(public_data.matrix("census")[0], 0.001).loc[2]
    assert (pairs["candidates"], round(pairs["mean_width"], 2)) == (15_753, 379.11)
