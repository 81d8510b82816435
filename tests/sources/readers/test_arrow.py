import warnings
from uuid import UUID

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from mlxtend.frequent_patterns import apriori
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    NDIWarning,
    Transactions,
    derive_all,
    frequent_itemsets,
    ndi,
    read_itemsets,
    read_transactions,
    write_itemsets,
)
from ndi_frames.engine.counting.counters import BlockCounter
from ndi_frames.sources import streaming
from ndi_frames.sources.layouts import grouping
from ndi_frames.sources.readers import arrow
from tests.helpers.arrow_data import (
    BASKETS,
    DF,
    EXPECTED,
    LISTS,
    ONE_HOT,
    check,
    pieces,
    with_dictionary,
)


@pytest.fixture(autouse=True)
def tiny_batches(monkeypatch):
    monkeypatch.setattr(arrow, "BATCH_BYTES", 100)


IN_MEMORY = {
    "sliced chunks": pa.concat_tables,
    "dataset": lambda parts: ds.dataset(pa.concat_tables(parts)),
    "polars": lambda parts: pl.from_arrow(pa.concat_tables(parts)),
    "duckdb": lambda parts: duckdb.from_arrow(pa.concat_tables(parts)),
    "pandas": lambda parts: pa.concat_tables(parts).to_pandas(),
    "arrow-backed": lambda parts: pa.concat_tables(parts).to_pandas(types_mapper=pd.ArrowDtype),
}


@pytest.mark.parametrize("form", IN_MEMORY)
@pytest.mark.parametrize("table", [ONE_HOT, LISTS], ids=["one-hot", "lists"])
def test_arrow_data_equals_the_frame(form, table):
    check(IN_MEMORY[form](pieces(table)))


def test_encodings_of_lists_and_flags_are_read():
    check(pa.concat_tables(map(with_dictionary, pieces(LISTS))))
    check(pa.table({"x": pa.array(BASKETS, pa.large_list(pa.large_string()))}))
    check(pa.table({"x": pa.array(BASKETS, pa.list_view(pa.string()))}))
    check(pl.DataFrame({"x": BASKETS}).cast(pl.List(pl.Categorical)))
    check(pa.table({name: pa.array(DF[name].astype("int8")).dictionary_encode() for name in DF}))


@pytest.mark.parametrize("spool_bytes", [10, 1 << 30])
def test_a_stream_that_comes_only_once_is_enough(spool_bytes, monkeypatch):
    monkeypatch.setattr(arrow, "SPOOL_BYTES", spool_bytes)
    reader = pa.concat_tables(map(with_dictionary, pieces(LISTS))).to_reader()
    assert_frame_equal(frequent_itemsets(reader, 0.02, low_memory=True), EXPECTED)


def test_an_index_and_partition_keys_are_no_items(tmp_path):
    frame = DF.set_axis(pd.Index(np.arange(301) * 2, name="receipt")).assign(
        shop=np.arange(301) % 2
    )
    frame.to_parquet(tmp_path / "pandas", partition_cols=["shop"])
    pl.from_pandas(frame).write_parquet(tmp_path / "polars", partition_by="shop")
    for folder in tmp_path.iterdir():
        check(str(folder))
        check(ds.dataset(folder))
    check(ds.dataset(tmp_path / "pandas", partitioning="hive"))
    one_shop = ds.dataset(tmp_path / "pandas", partitioning="hive").filter(ds.field("shop") == 0)
    assert_frame_equal(frequent_itemsets(one_shop, 0.1), apriori(DF[::2], 0.1))
    DF.sample(frac=1, random_state=0).to_parquet(tmp_path / "shuffled.parquet")
    check(tmp_path / "shuffled.parquet")


@pytest.mark.parametrize("long_bytes", [10, 1 << 30])
def test_a_long_transaction_may_lie_in_several_files(tmp_path, monkeypatch, long_bytes):
    monkeypatch.setattr(grouping, "LONG_BYTES", long_bytes)
    monkeypatch.setattr(grouping, "N_BUCKETS", 5)
    rows = [(f"t{i}", item) for i, basket in enumerate(BASKETS) for item in basket or [None]]
    lines = pd.DataFrame(rows * 2, columns=["order", "product"]).sample(frac=1, random_state=0)
    for number in range(3):
        lines[number::3].to_parquet(tmp_path / f"{number}.parquet")
    check(read_transactions(tmp_path))
    check(read_transactions(tmp_path, "long", transaction="ORDER", item=1))


def test_a_partition_key_is_an_item_when_it_is_named(tmp_path):
    lines = pd.DataFrame({"order": [1, 1, 2], "product": ["a/b", "c", "c"]})
    lines.to_parquet(tmp_path, partition_cols=["product"])
    transactions = read_transactions(tmp_path, transaction="order", item="product")
    assert transactions.to_frame().sum().to_dict() == {"a/b": 1, "c": 2}


def test_a_table_of_attributes_needs_its_layout(tmp_path):
    pd.DataFrame({"pet": ["cat", "dog"], "car": ["no", None]}).to_parquet(tmp_path / "x.parquet")
    with pytest.raises(InvalidInputError, match="layout='table'"):
        read_transactions(tmp_path / "x.parquet")
    assert read_transactions(tmp_path, "table").items == ["car=no", "pet=cat", "pet=dog"]


@pytest.mark.parametrize("how", ["low_memory", "over budget"])
def test_a_pass_per_level_counts_only_what_the_bounds_leave_open(paper, monkeypatch, how):
    asked, count = [], BlockCounter.count
    monkeypatch.setattr(BlockCounter, "count", lambda s, x: asked.append(x.shape) or count(s, x))
    if how == "over budget":
        monkeypatch.setattr(streaming, "MEMORY_BUDGET", 0)
    table = pa.Table.from_pandas(paper.assign(B=[0, 0, 1, 1, 1, 0, 1, 1, 1, 1]))
    summary = ndi(table, 0.1, low_memory=how == "low_memory")
    assert_frame_equal(summary, ndi(table.to_pandas(), 0.1))
    asked.clear()
    result = frequent_itemsets(pa.Table.from_pandas(paper), 0.1, low_memory=how == "low_memory")
    assert len(result) == 15
    assert [length for length, size in asked if size] == [3]  # ABCD is never counted.


def test_empty_data_gives_an_empty_result(tmp_path):
    for table in (
        ONE_HOT.slice(0, 0),
        LISTS.slice(0, 0),
        pa.table({"x": [[], None]}),
        pa.table({}),
    ):
        assert len(ndi(table)) == 0
    pq.write_table(LISTS.slice(0, 0), tmp_path / "x.parquet")
    assert len(ndi(tmp_path)) == 0


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"a": [True, None]}, "column 'a'"),
        ({"a": [1, 2]}, "Found value 2"),
        ({"a": ["x", "y"]}, "from_table"),
        ({"a": [[1]], "b": [[2]]}, "several list columns"),
        ({"a": [[[1]]]}, "strings or numbers"),
    ],
)
def test_bad_tables_are_named(columns, message):
    with pytest.raises(InvalidInputError, match=message):
        ndi(pa.table(columns))


def saved(tmp_path, **columns):
    pq.write_table(pa.table(columns), tmp_path / "data.parquet")
    return tmp_path / "data.parquet"


def test_a_long_table_with_a_flag_column_is_not_one_hot(tmp_path):
    path = saved(tmp_path, user_id=[1, 1, 2], movie_id=[5, 6, 5], liked=[0, 1, 1])
    for options in ({}, {"transaction": "user_id"}):
        with pytest.raises(InvalidInputError, match="`transaction` and `item`"):
            read_transactions(path, **options)


@pytest.mark.parametrize("transaction", [0, "WHO"])
def test_a_named_id_stands_beside_one_hot_columns(tmp_path, transaction):
    path = saved(tmp_path, who=["x", "y"], a=[1, 0], b=[True, True])
    assert read_transactions(path, transaction=transaction).items == ["a", "b"]


@pytest.mark.parametrize(
    "options", [{"transaction": "nope"}, {"item": "nope"}, {"layout": "table", "item": "nope"}]
)
def test_no_column_argument_is_ignored(tmp_path, options):
    with pytest.raises(InvalidInputError, match="'nope'"):
        read_transactions(saved(tmp_path, items=[["a"]]), **options)


def test_the_index_of_a_saved_series_is_its_transaction(tmp_path):
    pd.DataFrame({"p": ["a", "b", "a"]}, pd.Index([7, 7, 8], name="o")).to_parquet(tmp_path / "f")
    assert read_transactions(tmp_path / "f", "long").items == ["a", "b"]


@pytest.mark.parametrize("long_bytes", [0, 1 << 20])
def test_uuids_are_ids_and_items(tmp_path, monkeypatch, long_bytes):
    monkeypatch.setattr(grouping, "LONG_BYTES", long_bytes)
    a, b = UUID(int=1), UUID(int=2)
    ids, items = (pa.array([x.bytes for x in xs], pa.uuid()) for xs in ([a, a, b], [a, b, a]))
    summary = ndi(read_transactions(saved(tmp_path, order=ids, item=items)), 0.5)
    assert summary.to_numpy().tolist() == [[1.0, {a}], [0.5, {b}]]
    write_itemsets(summary, tmp_path / "summary.parquet")
    assert_frame_equal(derive_all(read_itemsets(tmp_path / "summary.parquet")), derive_all(summary))


def test_an_id_must_be_a_single_value():
    for frame in (pd.DataFrame({"o": [[1]], "p": ["a"]}), pa.table({"o": [[1]], "p": ["a"]})):
        with pytest.raises(InvalidInputError, match=r"single values|strings or numbers"):
            Transactions.from_long(frame, "o", "p")


def test_a_spent_reader_gets_a_warning():
    reader = duckdb.from_arrow(LISTS).arrow()
    reader = reader.to_reader() if isinstance(reader, pa.Table) else reader  # Older DuckDB.
    with warnings.catch_warnings(action="error"):
        assert_frame_equal(frequent_itemsets(reader, 0.02), EXPECTED)
        assert len(ndi(pl.from_arrow(LISTS[:0]))) == 0
    for read in (frequent_itemsets, Transactions.from_baskets):
        with pytest.warns(NDIWarning, match="only once") as caught:
            assert len(read(reader)) == 0
        assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error::polars.exceptions.PerformanceWarning")
@pytest.mark.parametrize("in_batches", [True, False])
@pytest.mark.parametrize("n_rows", [0, 5])
def test_a_lazy_polars_frame_is_read_like_its_rows(n_rows, in_batches, monkeypatch):
    if not in_batches:
        monkeypatch.delattr(pl.LazyFrame, "collect_batches", raising=False)
    lines = pl.DataFrame({"order": [1, 1, 2, 2, 3], "item": list("ababa")}).head(n_rows)
    lines = lines.with_columns(kind=pl.col("item").cast(pl.Categorical))
    baskets = lines.group_by("order", maintain_order=True).agg("item")
    for frame, read in (
        (lines, lambda x: Transactions.from_long(x, "order", "kind")),
        (lines, lambda x: Transactions.from_table(x.select("item", "kind"))),
        (baskets, Transactions.from_baskets),
        (lines.select(a=pl.col("order") > 1, b=pl.col("item") == "a"), lambda x: x),
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NDIWarning)  # of the empty result
            lazy, eager = (frequent_itemsets(read(x), 0.1, True) for x in (frame.lazy(), frame))
        assert_frame_equal(lazy, eager)


def test_a_lazy_query_that_fails_is_bad_input():
    with pytest.raises(InvalidInputError, match=r"query.*nowhere"):
        frequent_itemsets(pl.LazyFrame({"a": [True]}).select("nowhere"))


def test_arrow_columns_need_different_names():
    with pytest.raises(InvalidInputError, match="duplicate columns: 'tea'"):
        ndi(pa.table([[True], [False]], names=["tea", "tea"]))


def test_an_arrow_stream_of_one_column_is_no_table():
    with pytest.raises(InvalidInputError, match="Cannot read this ChunkedArray as a table"):
        Transactions.from_table(pa.chunked_array([["tea", "jam"]]))
