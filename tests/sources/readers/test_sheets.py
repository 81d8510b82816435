"""A sheet is read as its CSV would be, even where the workbook misleads."""

import io
import warnings
import zipfile
from datetime import datetime

import pytest

from ndi_frames import InvalidInputError, NDIWarning
from tests.helpers.sample_files import EXPECTED, ROWS, workbook
from tests.helpers.workbooks import TEA, ods, ods_cell, ods_row, written, xls, xlsb, xlsx, zipped


@pytest.mark.parametrize("layout", ROWS)
def test_a_sheet_is_read_as_its_csv_is(read, layout):
    assert read(workbook(data=ROWS[layout]), name="a.xlsx") == EXPECTED[layout]
    moved = [["Sales export 2024"], [], *ROWS[layout]]
    assert read(workbook(data=[[None, *row] for row in moved]), name="a") == EXPECTED[layout]


def test_typed_cells_are_read_as_they_show(read):
    rows = [["order", "item"], [1, 7], [1.0, 2.5], [1, datetime(2024, 3, 1)], [2, "007"]]
    assert read(workbook(data=rows)) == [{"7", "2.5", "2024-03-01"}, {"007"}]
    with pytest.raises(InvalidInputError, match="row 6 of sheet 'data'"):
        read(workbook(data=[*rows, [None, 7]]))


def test_a_sheet_is_chosen_by_name_or_position(read):
    book = workbook(May=[["tea"]], June=[["jam"]])
    assert read(book, sheet="june") == read(book, sheet=2) == [{"jam"}]
    with pytest.warns(NDIWarning, match="only 'May' is read"):
        assert read(book) == [{"tea"}]
    with pytest.raises(InvalidInputError, match=r"no sheet 'July'.*'May', 'June'"):
        read(book, sheet="July")


def test_an_item_beyond_a_gap_is_no_note_and_errors_can_be_named(read):
    rows = [["tea", "milk"], ["jam"], ["tea", None, None, "bread"], ["milk", "jam"]]
    assert read(workbook(data=rows), "baskets")[2] == {"tea", "bread"}
    flags = workbook(data=[["a", "b"], [1, 0], [0, "#N/A"]])
    with pytest.warns(NDIWarning, match="errors"):
        assert read(flags, "onehot", na_values="#N/A") == [{"a"}, set()]


def test_formulas_that_were_never_computed_are_no_items(read):
    def fill(sheet):
        sheet.write_row(3, 2, ["tea", "=C4", 0])
        sheet.write_column(4, 2, ["jam", "rye"])
        sheet.write_array_formula("D5:D6", "{=C5:C6}")

    with pytest.warns(NDIWarning, match="3 cells.*never saved"):
        assert read(written(fill), "baskets", header=False) == [{"tea", "0"}, {"jam"}, {"rye"}]


def test_a_zero_among_computed_formulas_is_kept_with_a_warning(read):
    def fill(sheet):
        sheet.write_formula("A1", "=1+1", None, 2)
        sheet.write_formula("B1", "=1-1", None, 0)

    with pytest.warns(NDIWarning, match="1 formulas.*read as 0"):
        assert read(written(fill), "baskets", header=False) == [{"2", "0"}]


def test_a_zero_that_a_spreadsheet_computed_is_an_item(read):
    source = zipfile.ZipFile(io.BytesIO(written(lambda sheet: sheet.write(0, 0, "=1-1"))))
    parts = {x: source.read(x).replace(b' fullCalcOnLoad="1"', b"") for x in source.namelist()}
    with warnings.catch_warnings(action="error"):
        assert read(zipped(parts), "baskets", header=False) == [{"0"}]


ODS_ERROR = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
WITH_ERRORS = {
    "xlsb": lambda: xlsb([(0, 0, 7), (0, 1, 3), (0, 2, 3)]),
    "xlsx": lambda: xlsx("<row>" + TEA.format("") + '<c t="e"><v>#N/A</v></c>' * 2 + "</row>"),
    "xls": lambda: xls([], [(0, 0, "tea"), (0, 1, "#N/A"), (0, 2, "#N/A")]),
    "ods": lambda: ods("", ods_row(ods_cell() + ods_cell("#N/A", 2, ODS_ERROR))),
}


@pytest.mark.parametrize("kind", WITH_ERRORS)
def test_errors_count_as_empty_with_a_warning(read, kind):
    with pytest.warns(NDIWarning, match="2 cells.*errors"):
        assert read(WITH_ERRORS[kind](), "baskets", header=False) == [{"tea"}]


def test_errors_on_another_sheet_give_no_warning(read):
    book = xls([(0, 0, "tea"), (0, 1, True)], [(0, 0, "#N/A")])
    with warnings.catch_warnings(action="error"):
        assert read(book, "baskets", header=False, sheet="s0") == [{"tea", "True"}]
