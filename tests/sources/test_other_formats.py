"""ARFF, SPMF and Excel."""

import io
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from ndi_frames import InvalidInputError, NDIWarning, read_transactions
from ndi_frames.sources.readers import arff, sheet_limits

from .test_text import EXPECTED, ROWS

HEADER = """% A comment, with a comma
@RELATION 'a shop'

@attribute 'whole milk' {f, t}
@ATTRIBUTE note string
@attribute n\tnumeric % how many
@data
"""


def test_dense_and_sparse_arff_agree(read):
    expected = [
        {"whole milk=t", "note=it's 5%, ok", "n=0"},
        {"whole milk=f", "note=?", "n=2"},
        set(),
    ]
    dense = "t, 'it\\'s 5%, ok', 0\n% between\nf,'?',2,{1}\n?,?,?\n"
    sparse = "{0 t, 1 \"it's 5%, ok\"}\n{1 '?',2 2}\n{0 ?, 2 ?}\n"
    assert read(HEADER + dense) == read(HEADER + sparse) == expected


def test_arff_goes_through_the_layouts(read):
    flags = "@relation r\n@attribute a {0,1}\n@attribute b {t}\n@data\n{0 1}\n{}\n{1 t}\n"
    assert read(flags) == [{"a=1"}, {"a=0"}, {"a=0", "b=t"}]
    assert read(flags, "onehot", na_values="") == [{"a"}, set(), {"b"}]
    lines = "@relation r\n@attribute order real\n@attribute item {x,y}\n@data\n1,x\n1,y\n2,?\n"
    assert read(lines) == [{"x", "y"}, set()]
    assert read(HEADER + "t,a,1\nt,a,9\n", columns="n", bins={"n": [5]}) == [{"n<5"}, {"n>=5"}]


@pytest.mark.parametrize("row", ["t,a", "t,a,1,2", "{3 t}", "{-1 t}", "{0}", "t,a,1,{2}", "{0 t"])
def test_a_bad_arff_row_is_named(read, row):
    with pytest.raises(InvalidInputError, match="Line 9 "):
        read(f"{HEADER}t,a,1\n{row}\n")


def test_spmf_has_comments_and_may_leave_items_unnamed(read):
    content = "% made, by hand\n@CONVERTED_FROM_TEXT\n@ITEM=1=rye bread, sliced\n1 2\n# note\n2\n"
    assert read(content) == [{"rye bread, sliced", "2"}, {"2"}]
    with pytest.raises(InvalidInputError, match=r"line 7 .*sequences"):
        read(content + "1 -1 2 -1 -2\n")
    assert read("@ann,#tea\n#tea\n", "baskets", header=False) == [{"@ann", "#tea"}, {"#tea"}]


def workbook(**contents):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in contents.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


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


def test_an_item_beyond_a_gap_is_no_note_and_errors_can_be_named(read):
    rows = [["tea", "milk"], ["jam"], ["tea", None, None, "bread"], ["milk", "jam"]]
    assert read(workbook(data=rows), "baskets")[2] == {"tea", "bread"}
    flags = workbook(data=[["a", "b"], [1, 0], [0, "#N/A"]])
    with pytest.warns(NDIWarning, match="errors"):
        assert read(flags, "onehot", na_values="#N/A") == [{"a"}, set()]
