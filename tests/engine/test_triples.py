from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import derive_all, ndi
from ndi_frames.engine import triples
from ndi_frames.engine.levels import items_of
from ndi_frames.engine.search import Search, derive
from ndi_frames.results.summaries import load_summary
from tests.helpers import oracle
from tests.helpers.strategies import problems

depths = st.sampled_from([None, None, 0, 1, 2, 3])


def spelled_out(levels, numbers):
    return {
        frozenset(numbers[items].tolist()): count
        for level in levels[1:]
        for items, count in zip(items_of(levels, level).T, level.count.tolist(), strict=True)
    }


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
