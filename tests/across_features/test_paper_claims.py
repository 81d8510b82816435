"""Section 6 of Calders and Goethals (2002), on random databases."""

from itertools import product

import numpy as np
from hypothesis import given

from ndi_frames import (
    closed_itemsets,
    compare_representations,
    disjunction_free_itemsets,
    free_itemsets,
    ndi,
    support_bounds,
)
from tests.helpers import oracle
from tests.helpers.strategies import frames, problems


@given(problems())
def test_there_are_no_more_closed_than_free_itemsets(problem):
    df, min_count = problem
    summary = ndi(df, min_count=min_count)
    # The empty set is always free, but closed only if no item is in every transaction.
    closed = len(closed_itemsets(summary)) + (not df.all().any())
    assert closed <= len(free_itemsets(summary)) + 1


@given(problems())
def test_the_summary_lies_within_the_disjunction_free_sets_and_their_border(problem):
    df, min_count = problem
    summary = ndi(df, min_count=min_count)
    assert {*summary["itemsets"]} <= {*disjunction_free_itemsets(summary, border=True)["itemsets"]}


@given(problems())
def test_depth_one_keeps_what_pascal_counts(problem):
    df, min_count = problem
    counts = oracle.all_counts(df)
    keys = [x for x in oracle.frequent(counts, min_count) if oracle.is_free(counts, x)]
    counted = oracle.frequent(oracle.with_border(counts, keys), min_count)
    assert oracle.as_counts(ndi(df, min_count=min_count, depth=1), len(df)) == counted


@given(frames(max_items=5))
def test_maxminers_lower_bound_is_never_better(df):
    counts, whole = oracle.all_counts(df), frozenset(range(df.shape[1]))
    lower = support_bounds(whole, counts).lower
    for start, base in product(counts, counts):
        if base < start < whole:
            drops = sum(counts[base] - counts[base | {item}] for item in whole - start)
            assert counts[start] - drops <= lower


def test_the_summary_can_be_smaller_or_larger_than_the_closed_itemsets():
    each_row_lacks_one_item = compare_representations(~np.eye(5, dtype=bool), 0.2)
    assert each_row_lacks_one_item[["ndi", "closed"]].tolist() == [15, 30]
    all_or_nothing = compare_representations(np.array([[1] * 5, [0] * 5]), 0.5)
    assert all_or_nothing[["ndi", "closed"]].tolist() == [15, 1]
