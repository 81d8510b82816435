import pytest

from ndi_frames import InvalidInputError, ItemsetIndex, ndi


def test_the_empty_set_is_explained(tea_summary):
    assert str(ItemsetIndex(tea_summary).explain([])) == "The empty set is in 4 of 4 transactions."


def test_an_index_shows_its_size_and_threshold(teas):
    index = ItemsetIndex(ndi(teas, 0.75))
    assert repr(index) == "<ItemsetIndex: 2 items, 4 transactions, min_count=3>"


def test_supports_refuses_a_whole_frame_and_a_number(tea_summary):
    for wrong in (tea_summary, 3):
        with pytest.raises(InvalidInputError, match="Pass a list or a column of itemsets"):
            ItemsetIndex(tea_summary).supports(wrong)


def test_supports_refuses_an_item_that_is_named_twice(teas):
    with pytest.raises(InvalidInputError, match="by both label and position"):
        ItemsetIndex(ndi(teas, 0.25)).supports([["tea", 0]])
