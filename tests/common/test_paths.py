import gzip
import os
import sqlite3
import stat
import zipfile
from contextlib import closing
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ndi_frames import (
    InvalidInputError,
    NDIWarning,
    datasets,
    derive_to_parquet,
    ndi,
    read_itemsets,
    read_transactions,
    write_itemsets,
)
from ndi_frames.cli.output import Output
from ndi_frames.common.paths import atomic_write

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs modes, owners and colons")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@posix_only
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664, 0o400])
def test_new_content_is_never_more_readable_than_the_old(mode):
    Path("x.csv").touch()
    Path("x.csv").chmod(mode)
    with atomic_write("x.csv", "csv") as temporary:
        assert stat.S_IMODE(temporary.stat().st_mode) == mode | 0o600
    assert stat.S_IMODE(Path("x.csv").stat().st_mode) == mode


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root gives files away")
def test_a_replaced_file_keeps_its_owner(paper):
    Path("x.parquet").touch()
    os.chown("x.parquet", 1234, 5678)
    write_itemsets(ndi(paper), "x.parquet")
    assert (Path("x.parquet").stat().st_uid, Path("x.parquet").stat().st_gid) == (1234, 5678)


@posix_only
def test_the_folder_is_synced_after_the_rename(paper, monkeypatch):
    synced = []

    def record(descriptor):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), Path("x.csv").exists()))

    monkeypatch.setattr(os, "fsync", record)
    write_itemsets(ndi(paper), "x.csv")
    assert synced == [(False, False), (True, True)]


@posix_only
@pytest.mark.parametrize("name", ["run:1.parquet", "2024-01-05T10:30.parquet"])
def test_a_relative_name_may_have_a_colon(paper, name):
    write_itemsets(ndi(paper), name)
    assert read_itemsets(name).equals(ndi(paper))


def test_a_relative_path_survives_a_change_of_folder(paper, monkeypatch):
    paper.to_parquet("data.parquet")
    transactions = read_transactions("data.parquet")
    monkeypatch.chdir("..")
    assert ndi(transactions).equals(ndi(paper))


@pytest.mark.parametrize("name", ["s3://bucket/orders", "file:///orders", "orders/*.parquet"])
def test_a_uri_or_a_pattern_is_pointed_to_a_dataset(name):
    with pytest.raises(InvalidInputError, match=r"pyarrow\.dataset"):
        ndi(name)


@pytest.mark.parametrize("write", [write_itemsets, derive_to_parquet])
@pytest.mark.parametrize("name", ["x.arrow", "x.txt", "x.PKL", "x.csv.zip", "x.tsv.gz", "x.db"])
def test_parquet_under_another_formats_name_is_written_with_a_warning(paper, write, name):
    with pytest.warns(NDIWarning, match="holds Parquet") as caught:
        write(ndi(paper, 0.6), name)
    assert [warning.filename for warning in caught] == [__file__]
    assert len(read_itemsets(name)) == 5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["x", "sup=0.1", "x.pq", "x.parquet.gzip", "x.v2"])
def test_a_name_that_promises_nothing_else_gives_no_warning(paper, name):
    write_itemsets(ndi(paper), name)
    assert Path(name).read_bytes().startswith(b"PAR1")


NAMES = {"parquet": "x.parquet", "csv": "x.csv", "workbook": "x.xlsx"}


@pytest.fixture
def contents(paper):
    """Pairs of a file's bytes and the one kind that may replace them, if any."""
    found = []
    for kind, name in NAMES.items():
        write_itemsets(ndi(paper), name)
        whole = Path(name).read_bytes()
        found += [(whole[:size], kind) for size in (None, -30, 60)]
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        found.append(("thé;café €\r\n1;0\r\n".encode(encoding), "csv"))
    found += [(b"PAR1,PAR2\n", "csv"), (b"item\na\x01b\n", "csv"), (b"PAR1", "parquet")]
    with closing(sqlite3.connect("shop")) as database:
        database.execute("create table sales (item)")
    others = [Path("shop").read_bytes(), gzip.compress(b"a,b"), b"%PDF-1.4\n", bytes(64)]
    for members in (["a.csv"], ["[Content_Types].xml", "word/document.xml"]):
        with zipfile.ZipFile("archive", "w") as archive:
            for member in members:
                archive.writestr(member, "text")
        others += [Path("archive").read_bytes()[:size] for size in (None, -30)]
    return found + [(content, None) for content in others]


@pytest.mark.parametrize(("kind", "name"), NAMES.items())
def test_a_file_is_replaced_only_by_its_own_kind(paper, contents, kind, name):
    summary = ndi(paper)
    for content, its_kind in [*contents, (b"", kind)]:
        Path(name).write_bytes(content)
        if its_kind == kind:
            write_itemsets(summary, name)
            continue
        with pytest.raises(InvalidInputError, match="would be lost"):
            write_itemsets(summary, name)
        with pytest.raises(InvalidInputError, match="would be lost"):
            Output.taken_from({"output": name})
        assert Path(name).read_bytes() == content


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("write", [write_itemsets, derive_to_parquet])
@pytest.mark.parametrize("name", ["rules.json", "shop.db"])
def test_a_file_that_is_not_written_gets_no_warning(paper, write, name):
    Path(name).write_text("earlier")
    with pytest.raises(InvalidInputError):
        write(ndi(paper), name)
    assert Path(name).read_text() == "earlier"


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def test_a_frame_is_no_path():
    with pytest.raises(InvalidInputError, match=r"must be a string or a Path\. Got a DataFrame"):
        read_transactions(datasets.paper_example())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_before_it_is_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InvalidInputError, match="is a pipe or a device"):
        read_transactions(tmp_path / "pipe")


# These fail by a patch, since file modes do not hold back root, who runs the tests in containers.
def test_a_file_that_may_not_be_read_is_named(monkeypatch, tmp_path):
    (tmp_path / "data.csv").write_text("tea\n")
    monkeypatch.setattr(Path, "open", raising(PermissionError(13, "Permission denied")))
    with pytest.raises(InvalidInputError, match=r"Cannot read '.*data\.csv': Permission denied"):
        read_transactions(tmp_path / "data.csv")


def test_a_lack_of_memory_is_not_blamed_on_the_file(monkeypatch, tmp_path):
    (tmp_path / "data.csv").write_text("tea\n")
    monkeypatch.setattr(Path, "open", raising(pa.ArrowMemoryError("malloc failed")))
    with pytest.raises(MemoryError):
        read_transactions(tmp_path / "data.csv")


def test_a_folder_that_may_not_be_written_is_named(monkeypatch, tmp_path):
    summary = ndi(datasets.paper_example())
    monkeypatch.setattr(Path, "touch", raising(PermissionError()))
    with pytest.raises(InvalidInputError, match=r"No permission to write '.*out\.parquet'"):
        write_itemsets(summary, tmp_path / "out.parquet")
    assert not list(tmp_path.iterdir())


def test_a_folder_above_the_data_need_not_be_readable(monkeypatch, tmp_path):
    (tmp_path / "data").mkdir()
    pq.write_table(pa.table({"tea": [True, False]}), tmp_path / "data" / "part.parquet")
    monkeypatch.setattr(Path, "glob", raising(PermissionError()))
    assert read_transactions(tmp_path / "data").items == ["tea"]
