import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather

from ndi_frames import InvalidInputError, ndi, read_transactions
from ndi_frames.sources.readers import arrow
from tests.helpers.arrow_data import LISTS, ONE_HOT, check, pieces, with_dictionary


@pytest.fixture(autouse=True)
def tiny_batches(monkeypatch):
    monkeypatch.setattr(arrow, "BATCH_BYTES", 100)


def test_a_folder_of_differently_encoded_files_is_one_dataset(tmp_path):
    for number, part in enumerate(pieces(LISTS)):
        part = with_dictionary(part) if number % 2 == 0 else part.select(["items"])
        pq.write_table(part, tmp_path / f"{number}.parquet", row_group_size=50)
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / "README.md").write_text("notes")
    check(tmp_path)
    check(read_transactions(tmp_path))


def test_other_columnar_files_are_read(tmp_path):
    feather.write_feather(LISTS, tmp_path / "a.feather", chunksize=40)
    with pa.ipc.new_stream(tmp_path / "b.arrows", ONE_HOT.schema) as writer:
        writer.write(ONE_HOT)
    pq.write_table(ONE_HOT.append_column("TID", [range(301)]), tmp_path / "c")
    (tmp_path / "d.parquet.gz").write_bytes(gzip.compress((tmp_path / "c").read_bytes()))
    for path in tmp_path.iterdir():
        check(read_transactions(path))


def test_a_file_that_changes_between_passes_is_noticed(tmp_path):
    pq.write_table(LISTS, tmp_path / "x.parquet")
    transactions = read_transactions(tmp_path / "x.parquet")
    pq.write_table(LISTS.slice(1), tmp_path / "x.parquet")
    with pytest.raises(InvalidInputError, match="changed"):
        ndi(transactions, 0.1)


def test_bad_files_are_named(tmp_path):
    pq.write_table(ONE_HOT, tmp_path / "good.parquet")
    content = (tmp_path / "good.parquet").read_bytes()
    for name, data in {
        "cut.parquet": content[:-50],
        "text.parquet": b"a,b\n",
        "x.csv": b"a",
    }.items():
        (tmp_path / name).write_bytes(data)
        for path in (tmp_path / name, tmp_path):
            with pytest.raises(InvalidInputError, match=name):
                ndi(path)
        (tmp_path / name).unlink()
    with pytest.raises(InvalidInputError, match="absent' does not exist"):
        ndi(tmp_path / "absent")
    pq.write_table(ONE_HOT.append_column("new", ONE_HOT["a"]), tmp_path / "wider.parquet")
    with pytest.raises(InvalidInputError, match=r"wider\.parquet.*'new'"):
        ndi(tmp_path)


def test_linked_folders_are_read_once(tmp_path):
    for name, rows in (("data", LISTS[:100]), ("elsewhere", LISTS[100:])):
        (tmp_path / name).mkdir()
        pq.write_table(rows, tmp_path / name / "part.parquet")
    (tmp_path / "data" / "more").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "data" / "loop").symlink_to(tmp_path / "data")
    check(tmp_path / "data")
