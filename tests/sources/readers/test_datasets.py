import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable, write_deltalake

from ndi_frames import frequent_itemsets, read_transactions

FLAGS = pa.table({"tea": [True, False, True], "milk": [True, True, False]})
ROWS = FLAGS.append_column("the/year", [[2024, 2024, 2025]])


def items(data):
    return set().union(*frequent_itemsets(data, 0.1, True)["itemsets"])


def variants(dataset):
    return dataset, dataset.filter(ds.field("milk")), ds.dataset([dataset, dataset])


@pytest.mark.parametrize("partitioning", [None, "hive"])
@pytest.mark.parametrize("name", ["tea=all", "tea=true"])
def test_a_folder_above_a_dataset_hides_no_column(tmp_path, name, partitioning):
    (tmp_path / name).mkdir()
    pq.write_table(FLAGS, tmp_path / name / "a.parquet")
    for dataset in variants(ds.dataset(tmp_path / name, partitioning=partitioning)):
        assert items(dataset) == {"tea", "milk"}


@pytest.mark.parametrize("flavor", [None, "hive", "filename"])
def test_the_keys_come_from_the_partitioning(tmp_path, flavor):
    keys = ds.partitioning(pa.schema({"year": pa.int64()}), flavor=flavor)
    rows = ROWS.rename_columns(["tea", "milk", "year"])
    ds.write_dataset(rows, tmp_path / "tea=all", format="parquet", partitioning=keys)
    for partitioning in (keys, {None: ["year"], "hive": "hive"}.get(flavor, keys)):
        for dataset in variants(ds.dataset(tmp_path / "tea=all", partitioning=partitioning)):
            assert items(dataset) == {"tea", "milk"}


def test_key_names_are_url_decoded(tmp_path):
    for year, rows in ((2024, ROWS[:2]), (2025, ROWS[2:])):
        (tmp_path / f"the%2Fyear={year}").mkdir()
        pq.write_table(rows, tmp_path / f"the%2Fyear={year}" / "a.parquet")
    assert items(tmp_path) == items(ds.dataset(tmp_path)) == {"tea", "milk"}
    years = read_transactions(tmp_path, "table", columns=["the/year"])
    assert years.items == ["the/year=2024", "the/year=2025"]


def test_the_keys_of_a_delta_table_are_no_items(tmp_path):
    rows = FLAGS.append_column("the shop", [[None, "a b/c", "d"]])
    write_deltalake(tmp_path / "tea=all", rows, partition_by=["the shop"])
    for dataset in variants(DeltaTable(tmp_path / "tea=all").to_pyarrow_dataset()):
        assert items(dataset) == {"tea", "milk"}
