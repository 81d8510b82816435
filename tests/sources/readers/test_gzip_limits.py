import gzip

import numpy as np
import pytest

from ndi_frames import InvalidInputError
from ndi_frames.sources.readers import gzip_limits
from tests.helpers.capped_reading import outcome


def write_gzipped(path, start, repeated, megabytes):
    """Pack one megabyte and repeat it, as gzip reads joined files as one."""
    member = gzip.compress(repeated * (2**20 // len(repeated)))
    path.write_bytes(gzip.compress(start) + member * megabytes)
    return path


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_very_compressible_one_hot_file_is_read(tmp_path):
    header = ",".join(f"item{i}" for i in range(1024)).encode() + b"\n"
    path = write_gzipped(tmp_path / "a.csv.gz", header, b"1" + b",0" * 1023 + b"\n", megabytes=16)
    assert outcome(path, layout="onehot") == "(8192, 1024)"


def test_the_limit_on_lines_is_exact(read, monkeypatch):
    packed = gzip.compress(b"tea,jam\n" * 5000)
    monkeypatch.setattr(gzip_limits, "MAX_LINES", 5000)
    assert len(read(packed, "baskets", name="a.csv.gz", header=False)) == 5000
    monkeypatch.setattr(gzip_limits, "MAX_LINES", 4999)
    with pytest.raises(InvalidInputError, match="limit of 4,999 lines"):
        read(packed, "baskets", name="a.csv.gz", header=False)


def test_a_gzipped_file_is_judged_by_its_start(tmp_path, monkeypatch):
    monkeypatch.setattr(gzip_limits, "MAX_UNPACKED_BYTES", 1000)
    monkeypatch.setattr(gzip_limits, "_PIECE_BYTES", 1000)
    ordinary, repeated = np.random.default_rng(0).bytes(5000), bytes(5_000_000)
    (tmp_path / "data.gz").write_bytes(gzip.compress(ordinary + repeated))
    with pytest.raises(InvalidInputError, match="unpacks to more than"):
        gzip_limits.check_unpacked_size(tmp_path / "data.gz")
    monkeypatch.setattr(gzip_limits, "_TRIAL_BYTES", 1000)
    gzip_limits.check_unpacked_size(tmp_path / "data.gz")
