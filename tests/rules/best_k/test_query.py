import re

import pytest
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    ItemsetIndex,
    NDIWarning,
    Transactions,
    association_rules,
    datasets,
    ndi,
    top_rules,
)
from tests.helpers.rule_frames import pairs


@pytest.fixture(scope="module")
def shop():
    lines = datasets.shop_orders(4000, detailed=True)
    assert_frame_equal(lines[["order_id", "date", "product"]], datasets.shop_orders(4000))
    return Transactions.from_long(lines, "order_id", "product", attributes="store")


@pytest.mark.slow
@pytest.mark.parametrize(
    "selector", ["store", re.compile("^store="), lambda x: "=" in x, ["store=Centre", "store"]]
)
def test_selectors_stand_for_their_items(shop, selector):
    stores, summary = [x for x in shop.items if x.startswith("store=")], ndi(shop, 0.005)
    for find in (
        lambda x: top_rules(shop, consequents=x),
        lambda x: ItemsetIndex(summary).top_rules(antecedents=x),
        lambda x: association_rules(summary, consequents=x, min_threshold=0.3, alpha=0.05),
    ):
        found = find(selector)
        assert len(found)
        assert_frame_equal(found, find(stores))


def test_the_planted_difference_between_the_stores_is_found(shop):
    found = {(*x, *y) for x, y in pairs(top_rules(shop, consequents="store"))}
    assert {("beer", "store=Station"), ("nappies", "store=Suburb")} <= found


def test_a_selector_that_finds_nothing_is_an_unknown_label(shop):
    with pytest.raises(InvalidInputError, match="`consequents` names re"):
        top_rules(shop, consequents=re.compile("^shop"))
    with pytest.warns(NDIWarning, match="`antecedents` names <function"):
        assert association_rules(ndi(shop, 0.05), antecedents=lambda x: False).empty
