import sys

import pytest

from ndi_frames import TooManyItemsetsError, frequent_itemsets
from ndi_frames.engine import limits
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
