import sys
from types import SimpleNamespace

import numpy as np
import pytest

from ndi_frames import TooManyItemsetsError, frequent_itemsets, ndi
from ndi_frames.engine import limits, search
from ndi_frames.engine.answers import everything, overview
from tests.helpers.strategies import random_frame


def test_a_search_stops_before_it_fills_the_machine(monkeypatch):
    monkeypatch.setattr(limits, "memory_budget", lambda: 1000)
    with pytest.raises(TooManyItemsetsError, match="memory"):
        frequent_itemsets(random_frame(200, 12, 0.5), 0.03, max_itemsets=None)


@pytest.mark.skipif(sys.platform == "win32", reason="has no budget")
@pytest.mark.parametrize("stated", ["3000\n", "max\n"])
def test_the_memory_budget_follows_a_containers_limit(monkeypatch, tmp_path, stated):
    (tmp_path / "limit").write_text(stated)
    monkeypatch.setattr(limits, "CONTAINER_LIMITS", [tmp_path / "absent", tmp_path / "limit"])
    assert (limits.memory_budget.__wrapped__() == 1000) == (stated == "3000\n")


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
