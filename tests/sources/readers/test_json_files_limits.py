"""Small JSON files that would fill the memory are refused, and large honest ones are read."""

import gzip
import json

import pytest

from ndi_frames.sources.readers import gzip_limits
from tests.helpers.capped_reading import outcome, write_records


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.json", "a.jsonl"])
def test_records_with_ever_new_keys_are_refused(tmp_path, name):
    records = [{"shop": "a", f"key{i}": 1} for i in range(30_000)]
    assert "30,001 different keys" in outcome(write_records(tmp_path / name, records))


@pytest.mark.slow
def test_records_that_leave_out_most_keys_are_read(tmp_path):
    records = [{f"key{i % 200}": "x"} for i in range(5000)]
    assert outcome(write_records(tmp_path / "a.jsonl", records), layout="table") == "(5000, 200)"


def test_the_lines_of_indented_records_are_not_taken_for_rows(read, monkeypatch):
    monkeypatch.setattr(gzip_limits, "MAX_LINES", 2000)
    records = [{f"item{i}": i == 0 for i in range(50)}] * 1000
    packed = gzip.compress(json.dumps(records, indent=1).encode())
    assert read(packed, name="a.json.gz") == [{"item0"}] * 1000
