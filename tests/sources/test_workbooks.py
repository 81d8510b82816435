"""Workbooks that mislead, and small ones that would take gigabytes."""

import io
import struct
import warnings
import zipfile

import pytest
import xlsxwriter
import xlwt

from ndi_frames import NDIWarning
from ndi_frames.sources.readers import sheet_limits
from tests.helpers.processes import run_python

TEA = '<c{} t="inlineStr"><is><t>tea</t></is></c>'
SHARED = '<row><c t="s"><v>0</v></c></row>'


def written(fill):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        fill(book.add_worksheet())
    return buffer.getvalue()


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(rows, shared="tea"):
    source = zipfile.ZipFile(io.BytesIO(written(lambda sheet: sheet.write(0, 0, shared))))
    parts = {name: source.read(name) for name in source.namelist()}
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    return zipped(parts | {"xl/worksheets/sheet1.xml": sheet})


def tea_at(*places):
    return "".join("<row>" + TEA.format(f' r="{x}"') + "</row>" for x in places)


def ods(*sheets):
    tables = (f'<table:table table:name="s{i}">{x}</table:table>' for i, x in enumerate(sheets))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{''.join(tables)}</office:document-content>",
        }
    )


def ods_row(cells="<table:table-cell/>", times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def ods_cell(text="tea", times=1, kind='office:value-type="string"'):
    tag = f'<table:table-cell {kind} table:number-columns-repeated="{times}">'
    return f"{tag}<text:p>{text}</text:p></table:table-cell>"


def xls(*sheets):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    for number, cells in enumerate(sheets):
        sheet = book.add_sheet(f"s{number}")
        for row, column, value in cells:
            if value == "#N/A":
                sheet.row(row).set_cell_error(column, 0x2A)
            else:
                sheet.write(row, column, value)
    book.save(buffer)
    return buffer.getvalue()


def record(kind, body=b""):
    def seven_bits(n):
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + seven_bits(n >> 7)

    return seven_bits(kind) + seven_bits(len(body)) + body


def xlsb(cells, shared="tea"):
    """Each cell is a row, a column and a kind: 7 for the shared string, or 3 for an error."""

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def link(kind, target):
        url = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
        tag = f'<Relationship Id="r" Type="{url}" Target="{target}"/>'
        return f"<Relationships>{tag}</Relationships>"

    book = record(0x9C, bytes(8) + wide("r") + wide("s")) + record(0x90) + record(0x84)
    strings = record(0x9F, struct.pack("<II", 1, 1)) + record(0x13, b"\0" + wide(shared))
    sheet = [record(0x81), record(0x94, bytes(16)), record(0x91)]  # It declares one cell.
    for row, column, kind in cells:
        sheet.append(record(0, struct.pack("<I13x", row)))
        sheet.append(record(kind, struct.pack("<I8x", column)))
    return zipped(
        {
            "_rels/.rels": link("officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": link("worksheet", "worksheets/sheet1.bin"),
            "xl/sharedStrings.bin": strings,
            "xl/worksheets/sheet1.bin": b"".join(sheet) + record(0x92),
        }
    )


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


def test_a_small_table_far_down_is_read(read):
    def fill(sheet):
        sheet.write_row(900_000, 0, ["tea"] * 50)

    for book in (written(fill), ods(ods_row(times=900_000) + ods_row(ods_cell(times=50)))):
        assert read(book, "baskets", header=False) == [{"tea"}]


def test_one_long_text_among_many_short_ones_is_read(read):
    long = "\u00e9\u4e00" * 16_000
    cells = [(0, 0, long), *((row, 0, f"item {row % 7}") for row in range(1, 20_000))]
    for book in (xls(cells), written(lambda sheet: [sheet.write(*x) for x in cells])):
        assert len(read(book, "baskets", header=False)) == 20_000


LONG = "x" * 32_000
FAR_CORNERS = ods_row(ods_cell()) + ods_row(times=900_000) + ods_row(ods_cell(times=9))
TOO_LARGE = {
    "a repeated cell": ("repeat", lambda: ods(ods_row(ods_cell(times=1000), 30_000))),
    "a repeated text": ("of text", lambda: ods(ods_row(ods_cell(LONG), 200_000))),
    "a run of spaces": ("of text", lambda: ods(ods_row(ods_cell('<text:s text:c="2000000000"/>')))),
    "many ods sheets": ("stray", lambda: ods(*[FAR_CORNERS] * 10)),
    "many xls sheets": ("stray", lambda: xls(*[[(0, 0, 1), (65_535, 120, 1)]] * 10)),
    "a shared string": ("of text", lambda: xlsx(SHARED * 200_000, LONG)),
    "an xls string": (
        "of text",
        lambda: xls([(0, 1, "\u4e00" * 9000), *((row, 0, LONG) for row in range(65_000))]),
    ),
    "an xlsb string": ("of text", lambda: xlsb([(row, 0, 7) for row in range(99_000)], LONG)),
    "an xlsb stray cell": ("stray", lambda: xlsb([(0, 0, 7), (900_000, 99, 7)])),
    "two far cells": ("only 2 filled", lambda: xlsx(tea_at("A1", "AJ900000"))),
    "lower case": ("stray", lambda: xlsx(tea_at("a1", "cv900000"))),
    "rows out of order": ("stray", lambda: xlsx(tea_at("CV900000", "A1"))),
    "no references": (
        "stray",
        lambda: xlsx(f'{SHARED}<row r="900000">{"<c/>" * 99}{TEA.format("")}</row>'),
    ),
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_a_small_file_that_would_take_gigabytes_is_refused(tmp_path, case):
    cause, make = TOO_LARGE[case]
    (tmp_path / "book").write_bytes(make())
    script = """
        import sys
        from ndi_frames import InvalidInputError, read_transactions
        try:
            read_transactions(sys.argv[1])
        except InvalidInputError as error:
            print(error)
    """
    message = run_python(script, tmp_path / "book", gigabytes=2)
    assert cause in message
    assert "limit" in message


def count_baskets(path):
    script = """
        import sys
        from ndi_frames import read_transactions
        print(len(read_transactions(sys.argv[1], "baskets", header=False)))
    """
    return int(run_python(script, path, gigabytes=2))


def test_a_sparse_sheet_just_within_the_limit_is_read_in_two_gigabytes(tmp_path):
    places = [f"A{row}" for row in range(1, 5000)]
    (tmp_path / "book").write_bytes(xlsx(tea_at(*places, "AJ900000")))
    assert count_baskets(tmp_path / "book") == 5000


def test_repeated_cells_just_within_the_limits_are_read_in_two_gigabytes(tmp_path):
    n_rows = sheet_limits.MAX_REPEATED_CELLS // 1000
    text = "x" * (sheet_limits.MAX_TEXT // sheet_limits.MAX_REPEATED_CELLS)
    (tmp_path / "book").write_bytes(ods(ods_row(ods_cell(text, 1000), n_rows)))
    assert count_baskets(tmp_path / "book") == n_rows
