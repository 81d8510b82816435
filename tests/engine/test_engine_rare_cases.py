"""The engine at its limits: huge counts, little memory, and summaries with gaps."""

import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from ndi_frames import ItemsetIndex, TooManyItemsetsError, derive_all, frequent_itemsets, ndi
from ndi_frames.engine import limits, search
from ndi_frames.engine.answers import everything, overview
from ndi_frames.engine.arrays import stable_order
from ndi_frames.engine.listings import Listing, MissingSubsetError
from ndi_frames.engine.tree import tree_of_listings


def random_frame(n_rows, n_items, density):
    return pd.DataFrame(np.random.default_rng(0).random((n_rows, n_items)) < density)


def test_a_summary_of_billions_of_transactions_is_derived():
    df = random_frame(64, 6, 0.6)
    summary = ndi(df, 0.125)[["support", "itemsets"]]
    summary.attrs = {}
    # The same supports hold if every transaction is repeated 2**34 times.
    derived = derive_all(summary, 0.125, n_transactions=2**40, engine="numpy")
    expected = frequent_itemsets(df, 0.125)
    assert derived["itemsets"].tolist() == expected["itemsets"].tolist()
    assert derived["support"].tolist() == expected["support"].tolist()


def test_a_refused_allocation_gives_advice(monkeypatch):
    def refuse(parts):
        raise MemoryError

    monkeypatch.setattr(search, "concatenate", refuse)
    with pytest.raises(TooManyItemsetsError, match=r"would not fit in memory.*`min_support`"):
        ndi(random_frame(50, 5, 0.5), 0.1, engine="numpy")


def test_windows_has_no_memory_budget(monkeypatch):
    monkeypatch.setattr(limits, "sys", SimpleNamespace(platform="win32"))
    assert limits.memory_budget.__wrapped__() == float("inf")


def test_advice_stops_above_a_threshold_with_far_too_many_cubes(monkeypatch):
    # Each item is in 11 transactions, each pair in 10, and so on. The pairs are too many to try.
    values = ~np.eye(12, dtype=bool)
    monkeypatch.setattr(overview, "FEW_CUBES", 0)
    monkeypatch.setattr(everything, "ADVICE_CUBES", 15)
    with pytest.raises(TooManyItemsetsError, match=r"With `min_support=0.9` there are 12\."):
        frequent_itemsets(values, min_count=1, max_itemsets=100, engine="numpy")


def test_the_compiled_search_hands_over_if_its_stacks_do_not_fit(monkeypatch):
    pytest.importorskip("numba")
    from ndi_frames.engine.compiled import search as compiled_search

    df = random_frame(300, 10, 0.5)
    expected = frequent_itemsets(df, 0.05, engine="numpy")
    frequent_itemsets(df, 0.05, engine="numba")  # Loading the loops needs a search that works.
    asked = []
    monkeypatch.setattr(compiled_search, "STACK", 1)
    monkeypatch.setattr(compiled_search, "memory_budget", lambda: asked.append(True) or 0)
    assert_frame_equal(frequent_itemsets(df, 0.05, engine="numba"), expected)
    assert len(asked) == 1


def test_an_index_that_has_answered_can_be_pickled():
    df = random_frame(40, 6, 0.7)
    index = ItemsetIndex(ndi(df, min_count=1))
    itemsets = [[0, 1, 2, 3, 4], [1, 2, 3, 4, 5]]
    expected = [df[items].all(axis=1).mean() for items in itemsets]
    assert index.supports(itemsets[:1]).tolist() == expected[:1]
    assert pickle.loads(pickle.dumps(index)).supports(itemsets).tolist() == expected


@pytest.mark.parametrize("pairs", [[[0, 2]], None], ids=["one pair", "all pairs"])
def test_a_tree_names_the_prefix_that_is_missing(pairs):
    levels = [[[0], [1], [2]], pairs, [[0, 1, 2]]]
    listings = [Listing(np.array(rows), np.ones(len(rows), np.int64)) for rows in levels if rows]
    with pytest.raises(MissingSubsetError) as caught:
        tree_of_listings(listings, np.arange(3), 2)
    assert (caught.value.itemset, caught.value.subset) == ([0, 1, 2], [0, 1])


def test_keys_beyond_16_bits_keep_their_ties_in_order():
    keys = np.array([70_000, 3, 65_536, 70_000, 3, 0])
    assert stable_order(keys).tolist() == [5, 1, 4, 2, 0, 3]
