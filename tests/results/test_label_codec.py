import datetime as dt
import json
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from mlxtend.frequent_patterns import apriori, association_rules
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    Recommender,
    Transactions,
    derive_all,
    derive_to_parquet,
    ndi,
    read_itemsets,
    read_rules,
    top_rules,
    write_itemsets,
    write_rules,
)
from ndi_frames.cli import main
from tests.helpers.saved_results import LABELS


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.parquet"


def assert_same_result(loaded, saved):
    """Compare the labels' types too, since 1, 1.0 and True are equal."""
    assert_frame_equal(loaded, saved)
    assert loaded.attrs == saved.attrs
    for name in {"itemsets", "antecedents", "consequents"} & set(saved):
        for found, expected in zip(loaded[name], saved[name], strict=True):
            assert {(x, type(x)) for x in found} == {(x, type(x)) for x in expected}


@pytest.fixture
def lines():
    """A shop's export: integer products, and a store as text."""
    orders = [([101, 102], "Leeds"), ([103, 104], "York"), ([101, 104], "York")] * 20
    rows = [(order, x, store) for order, (basket, store) in enumerate(orders) for x in basket]
    return pd.DataFrame(rows, columns=["order", "product", "store"])


@pytest.fixture
def shop(lines):
    return Transactions.from_long(lines, "order", "product", attributes="store")


@pytest.mark.parametrize(
    "labels",
    [
        [7, "store=Leeds", "007", -1],
        [True, 2, 3.0, "3"],
        [2**70, float("inf"), b"\xff", "a"],
        [Decimal("1.50"), dt.date(2024, 1, 1), pd.Timestamp("2024-03-30", tz="Asia/Tokyo"), "a"],
        [1, 2.5, 3, 4],
    ],
    ids=str,
)
def test_labels_of_several_types_come_back(paper, path, labels):
    df = paper.set_axis(pd.Index(labels, dtype=object), axis=1)
    summary = ndi(df, 0.1, True)
    bare = summary.copy()
    bare.attrs = {}
    for frame in (bare, summary.iloc[:0], summary.iloc[:1], summary):
        write_itemsets(frame, path)
        assert_same_result(read_itemsets(path), frame)
    assert derive_to_parquet(read_itemsets(path), path) == 15
    assert_same_result(read_itemsets(path), derive_all(summary))


def test_rules_over_product_ids_and_a_store_come_back(shop, path):
    theirs = association_rules(apriori(shop.to_frame(), 0.1, use_colnames=True), min_threshold=0)
    theirs.attrs = {}
    to_a_store = theirs[theirs["consequents"] == {"store=York"}]
    model = Recommender().fit(shop)
    for rules in (theirs, to_a_store, top_rules(shop), model.rules_):
        assert len(rules)
        write_rules(rules, path)
        assert_same_result(read_rules(path), rules)
    again = Recommender.from_rules(read_rules(path))
    assert_frame_equal(again.recommend([102]), model.recommend([102]))


def test_the_command_saves_product_ids_and_a_store(lines, shop, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines.to_parquet("lines.parquet")
    data = "lines.parquet --transaction order --item product --attributes store"
    for line in (
        f"mine {data} --min-support 0.1 -o summary.parquet",
        "derive summary.parquet -o all.parquet",
        "rules all.parquet -o rules.parquet",
        f"top {data} -o top.parquet",
        f"fit {data} -o model.parquet",
        "recommend model.parquet 102 -o offers.parquet",
    ):
        assert main(line.split()) == 0, line
    assert set(pd.read_parquet("offers.parquet")["item"]) == {101, 103, 104}
    assert_same_result(read_itemsets("all.parquet"), derive_all(ndi(shop, 0.1, True)))
    assert_same_result(read_rules("top.parquet"), top_rules(shop))


def test_only_labels_of_several_types_are_stored_as_text(paper, shop, path):
    write_itemsets(ndi(shop, 0.5, True), path)
    assert pl.read_parquet(path)["itemsets"].to_list()[:3] == [["101"], ["104"], ["store=York"]]
    description = json.loads(pq.read_schema(path).metadata[b"ndi_frames"])
    assert description["format_version"] == 1
    assert description["typed_labels"] == {"itemsets": {"101": 101, "104": 104}}
    for write in (write_itemsets, derive_to_parquet):
        write(ndi(paper.set_axis(LABELS["ints"], axis=1), 0.1, True), path)
        assert pl.read_parquet(path)["itemsets"].dtype == pl.List(pl.Int64)
        assert b"typed_labels" not in pq.read_schema(path).metadata[b"ndi_frames"]


@pytest.mark.parametrize("damage", [[], {"itemsets": 1}, {"itemsets": {"101": {"decimal": "x"}}}])
def test_a_damaged_record_of_labels_is_named(shop, path, damage):
    write_itemsets(ndi(shop, 0.5, True), path)
    description = json.dumps({"format_version": 1, "typed_labels": damage})
    pq.write_table(pq.read_table(path).replace_schema_metadata({"ndi_frames": description}), path)
    with pytest.raises(InvalidInputError, match="damaged"):
        read_itemsets(path)


def test_arrow_lists_of_several_types_are_refused_with_a_way_out(shop, path):
    write_itemsets(ndi(shop, 0.1, True), path)
    with pytest.raises(InvalidInputError, match="Leave out `dtype_backend`"):
        read_itemsets(path, "pyarrow")
    with pytest.raises(InvalidInputError, match="Leave out `dtype_backend`"):
        ndi(shop, 0.1, True, dtype_backend="pyarrow")


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index([dt.timedelta(hours=hours) for hours in range(4)], dtype=object),
        pd.to_timedelta([1, 2, 3, 4], unit="D"),
        pd.date_range("2024-03-30", periods=4, tz="Europe/Brussels"),
    ],
    ids=["timedelta", "Timedelta", "zoned"],
)
def test_deriving_to_disk_keeps_the_labels_types(paper, tmp_path, labels):
    summary = ndi(paper.set_axis(labels, axis=1), 0.1, use_colnames=True)
    derive_to_parquet(summary, tmp_path / "x.parquet")
    loaded = read_itemsets(tmp_path / "x.parquet")
    assert [repr(*x) for x in loaded["itemsets"][:4]] == list(map(repr, labels))
    assert_frame_equal(derive_all(loaded), derive_all(summary))
