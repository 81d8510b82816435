"""Attributes, categories and quantities, and naming items to drop them."""

import re
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from ndi_frames import (
    InvalidInputError,
    NDIWarning,
    Transactions,
    evaluate,
    frequent_itemsets,
    matches,
    read_transactions,
)
from tests.helpers.contents import baskets_in

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")
AISLES = {"tea": "drinks", "coffee": "drinks", "jam": "pantry", "bag": None}
DESCRIBED = {"attributes": ["store"], "categories": "aisle", "quantity": "units"}


@pytest.fixture
def lines():
    rng = np.random.default_rng(0)
    orders, products = rng.integers(10, 40, 70), rng.choice(list(AISLES), 70)
    return pd.DataFrame(
        {
            "order": [f"o{x}" for x in orders],
            "product": products,
            "store": np.array(["Leeds", "York"])[orders % 2],
            "aisle": [AISLES[x] for x in products],
            "units": rng.choice([-1, 0, 1, 2, np.nan], 70),
        }
    )


@pytest.fixture(params=["pandas", "arrow", "dask", "csv", "parquet"])
def opened(request, tmp_path, any_size):
    def opened(lines, **options):
        path = tmp_path / f"lines.{request.param}"
        if request.param in ("csv", "parquet"):
            getattr(lines, f"to_{request.param}")(path, index=False)
            return read_transactions(path, transaction="order", item="product", **options)
        frames = {"pandas": lines, "arrow": pa.table(lines), "dask": dd.from_pandas(lines, 3)}
        return Transactions.from_long(frames[request.param], "order", "product", **options)

    return opened


def test_described_lines_equal_a_plain_loop(opened, lines):
    expected = {}
    for line in lines[~(lines["units"] <= 0)].itertuples():
        aisle = [f"aisle={line.aisle}"] * (line.product != "bag")
        expected.setdefault(line.order, set()).update([line.product, f"store={line.store}", *aisle])
    found = opened(lines, **DESCRIBED)
    assert (list(found.ids), baskets_in(found)) == (list(expected), list(expected.values()))
    assert f"left out {lines['order'].nunique() - len(expected)} with no purchase" in repr(found)
    assert found.tally.facts.related == {(x, f"aisle={y}") for x, y in AISLES.items() if y}


def test_returns_and_two_values_of_an_attribute_are_named(opened, lines):
    with pytest.warns(NDIWarning, match="`quantity='units'`"):
        opened(lines)
    lines = pd.DataFrame({"order": ["A7", "A7"], "product": ["x", "y"], "store": ["L", "Y"]})
    with pytest.raises(InvalidInputError, match=r"'A7' has both store=[LY] and store=[LY]"):
        len(opened(lines, attributes="store"))
    with pytest.raises(InvalidInputError, match="`quantity` column 'store'"):
        len(opened(lines, quantity="store"))


@pytest.mark.slow
def test_dropped_items_are_gone_for_every_use(opened, lines):
    whole = opened(lines, **DESCRIBED)
    rest = whole.drop(["bag", "store", re.compile("^aisle=p")]).drop(lambda x: x == "jam")
    frame = whole.to_frame()[["aisle=drinks", "coffee", "tea"]]
    pd.testing.assert_frame_equal(rest.to_frame(), frame)
    assert frequent_itemsets(rest, 0.05).equals(frequent_itemsets(frame, 0.05, use_colnames=True))
    assert matches([{"bag"}, {"tea"}], rest).sum().tolist() == [0, frame["tea"].sum()]
    with pytest.raises(InvalidInputError, match="Did you mean 'bag'"):
        whole.drop("bga")


def test_a_label_comes_before_a_column_of_that_name():
    lines = pd.DataFrame({"order": [1], "product": ["store"], "store": ["York"]})
    found = Transactions.from_long(lines, 0, 1, attributes=2)
    assert found.drop("store").items == ["store=York"]


def test_items_of_a_table_match_by_column_and_value():
    whole = Transactions.from_table(pd.DataFrame({"kids": [1, 1, 2], "code": ["007", "7", "7"]}))
    gappy = Transactions.from_table(pd.DataFrame({"kids": [1, None, 1], "code": ["7"] * 3}))
    for mined, data in ((whole, gappy), (gappy, whole)):
        measured = evaluate(frequent_itemsets(mined, 0.3, max_len=1), data)
        counts = dict(zip(map(min, measured["itemsets"]), measured["count"], strict=True))
        assert counts.get("kids=1", counts.get("kids=1.0")) == 2
        assert counts.get("code=007", 0) == 0


def test_intervals_with_other_edges_get_a_warning():
    ages = pd.DataFrame({"age": range(20, 60), "pet": "cat"})
    train = Transactions.from_table(ages, bins=4)
    mined = frequent_itemsets(train, 0.2)
    with pytest.warns(NDIWarning, match="'age'.*`bins"):
        evaluate(mined, Transactions.from_table(ages[:9], bins=4))
    assert evaluate(mined, Transactions.from_table(ages[:9])).equals(evaluate(mined, ages[:9]))
    assert evaluate(mined, Transactions.from_table(ages[:9], bins=train.bins))["count"].max() == 9


def test_a_name_that_fits_two_columns_is_refused():
    lines = pd.DataFrame({"order": [7], "Item": ["tea"], "ITEM": ["milk"]})
    with pytest.raises(InvalidInputError, match="fits the columns at positions 1, 2"):
        Transactions.from_long(lines, "order", "item")


def test_an_unused_quantity_column_may_hold_anything():
    lines = pd.DataFrame({"order": [7, 7], "product": ["tea", "milk"], "qty": [[1], [-1]]})
    with warnings.catch_warnings(action="error"):
        assert len(Transactions.from_long(lines, "order", "product")) == 1
