import json

import pyarrow as pa
import pytest
from deltalake import DeltaTable, write_deltalake
from pandas.testing import assert_frame_equal

from ndi_frames import InvalidInputError, frequent_itemsets, read_transactions
from ndi_frames.sources.readers.folders import files_in
from tests.helpers.parquet_files import save

ROWS = pa.table({"tea": [True] * 4, "milk": [True, False, True, False], "shop": [1, 1, 2, 2]})


@pytest.mark.parametrize("partitioned", [False, True])
def test_a_delta_table_is_refused_and_the_way_in_skips_deleted_rows(tmp_path, partitioned):
    table = tmp_path / "lake" / "sales"
    rows = ROWS if partitioned else ROWS.drop_columns("shop")
    write_deltalake(table, rows, partition_by=["shop"] if partitioned else None)
    DeltaTable(table).delete("milk = false")
    for folder in (table, table.parent, *table.glob("shop=*")):
        for read in (frequent_itemsets, read_transactions):
            with pytest.raises(InvalidInputError, match=r"sales.*DeltaTable\(path\).to_pyarrow_d"):
                read(folder)
    result = frequent_itemsets(DeltaTable(table).to_pyarrow_dataset(), 0.1, True)
    left = ROWS.to_pandas().query("milk").drop(columns="shop")
    assert_frame_equal(result, frequent_itemsets(left, 0.1, True))


@pytest.mark.parametrize(
    ("marks", "data", "message"),
    [
        ([".hoodie/hoodie.properties"], "day=1/shop=2", "Hudi"),
        ([".hoodie/hoodie.properties", "eu/fr/.hoodie_partition_metadata"], "eu/fr", "Hudi"),
        (["metadata/00001-a.metadata.json"], "data/day=1", "Iceberg"),
        (["metadata/v1.metadata.json.gz"], "data/0101", "Iceberg"),
        (["_spark_metadata/0"], "day=1/shop=2", "Spark"),
    ],
)
def test_other_tables_are_refused_from_above_and_within(tmp_path, marks, data, message):
    table = tmp_path / "lake" / "sales"
    save(table, *marks, f"{data}/a.parquet")
    (tmp_path / "links").mkdir()
    (tmp_path / "links" / "link").symlink_to(table / data)
    for folder in (table.parent, table, (table / data).parent, table / data, tmp_path / "links"):
        with pytest.raises(InvalidInputError, match=message):
            frequent_itemsets(folder)
    assert len(read_transactions(table / data / "a.parquet")) == 2


def test_a_folder_that_only_looks_like_part_of_a_table_is_read(tmp_path):
    save(tmp_path, "_delta_log/0.json", "export/data/a.parquet", "export/metadata/notes.json")
    assert len(read_transactions(tmp_path / "export")) == 2
    assert len(read_transactions(tmp_path / "export" / "data")) == 2


def part(job, number=0):
    return f"part-0000{number}-tid-{job}-5f1c-{number}-1-c000.snappy.parquet"


def commit(folder, job, added=(), removed=()):
    (folder / f"_committed_{job}").write_text(json.dumps({"added": added, "removed": removed}))


@pytest.mark.parametrize("partition", ["", "day=1"])
def test_only_the_committed_files_of_a_databricks_folder_count(tmp_path, partition):
    folder = tmp_path / partition
    replaced, current, second_attempt, unfinished = part(1), part(2), part(2, 1), part(22)
    save(folder, replaced, current, second_attempt, "old.parquet")
    (folder / unfinished).write_bytes(b"PAR1")
    for job in (1, 2, 22):
        (folder / f"_started_{job}").touch()
    commit(folder, 1, [replaced])
    commit(folder, 2, [current], [replaced, "old.parquet"])
    assert files_in(tmp_path) == [folder / current]
    assert len(read_transactions(tmp_path)) == 2


def test_files_that_no_marker_speaks_of_are_kept(tmp_path):
    save(tmp_path, "plain.parquet", part(1), part(2), part(3))
    commit(tmp_path, "vacuum9", removed=[part(1)])
    commit(tmp_path, 3, [part(3)])
    assert [path.name for path in files_in(tmp_path)] == [part(2), part(3), "plain.parquet"]


def test_a_folder_with_nothing_committed_says_so(tmp_path):
    save(tmp_path, part(1))
    (tmp_path / "_started_1").touch()
    with pytest.raises(InvalidInputError, match="committed"):
        read_transactions(tmp_path)


@pytest.mark.parametrize(
    "text", [b"", b'{"added": ["a', b"\xff", b"[]", b"{}", b'{"added": "a", "removed": []}']
)
def test_a_damaged_marker_is_named(tmp_path, text):
    save(tmp_path, part(1))
    (tmp_path / "_committed_1").write_bytes(text)
    with pytest.raises(InvalidInputError, match=r"_committed_1' is damaged"):
        read_transactions(tmp_path)
