"""Small workbooks that would take gigabytes are refused, and large honest ones are read."""

import io
import zipfile

import pandas as pd
import pytest

from ndi_frames import InvalidInputError, read_transactions
from ndi_frames.sources.readers import arff, sheet_limits
from tests.helpers.processes import run_python
from tests.helpers.sample_files import HEADER, workbook
from tests.helpers.workbooks import TEA, ods, ods_cell, ods_row, written, xls, xlsb, xlsx


@pytest.mark.slow
def test_a_workbook_that_unpacks_to_too_much_is_refused(read):
    buffer = io.BytesIO(workbook(data=[["tea"]]))
    with (
        zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/filler.xml", "w") as part,
    ):
        for _ in range(sheet_limits.MAX_UNPACKED >> 20):
            part.write(bytes(1 << 20))
    with pytest.raises(InvalidInputError, match="limit for a workbook is 512 MB"):
        read(buffer.getvalue())


def test_cells_that_take_no_room_on_disk_have_limits(read, monkeypatch):
    monkeypatch.setattr(sheet_limits, "MAX_SHEET_CELLS", 100)
    monkeypatch.setattr(arff, "MAX_CELLS", 100)
    for content in (workbook(data=[{"A": 1, "ZZ": 1}]), HEADER + "{}\n" * 40):
        with pytest.raises(InvalidInputError, match="limit of 100 cells"):
            read(content)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_stray_cell_far_away_is_refused_before_room_is_made(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(sheet_limits, "MAX_SHEET_CELLS", 1000)
    frame = pd.DataFrame(None, range(50), range(50))
    frame.iloc[0, 0] = frame.iloc[-1, -1] = "tea"
    frame.to_excel(path := tmp_path / f"far.{suffix}", header=False, index=False)
    with pytest.raises(InvalidInputError, match="stray cell"):
        read_transactions(path)


def test_a_row_of_millions_of_cells_is_refused(read):
    source, buffer = zipfile.ZipFile(io.BytesIO(workbook(data=[["tea"]]))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            many = b"<c><v>1</v></c>" * 10**6 + b"</row>"
            archive.writestr(name, source.read(name).replace(b"</row>", many))
    with pytest.raises(InvalidInputError, match="16,384 columns"):
        read(buffer.getvalue())


SHARED = '<row><c t="s"><v>0</v></c></row>'


def tea_at(*places):
    return "".join("<row>" + TEA.format(f' r="{x}"') + "</row>" for x in places)


def test_a_small_table_far_down_is_read(read):
    def fill(sheet):
        sheet.write_row(900_000, 0, ["tea"] * 50)

    for book in (written(fill), ods(ods_row(times=900_000) + ods_row(ods_cell(times=50)))):
        assert read(book, "baskets", header=False) == [{"tea"}]


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_sparse_sheet_just_within_the_limit_is_read_in_two_gigabytes(tmp_path):
    places = [f"A{row}" for row in range(1, 5000)]
    (tmp_path / "book").write_bytes(xlsx(tea_at(*places, "AJ900000")))
    assert count_baskets(tmp_path / "book") == 5000


@pytest.mark.slow
def test_repeated_cells_just_within_the_limits_are_read_in_two_gigabytes(tmp_path):
    n_rows = sheet_limits.MAX_REPEATED_CELLS // 1000
    text = "x" * (sheet_limits.MAX_TEXT // sheet_limits.MAX_REPEATED_CELLS)
    (tmp_path / "book").write_bytes(ods(ods_row(ods_cell(text, 1000), n_rows)))
    assert count_baskets(tmp_path / "book") == n_rows
