"""The contract of the counting seam, which every `Rows` and `ItemsetCounter` has to meet.

It allows far more than mining asks: any itemsets, with or without their subsets, in any order.
"""

from functools import partial
from itertools import combinations
from unittest import mock

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import Transactions, evaluate, ndi
from ndi_frames.engine.answers.conditional import _Conditional
from ndi_frames.engine.answers.queries import Deducer
from ndi_frames.engine.arrays import later_in_run, nth_pairs, offsets_of, run_offsets
from ndi_frames.engine.compiled import rows as compiled
from ndi_frames.engine.counting import bit_rows, counters, memo, sparse_rows, tails
from ndi_frames.engine.counting.counters import BlockCounter, counter_of
from ndi_frames.engine.search import Search
from ndi_frames.engine.workers import Workers
from ndi_frames.results.summaries import load_summary
from ndi_frames.sources.opening import open_source
from tests.helpers.rows import ROWS, slow_if_compiled
from tests.helpers.strategies import examples


def in_memory(make, values, workers):
    return counter_of(make(values), workers)


def in_blocks(make, values, workers):
    blocks = [make(part) for part in np.array_split(values, 3)]
    return BlockCounter(lambda: blocks, workers, costly=False)


def on_dask(values, workers):
    source = open_source(dd.from_pandas(pd.DataFrame(values), npartitions=2), workers)
    return source.counter(np.arange(values.shape[1]), workers)


def among_holders(values, workers):
    """The rows that hold a middle column are the data, and as many others do not count."""
    width, flags = values.shape[1], np.arange(2 * len(values)) < len(values)
    wider = np.insert(np.vstack([values, ~values]), width // 2, flags, axis=1)
    others = np.delete(np.arange(width + 1), width // 2)
    return _Conditional(in_memory(ROWS["lists"], wider, workers), np.array([width // 2]), others)


def from_summary(values, _):
    return Deducer(load_summary(ndi(values, min_count=1)).summary, Search(1))


COUNTERS = {
    **{f"{name} in memory": partial(in_memory, make) for name, make in ROWS.items()},
    **{f"{name} in blocks": partial(in_blocks, make) for name, make in ROWS.items()},
    "dask": on_dask,
    "holders": among_holders,
    "summary": from_summary,
}


def plain_counts(values, itemsets):
    return [int(values[:, list(itemset)].all(axis=1).sum()) for itemset in itemsets]


def ask_counts(counter, values, rng):
    width = values.shape[1]
    possible = np.array(list(combinations(range(width), rng.integers(1, min(width, 5) + 1))))
    firsts = rng.random(width) < rng.choice([0.4, 1])
    chosen = possible[rng.integers(len(possible), size=rng.choice([0, 1, 4, 60]))]
    chosen = chosen[firsts[chosen[:, 0]]]
    chosen = chosen[np.argsort(chosen[:, 0], kind="stable")]
    assert counter.count(chosen.T).tolist() == plain_counts(values, chosen)


def ask_pairs(counter, values, rng):
    width, least = values.shape[1], rng.integers(1, 4)
    if rng.random() < 0.5:
        counter.expect_triples(least)
    firsts = range(start := rng.integers(width), rng.integers(start, width) + 1)
    pairs = [pair for pair in combinations(range(width), 2) if pair[0] in firsts]
    expected = [[*x, n] for x, n in zip(pairs, plain_counts(values, pairs), strict=True)]
    found = np.hstack([np.empty((3, 0), int), *counter.frequent_pairs(firsts, width, least)])
    assert found.T.tolist() == [row for row in expected if row[2] >= least]


def ask_triples(counter, values, rng):
    pairs, least = np.array(list(combinations(range(values.shape[1]), 2))), rng.integers(1, 4)
    pairs = pairs[rng.random(len(pairs)) < 0.8]
    counter.expect_triples(least)
    parts = counter.frequent_triples(pairs.T, least) if len(pairs) else None
    if parts is not None:
        offsets = offsets_of(later_in_run(np.diff(run_offsets(pairs[:, 0]))))
        left, right = nth_pairs(offsets, np.arange(offsets[-1]))
        expected = plain_counts(values, np.column_stack([pairs[left], pairs[right, 1]]))
        found = [pair for numbers, counts in parts for pair in zip(numbers, counts, strict=True)]
        assert found == [(number, n) for number, n in enumerate(expected) if n >= least]


@pytest.mark.parametrize("name", slow_if_compiled(COUNTERS))
@examples(60)
@given(seed=st.integers(0, 2**32))
def test_any_questions_in_any_order_get_plain_counts(name, seed):
    rng = np.random.default_rng(seed)
    shape = (rng.choice([1, 7, 64, 65, 300]), rng.integers(2, 10))
    values = rng.random(shape) < rng.choice([0, 0.02, 0.2, 0.6, 0.9, 1], shape[1])
    # A summary has only items that occur, ascending in count. So has a search for a tree.
    if name == "summary" or seed % 2:
        values[0] = True
        values = values[:, np.argsort(values.sum(axis=0), kind="stable")]
    with (
        mock.patch.object(counters, "THREADS_FROM", 0),
        mock.patch.object(memo, "ALLOWANCE", rng.choice([0, 1 << 20])),
        mock.patch.multiple(bit_rows, CHUNK=rng.choice([1, 1 << 16]), PROJECTION_COST=0),
        mock.patch.object(sparse_rows, "TABLE_SLOTS", rng.choice([20, 1 << 18])),
        mock.patch.object(tails, "STEP", rng.choice([10, 1 << 18])),
        mock.patch.multiple(
            compiled, ROWS=rng.choice([1, 1000]), TAILS_PER_CALL=rng.choice([20, 10**5])
        ),
        Workers(rng.integers(1, 3)) as workers,
    ):
        counter = COUNTERS[name](values, workers)
        for ask in rng.choice(
            [ask_counts] * 4 + [ask_pairs, ask_triples], 5 if name == "dask" else 20
        ):
            ask(counter, values, rng)


def test_projections_that_share_a_first_item_are_told_apart():
    baskets = Transactions.from_baskets(map(list, ["axyz", "b", "b", *["cxyz"] * 3, *[""] * 200]))
    itemsets = ["ax", "bx", "cx", "axy", "axz", "cxy", "cxz", "axyz", "bxyz"]
    measured = evaluate(pd.DataFrame({"itemsets": map(frozenset, itemsets)}), baskets)
    assert measured["count"].tolist() == [1, 0, 3, 1, 1, 3, 3, 1, 0]
