"""Small files that would fill the memory are refused, and large honest ones are read."""

import gzip
import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ndi_frames.sources.readers import files, gzip_limits
from tests.helpers.processes import run_python

READ = """
    import sys
    from ndi_frames import InvalidInputError, read_transactions
    try:
        print(read_transactions(sys.argv[1], **eval(sys.argv[2])).shape)
    except InvalidInputError as error:
        print(error)
"""


def outcome(path, **options):
    """Return the shape or the refusal, from a process with little memory."""
    return run_python(READ, path, options, gigabytes=2)


def write_records(path, records):
    is_lines = path.suffix == ".jsonl"
    path.write_text("\n".join(map(json.dumps, records)) if is_lines else json.dumps(records))
    return path


@pytest.mark.parametrize("name", ["a.json", "a.jsonl"])
def test_records_with_ever_new_keys_are_refused(tmp_path, name):
    records = [{"shop": "a", f"key{i}": 1} for i in range(30_000)]
    assert "30,001 different keys" in outcome(write_records(tmp_path / name, records))


def test_records_that_leave_out_most_keys_are_read(tmp_path):
    records = [{f"key{i % 200}": "x"} for i in range(5000)]
    assert outcome(write_records(tmp_path / "a.jsonl", records), layout="table") == "(5000, 200)"


def write_gzipped(path, start, repeated, megabytes):
    """Pack one megabyte and repeat it, as gzip reads joined files as one."""
    member = gzip.compress(repeated * (2**20 // len(repeated)))
    path.write_bytes(gzip.compress(start) + member * megabytes)
    return path


@pytest.mark.parametrize(
    ("name", "start", "repeated", "options"),
    [
        ("a.csv.gz", b"", b"tea,jam\n", {}),
        ("a.csv.gz", b"", b"tea," * 999 + b"jam\n", {"encoding": "utf-8"}),
        ("a.jsonl.gz", b"", b'["tea"]\n', {}),
        ("a.json.gz", b"[", b'["tea"],', {}),
        ("a.json.gz", b'[["tea"]', b" ", {}),
        ("a.parquet.gz", b"PAR1", b"\0", {}),
    ],
    ids=["short lines", "long lines", "JSON Lines", "JSON", "spaces", "Parquet"],
)
def test_gzip_that_unpacks_without_end_is_refused(tmp_path, name, start, repeated, options):
    path = write_gzipped(tmp_path / name, start, repeated, megabytes=4000)
    assert "unpack it first" in outcome(path, **options)


def test_a_very_compressible_one_hot_file_is_read(tmp_path):
    header = ",".join(f"item{i}" for i in range(1024)).encode() + b"\n"
    path = write_gzipped(tmp_path / "a.csv.gz", header, b"1" + b",0" * 1023 + b"\n", megabytes=16)
    assert outcome(path, layout="onehot") == "(8192, 1024)"


def test_the_lines_of_indented_records_are_not_taken_for_rows(read, monkeypatch):
    monkeypatch.setattr(gzip_limits, "MAX_LINES", 2000)
    records = [{f"item{i}": i == 0 for i in range(50)}] * 1000
    packed = gzip.compress(json.dumps(records, indent=1).encode())
    assert read(packed, name="a.json.gz") == [{"item0"}] * 1000


def varint(number):
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + varint(number // 128)


def empty_parquet(names):
    """Spell out a footer of boolean columns in Thrift. pyarrow takes gigabytes to write one."""
    root = b"\x48\x06schema\x15" + varint(2 * len(names)) + b"\0"
    optional_boolean = b"\x15\0\x25\x02\x18"
    columns = b"".join(optional_boolean + b"%c%b\0" % (len(x), x.encode()) for x in names)
    version, no_rows = b"\x15\x02", b"\x16\0\x19\x0c\0"
    footer = version + b"\x19\xfc" + varint(len(names) + 1) + root + columns + no_rows
    return b"PAR1" + footer + len(footer).to_bytes(4, "little") + b"PAR1"


def write_wide(path, n_columns):
    names = [f"c{i}" for i in range(n_columns)]
    if path.suffix == ".parquet":
        path.write_bytes(empty_parquet(names))
    elif path.suffix == ".json":
        write_records(path, [dict.fromkeys(names, 1)] * 2)
    else:
        sep = "," if path.suffix == ".csv" else " "
        path.write_text(sep.join(names) + "\n" + (sep.join("1" * n_columns) + "\n") * 2)
    return path


@pytest.mark.parametrize("name", ["a.csv", "a.txt", "a.json", "a.parquet"])
def test_a_million_columns_are_refused(tmp_path, name):
    assert "limit of 500,000 columns" in outcome(write_wide(tmp_path / name, 1_000_000))


def test_200_000_columns_are_read(tmp_path):
    path = write_wide(tmp_path / "a.csv", 200_000)
    assert outcome(path, layout="baskets", header=False) == "(3, 200001)"


def test_parquet_of_200_000_columns_is_opened(tmp_path):
    assert len(files.table_of_path(write_wide(tmp_path / "a.parquet", 200_000)).names) == 200_000


def repeats(word, times):
    return pa.DictionaryArray.from_arrays(np.zeros(times, np.int8), [word])


def as_one_list(items):
    return pa.ListArray.from_arrays([0, len(items)], items)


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


def test_parquet_with_one_long_cell_is_read(tmp_path):
    table = pa.table({"items": [["x" * 100_000]] + [["tea", "jam"]] * 20_000})
    pq.write_table(table, tmp_path / "a.parquet")
    assert outcome(tmp_path / "a.parquet") == "(20001, 3)"
