from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import frequent_itemsets, ndi
from ndi_frames.engine.counting import bit_rows, counters, sparse_rows, tails
from ndi_frames.engine.counting.bit_rows import BitRows, pack
from ndi_frames.engine.counting.counters import BlockCounter
from ndi_frames.engine.evidence import DataEvidence
from ndi_frames.engine.search import Search, derive, mine
from ndi_frames.engine.workers import Workers
from tests.helpers import oracle
from tests.helpers.rows import ROWS, slow_if_compiled
from tests.helpers.strategies import problems, random_frame


@pytest.mark.parametrize("store", slow_if_compiled(ROWS))
@pytest.mark.parametrize("n_rows", [1, 63, 64, 65, 3000, 70_000])
def test_rows_count_what_a_plain_loop_counts(store, n_rows, monkeypatch):
    monkeypatch.setattr(bit_rows, "CHUNK", 64)
    monkeypatch.setattr(sparse_rows, "TABLE_SLOTS", 20)
    values = np.random.default_rng(0).random((n_rows, 9)) < np.geomspace(0.002, 1, 9)
    rows = ROWS[store](values)
    for length in range(1, 6):
        itemsets = np.array(list(combinations(range(9), length)))
        expected = [values[:, itemset].all(axis=1).sum() for itemset in itemsets]
        assert rows.count(itemsets.T).tolist() == expected
    products = np.triu(values.T.astype(int) @ values, 1)
    assert rows.count_pairs(slice(2, 6)).tolist() == products[2:6, 2:].tolist()


@given(problems(max_items=8), st.sampled_from([-1e9, 1e9]), st.sampled_from([1, 50, 10**6]))
def test_sparse_rows_mine_the_same_by_bits_and_by_listing(problem, triple_cost, step):
    df, min_count = problem
    counts, n_jobs = oracle.all_counts(df), 1 + (step == 50)
    with (
        mock.patch.multiple(counters, DENSE_FROM=2, THREADS_FROM=0),
        mock.patch.object(sparse_rows, "LISTED_PER_TRIPLE", triple_cost),
        mock.patch.object(sparse_rows, "STEP", step),
        mock.patch.object(tails, "STEP", step),
    ):
        frequent = frequent_itemsets(df, min_count=min_count, n_jobs=n_jobs)
        summary = ndi(df, min_count=min_count, n_jobs=n_jobs)
    assert oracle.as_counts(frequent, len(df)) == oracle.frequent(counts, min_count)
    assert oracle.as_counts(summary, len(df)) == oracle.non_derivable(counts, min_count)


class Multiplied:
    """A block that answers as if each of its transactions stood there many times."""

    def __init__(self, values, times):
        self.rows, self.times = BitRows(pack(values.T)), times

    def count(self, itemsets):
        return self.rows.count(itemsets) * self.times

    def count_pairs(self, firsts):
        return self.rows.count_pairs(firsts) * self.times


@pytest.mark.parametrize("find", [mine, derive])
def test_totals_and_regions_go_past_32_bits(find):
    values = random_frame(120, 8, 0.6).to_numpy()

    def counts(times):
        blocks = [Multiplied(part, times) for part in np.split(values, 3)]
        counter = BlockCounter(lambda: blocks, Workers(), costly=True)
        data = DataEvidence(counter, 120 * times, values.sum(axis=0) * times)
        return np.concatenate([level.count for level in find(data, Search(3 * times))])

    assert counts(3**19).min() > 2**31
    assert counts(3**19).tolist() == (counts(1) * 3**19).tolist()
