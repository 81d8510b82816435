import struct

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ndi_frames import InvalidInputError, read_transactions
from ndi_frames.sources.readers import parquet_limits
from tests.helpers.capped_reading import outcome


def repeats(word, times):
    return pa.DictionaryArray.from_arrays(np.zeros(times, np.int8), [word])


def as_one_list(items):
    return pa.ListArray.from_arrays([0, len(items)], items)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make_column", "n_groups", "limit"),
    [
        (lambda: pa.nulls(10_000_000, pa.bool_()), 20, "50,000,000 rows"),
        (lambda: as_one_list(np.zeros(60_000_000, np.int8)), 1, "50,000,000 values"),
        (lambda: repeats("x" * 1_000_000, 20_000), 1, "268,435,456 bytes"),
        (lambda: as_one_list(repeats("x" * 1_000_000, 20_000)), 1, "268,435,456 bytes"),
    ],
    ids=["rows", "one list", "long text", "long text in a list"],
)
def test_parquet_that_unpacks_without_end_is_refused(tmp_path, make_column, n_groups, limit):
    table, path = pa.table({"items": make_column()}), tmp_path / "a.parquet"
    with pq.ParquetWriter(path, table.schema, compression="zstd", store_schema=False) as writer:
        for _ in range(n_groups):
            writer.write_table(table, row_group_size=len(table))
    assert f"limit of {limit}" in outcome(path)


@pytest.mark.slow
def test_parquet_with_one_long_cell_is_read(tmp_path):
    table = pa.table({"items": [["x" * 100_000]] + [["tea", "jam"]] * 20_000})
    pq.write_table(table, tmp_path / "a.parquet")
    assert outcome(tmp_path / "a.parquet") == "(20001, 3)"


def test_the_limit_on_rows_is_exact(tmp_path, monkeypatch):
    pq.write_table(
        pa.table({"tea": np.ones(100_000, bool)}), tmp_path / "a.parquet", compression="zstd"
    )
    monkeypatch.setattr(parquet_limits, "MAX_VALUES", 100_000)
    assert len(read_transactions(tmp_path / "a.parquet")) == 100_000
    monkeypatch.setattr(parquet_limits, "MAX_VALUES", 99_999)
    with pytest.raises(InvalidInputError, match="limit of 99,999 rows"):
        len(read_transactions(tmp_path / "a.parquet"))


def test_a_damaged_parquet_footer_is_not_taken_for_too_many_columns(read):
    footer = b"\xff" * 40
    with pytest.raises(InvalidInputError, match="truncated, damaged"):
        read(b"PAR1\x00" + footer + struct.pack("<I", len(footer)) + b"PAR1", name="data.parquet")


def test_parquet_lists_of_numbers_are_read(tmp_path):
    pq.write_table(pa.table({"items": [[7, 8], [7]]}), tmp_path / "data.parquet")
    assert read_transactions(tmp_path / "data.parquet").items == [7, 8]


def test_long_texts_inside_parquet_records_get_the_error_for_records(tmp_path):
    table = pa.table({"items": [[{"name": "tea" * 10_000}]]})
    pq.write_table(table, tmp_path / "data.parquet")
    with pytest.raises(InvalidInputError, match="Make them strings or numbers"):
        read_transactions(tmp_path / "data.parquet")
