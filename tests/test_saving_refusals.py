import errno
import json

import pandas as pd
import pyarrow.parquet as pq
import pytest

from ndi_frames import InvalidInputError, read_itemsets, write_itemsets, write_rules
from ndi_frames.cli import main


def replace_file_metadata(path, **entries):
    pq.write_table(pq.read_table(path).replace_schema_metadata(entries), path)


@pytest.mark.parametrize("note", [{"a set"}, ("a", "tuple")])
def test_attrs_that_json_would_not_give_back_are_refused(tea_summary, note, tmp_path):
    tea_summary.attrs["note"] = note
    with pytest.raises(InvalidInputError, match="cannot all be stored as JSON"):
        write_itemsets(tea_summary, tmp_path / "summary.parquet")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("names", [["note", 7], ["note", "note"]])
def test_parquet_needs_distinct_strings_as_column_names(tea_summary, names, tmp_path):
    frame = tea_summary.assign(one=1, other=2).set_axis([*tea_summary, *names], axis="columns")
    with pytest.raises(InvalidInputError, match="distinct strings as column names"):
        write_itemsets(frame, tmp_path / "summary.parquet")


def test_a_column_that_parquet_cannot_hold_is_refused(tea_summary, tmp_path):
    with pytest.raises(InvalidInputError, match=r"A column cannot be stored.*note"):
        write_itemsets(tea_summary.assign(note=object()), tmp_path / "summary.parquet")


def test_offers_of_mixed_types_are_saved_as_text_with_a_record_of_their_types(tmp_path):
    rules = pd.DataFrame(
        {"antecedents": [{"tea"}] * 2, "consequents": [{7}, {"milk"}], "confidence": [0.9, 0.8]}
    )
    write_rules(rules, tmp_path / "rules.parquet")
    main(["recommend", str(tmp_path / "rules.parquet"), "tea", "-o", str(tmp_path / "o.parquet")])
    offers = pq.read_table(tmp_path / "o.parquet")
    assert offers["item"].to_pylist() == ["7", "milk"]
    assert json.loads(offers.schema.metadata[b"ndi_frames"])["typed_labels"]["item"] == {"7": 7}


@pytest.mark.parametrize("description", ["{", "{}", '{"format_version": "one"}'])
def test_a_file_with_a_damaged_description_is_refused(tea_summary, description, tmp_path):
    path = tmp_path / "summary.parquet"
    write_itemsets(tea_summary, path)
    replace_file_metadata(path, ndi_frames=description)
    with pytest.raises(InvalidInputError, match=r"The metadata of .* is damaged"):
        read_itemsets(path)


def test_damaged_attrs_of_another_program_are_left_out(tea_summary, tmp_path):
    path = tmp_path / "summary.parquet"
    write_itemsets(tea_summary, path)
    replace_file_metadata(path, PANDAS_ATTRS="{")
    loaded = read_itemsets(path)
    assert loaded.equals(tea_summary)
    assert loaded.attrs == {}


def test_a_full_disk_gives_the_systems_error_and_keeps_the_earlier_workbook(
    tea_summary, tmp_path, monkeypatch
):
    pytest.importorskip("xlsxwriter")
    path = tmp_path / "summary.xlsx"
    write_itemsets(tea_summary, path)
    earlier = path.read_bytes()

    def fail(*args, **kwargs):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("xlsxwriter.workbook.ZipFile", fail)
    with pytest.raises(OSError, match="No space left on device"):
        write_itemsets(tea_summary.head(2), path)
    assert path.read_bytes() == earlier
    assert list(tmp_path.iterdir()) == [path]


def test_a_csv_row_with_more_cells_than_the_header_is_refused(tmp_path):
    path = tmp_path / "itemsets.csv"
    path.write_text("support,itemsets\n0.5,[1]\n0.5,[2],surplus\n")
    with pytest.raises(InvalidInputError, match="more cells on line 3"):
        read_itemsets(path)
