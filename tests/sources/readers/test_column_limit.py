import pytest

from ndi_frames import InvalidInputError, read_transactions
from ndi_frames.sources.readers import column_limit, files
from tests.helpers.capped_reading import outcome, write_records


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


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.csv", "a.txt", "a.json", "a.parquet"])
def test_a_million_columns_are_refused(tmp_path, name):
    assert "limit of 500,000 columns" in outcome(write_wide(tmp_path / name, 1_000_000))


@pytest.mark.slow
def test_200_000_columns_are_read(tmp_path):
    path = write_wide(tmp_path / "a.csv", 200_000)
    assert outcome(path, layout="baskets", header=False) == "(3, 200001)"


@pytest.mark.slow
def test_parquet_of_200_000_columns_is_opened(tmp_path):
    assert len(files.table_of_path(write_wide(tmp_path / "a.parquet", 200_000)).names) == 200_000


@pytest.mark.parametrize("name", ["a.csv", "a.txt", "a.json"])
def test_the_limit_is_exact(tmp_path, monkeypatch, name):
    monkeypatch.setattr(column_limit, "MAX_COLUMNS", 20)
    assert read_transactions(write_wide(tmp_path / name, 20), "onehot").shape == (2, 20)
    with pytest.raises(InvalidInputError, match="limit of 20 columns"):
        read_transactions(write_wide(tmp_path / name, 21), "onehot")
