import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import ndi
from ndi_frames.engine.evidence import Summary
from ndi_frames.engine.levels import items_of
from ndi_frames.engine.listings import Listing, MissingSubsetError
from ndi_frames.engine.search import Search, derive
from ndi_frames.engine.tree import tree_of_listings
from ndi_frames.results.summaries import load_summary
from tests.helpers.strategies import problems

depths = st.sampled_from([None, None, 0, 1, 2, 3])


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


@pytest.mark.parametrize("pairs", [[[0, 2]], None], ids=["one pair", "all pairs"])
def test_a_tree_names_the_prefix_that_is_missing(pairs):
    levels = [[[0], [1], [2]], pairs, [[0, 1, 2]]]
    listings = [Listing(np.array(rows), np.ones(len(rows), np.int64)) for rows in levels if rows]
    with pytest.raises(MissingSubsetError) as caught:
        tree_of_listings(listings, np.arange(3), 2)
    assert (caught.value.itemset, caught.value.subset) == ([0, 1, 2], [0, 1])
