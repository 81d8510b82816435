import sys
import tempfile

import openpyxl
import pandas as pd
import pytest
from mlxtend import frequent_patterns as theirs
from openpyxl.utils.escape import unescape

from ndi_frames import (
    InvalidInputError,
    association_rules,
    derive_to_parquet,
    frequent_itemsets,
    ndi,
    read_rules,
    readable,
    write_itemsets,
    write_rules,
)
from ndi_frames.cli import main
from ndi_frames.results import workbook


@pytest.fixture
def rules(paper):
    return association_rules(frequent_itemsets(paper, 0.1), min_threshold=0.5)


def test_a_workbook_holds_the_readable_table(rules, tmp_path):
    write_rules(rules, tmp_path / "x.xlsx")
    table = pd.read_excel(tmp_path / "x.xlsx")
    assert table.pop("base rate").tolist() == rules["consequent support"].tolist()
    pd.testing.assert_frame_equal(table, readable(rules))
    sheet = openpyxl.load_workbook(tmp_path / "x.xlsx").active
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", f"A1:H{len(rules) + 1}")
    assert sheet["E2"].number_format == "0.0%"
    with pytest.raises(InvalidInputError, match="not read back"):
        read_rules(tmp_path / "x.xlsx")


def about(path):
    return dict(openpyxl.load_workbook(path)["about"].values)


def test_a_second_sheet_explains_each_column_and_names_the_data(rules, paper, tmp_path):
    write_rules(rules, path := tmp_path / "x.xlsx")
    assert all(about(path)[name].endswith(".") for name in pd.read_excel(path))
    assert about(path)["transactions"] == "10"
    write_rules(theirs.association_rules(theirs.apriori(paper, 0.3)), path)
    assert "not recorded" in about(path)["source"]
    paper.to_csv(tmp_path / "=shop.csv", index=False)
    assert main(["top", str(tmp_path / "=shop.csv"), "--alpha", "none", "-o", str(path)]) == 0
    cell = openpyxl.load_workbook(path)["about"]["B2"]
    assert (cell.value, cell.data_type) == ("=shop.csv", "s")


def test_every_label_is_a_text_cell(tmp_path):
    labels = ["=1+1", "{=A1}", "a\x01b", "007", "https://example.com", "<r>a & b</r>", "#N/A", 7]
    frame = pd.DataFrame({"support": 0.5, "itemsets": [frozenset([x]) for x in labels]})
    write_itemsets(frame, tmp_path / "x.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "x.xlsx").active["A"][1:]
    assert [(unescape(x.value), x.data_type, x.hyperlink) for x in cells] == [
        (str(x), "s", None) for x in labels
    ]


def test_what_does_not_fit_is_refused_and_the_earlier_file_stays(rules, tmp_path, monkeypatch):
    write_rules(rules, tmp_path / "x.xlsx")
    earlier = (tmp_path / "x.xlsx").read_bytes()
    with pytest.raises(InvalidInputError, match="32,767 characters"):
        write_itemsets(
            pd.DataFrame({"support": [1], "itemsets": [{"x" * 40_000}]}), tmp_path / "x.xlsx"
        )
    with pytest.raises(InvalidInputError, match="workbooks"):
        derive_to_parquet(ndi(pd.DataFrame({"a": [1]})), tmp_path / "x.xlsx")
    monkeypatch.setattr(workbook, "MAX_ROWS", len(rules) - 1)
    with pytest.raises(InvalidInputError, match="a sheet holds"):
        write_rules(rules, tmp_path / "x.xlsx")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [earlier]


def test_the_missing_extra_is_named(rules, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    with pytest.raises(ImportError, match="'excel' extra"):
        write_rules(rules, tmp_path / "x.xlsx")


def test_ids_and_long_whole_numbers_are_text_cells(tmp_path):
    long = [1234567890123456789, -1234567890123456]
    columns = {"basket": [1, 2], "item": [7, 2.5], "group": [3, None], "order": long}
    table = pd.DataFrame(columns | {"count": [5, 10**15 - 1], "score": [0.5, 1e20]}, dtype=object)
    workbook.write_workbook(table, "offers", tmp_path / "x.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "x.xlsx").active.values)[1:] == [
        ("1", "7", "3", str(long[0]), 5, 0.5),
        ("2", "2.5", None, str(long[1]), 10**15 - 1, 1e20),
    ]


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
@pytest.mark.parametrize("step", ["xlsxwriter.worksheet.Worksheet.write", "zipfile.ZipFile.write"])
def test_an_interrupted_workbook_leaves_no_file(rules, tmp_path, monkeypatch, step, error):
    def interrupt(*args, **kwargs):
        raise error

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(step, interrupt)
    with pytest.raises(error):
        write_rules(rules, tmp_path / "x.xlsx")
    assert not list(tmp_path.iterdir())
