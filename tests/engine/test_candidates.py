from ndi_frames import frequent_itemsets
from ndi_frames.engine import lookup
from tests.helpers.strategies import random_frame


def test_a_join_without_a_table_finds_the_same_subsets(monkeypatch):
    df = random_frame(200, 12, 0.5)
    expected = frequent_itemsets(df, 0.03)
    monkeypatch.setattr(lookup, "SLOTS_PER_SEARCH", 0)
    assert frequent_itemsets(df, 0.03).equals(expected)
