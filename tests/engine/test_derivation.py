"""Each of the ways that deriving chooses between by cost, forced in turn."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import InvalidSummaryError, derive_all, ndi
from ndi_frames.engine import lookup, triples, user_edges
from ndi_frames.engine.evidence import Summary
from ndi_frames.engine.levels import items_of
from ndi_frames.engine.search import Search, derive
from ndi_frames.results.summaries import load_summary
from tests.helpers import oracle
from tests.helpers.strategies import problems, random_frame

depths = st.sampled_from([None, None, 0, 1, 2, 3])
max_lens = st.sampled_from([None, None, 1, 2, 3, 4])


def spelled_out(levels, numbers):
    return {
        frozenset(numbers[items].tolist()): count
        for level in levels[1:]
        for items, count in zip(items_of(levels, level).T, level.count.tolist(), strict=True)
    }


@given(problems(), depths, max_lens, st.integers(0, 3), st.booleans(), st.booleans())
def test_every_way_lists_the_same(problem, depth, max_len, raised_by, strong_pairs, unsorted):
    df, min_count = problem
    higher = min(len(df), min_count + raised_by)
    summary = ndi(df, min_count=min_count, depth=depth).sample(frac=1, random_state=0)
    tries = 10**9 if unsorted else -1
    with (
        mock.patch.multiple(
            triples, TRIES_PER_CANDIDATE=10**9, MOST_TRIES=strong_pairs * 10**9 - 1
        ),
        mock.patch.multiple(user_edges, ITEMSETS_PER_CUBE=0, TRIES_PER_ITEMSET=tries),
    ):
        result = derive_all(summary, higher / len(df), max_len=max_len)
    expected = oracle.frequent(oracle.all_counts(df), higher, max_len)
    assert list(oracle.as_counts(result, len(df)).items()) == list(expected.items())
    assert derive_all(result).attrs == result.attrs  # Its checksum is good.


@given(problems(), depths, st.integers(0, 3))
def test_strong_pairs_serve_a_search_without_cubes(problem, depth, raised_by):
    df, min_count = problem
    higher = min(len(df), min_count + raised_by)
    summary = ndi(df, min_count=min_count, depth=depth)
    loaded = load_summary(summary, higher / len(df))
    with mock.patch.object(triples, "TRIES_PER_CANDIDATE", 10**9):
        levels = list(derive(loaded.summary, Search(higher)))
    columns = np.array(loaded.metadata.items.shown, int)[loaded.numbers]
    assert spelled_out(levels, columns) == oracle.frequent(oracle.all_counts(df), higher)


def test_a_triple_is_derived_though_none_of_its_pairs_sits_on_a_bound():
    rows = [[1, 1, 1]] * 2 + [[1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 0]]
    summary = ndi(np.array(rows, bool), min_count=2)
    assert len(summary) == 6
    with mock.patch.object(triples, "TRIES_PER_CANDIDATE", 10**9):
        assert oracle.as_counts(derive_all(summary), 7)[frozenset({0, 1, 2})] == 2


@given(problems(), depths)
def test_levels_are_linked_from_the_tree_on_demand(problem, depth):
    df, min_count = problem
    frame = ndi(df, min_count=min_count, depth=depth)
    summary = load_summary(frame).summary
    list(derive(summary, Search(min_count)))
    assert "levels" not in vars(summary)
    levels = summary.levels
    for level in levels[2:]:
        items = items_of(levels, level)
        for position, rows in enumerate(level.subsets):
            subsets = items_of(levels, levels[level.length - 1].take(rows))
            assert np.array_equal(subsets, np.delete(items, position, axis=0))
    for ours, theirs in zip(summary.tree, Summary(levels).tree, strict=True):
        for name in ("parent", "item", "count"):
            assert np.array_equal(getattr(ours, name), getattr(theirs, name))


def test_an_itemset_that_repeats_an_item_is_refused():
    summary = ndi(random_frame(50, 6, 0.5), 0.1)
    summary["itemsets"] = [[*x, *x][: len(x) + (len(x) == 2)] for x in summary["itemsets"]]
    with pytest.raises(InvalidSummaryError, match="not as it was mined"):
        derive_all(summary)


@pytest.mark.parametrize(("per_key", "per_search"), [(10**9, 10**9), (0, 10**9), (0, 0)])
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
@given(values=st.dictionaries(st.integers(0, 127), st.integers(-2, 100)))
def test_each_kind_of_lookup(per_key, per_search, dtype, values):
    keys, stored = np.array(list(values), dtype), np.array(list(values.values()), np.int8)
    with mock.patch.multiple(lookup, SLOTS_PER_KEY=per_key, SLOTS_PER_SEARCH=per_search):
        found = lookup.Lookup(keys, stored, 128, 128)[np.arange(128, dtype=dtype)]
    assert found.tolist() == [values.get(key, lookup.MISSING) for key in range(128)]
