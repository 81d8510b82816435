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
