"""Files and values that are seldom met: damaged ones, oddly built ones, and unreadable ones."""

import gzip
import io
import os
import struct
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
import xlwt
from xlwt.CompoundDoc import XlsDoc

import ndi_frames as nf
from ndi_frames import InvalidInputError, NDIWarning, Transactions, read_transactions
from ndi_frames.common import sparse_flags
from ndi_frames.common.values import in_zone, typed_value
from ndi_frames.reading import read_table
from ndi_frames.sources.readers import gzip_limits, sheet_limits


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


# Paths


def test_a_frame_is_no_path():
    with pytest.raises(InvalidInputError, match=r"must be a string or a Path\. Got a DataFrame"):
        read_transactions(nf.datasets.paper_example())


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
    summary = nf.ndi(nf.datasets.paper_example())
    monkeypatch.setattr(Path, "touch", raising(PermissionError()))
    with pytest.raises(InvalidInputError, match=r"No permission to write '.*out\.parquet'"):
        nf.write_itemsets(summary, tmp_path / "out.parquet")
    assert not list(tmp_path.iterdir())


def test_a_folder_above_the_data_need_not_be_readable(monkeypatch, tmp_path):
    (tmp_path / "data").mkdir()
    pq.write_table(pa.table({"tea": [True, False]}), tmp_path / "data" / "part.parquet")
    monkeypatch.setattr(Path, "glob", raising(PermissionError()))
    assert read_transactions(tmp_path / "data").items == ["tea"]


# Values and arguments


def test_n_jobs_may_be_none_as_in_scikit_learn():
    baskets = nf.datasets.paper_example()
    pd.testing.assert_frame_equal(nf.ndi(baskets, n_jobs=None), nf.ndi(baskets))


def test_a_numpy_date_as_an_item_becomes_a_timestamp():
    [item] = Transactions.from_baskets([[np.datetime64("2024-03-01T12:00", "ns")]]).items
    assert type(item) is pd.Timestamp
    assert item == pd.Timestamp("2024-03-01 12:00")


def test_a_day_that_does_not_exist_is_no_time():
    assert typed_value("2024-02-29") == pd.Timestamp(2024, 2, 29)
    assert typed_value("2024-02-31") is None


def test_the_last_second_of_the_calendar_can_be_given_a_zone():
    """Databases write this time for "never"."""
    never = pd.Timestamp("9999-12-31 23:59:59")
    assert in_zone(never, "America/New_York") >= never.tz_localize("UTC")


def test_sparse_frames_add_up_with_the_workaround_for_older_pandas(monkeypatch):
    monkeypatch.setattr(sparse_flags, "_pandas_adds_flags", lambda: False)
    frame = Transactions.from_baskets([["jam", "tea"], ["tea"], ["tea"]]).to_frame(sparse=True)
    assert frame.sum().to_dict() == {"jam": 1, "tea": 3}
    assert frame.groupby(np.array([0, 0, 1])).sum()["tea"].tolist() == [2, 1]


# Text


def test_na_values_in_a_raw_table_match_numbers_and_their_text(tmp_path):
    pq.write_table(pa.table({"age": [-1, 30], "plan": ["gold", "-1"]}), tmp_path / "rows.parquet")
    for missing in (-1, "-1"):
        table = read_table(tmp_path / "rows.parquet", na_values=[missing])
        assert table.isna().to_dict("list") == {"age": [True, False], "plan": [False, True]}


@pytest.mark.parametrize(
    ("content", "kind"),
    [("%PDF-1.7\n", "a PDF document"), ("<html><p>Please log in</p></html>", "a web page")],
)
def test_another_format_under_the_name_of_a_csv_file_is_named(read, content, kind):
    with pytest.raises(InvalidInputError, match=f"is {kind}. Save it as CSV"):
        read(content)


def test_a_few_commas_among_spaced_words_leave_the_separator_open(read):
    text = "tea milk\ntea jam rye\nmilk rye\njam tea milk rye\n" * 3 + "salt,pepper\n"
    with pytest.raises(InvalidInputError, match="Pass `sep=','` or `sep=' '`"):
        read(text, name="baskets.txt")


def test_arff_that_ends_within_its_header_is_truncated(read):
    with pytest.raises(InvalidInputError, match="has no @data line"):
        read("@relation shop\n@attribute tea {t}\n")


def test_a_gzipped_file_is_judged_by_its_start(tmp_path, monkeypatch):
    monkeypatch.setattr(gzip_limits, "MAX_UNPACKED_BYTES", 1000)
    monkeypatch.setattr(gzip_limits, "_PIECE_BYTES", 1000)
    ordinary, repeated = np.random.default_rng(0).bytes(5000), bytes(5_000_000)
    (tmp_path / "data.gz").write_bytes(gzip.compress(ordinary + repeated))
    with pytest.raises(InvalidInputError, match="unpacks to more than"):
        gzip_limits.check_unpacked_size(tmp_path / "data.gz")
    monkeypatch.setattr(gzip_limits, "_TRIAL_BYTES", 1000)
    gzip_limits.check_unpacked_size(tmp_path / "data.gz")


# Arrow and Parquet


def test_arrow_columns_need_different_names():
    with pytest.raises(InvalidInputError, match="duplicate columns: 'tea'"):
        nf.ndi(pa.table([[True], [False]], names=["tea", "tea"]))


def test_an_arrow_stream_of_one_column_is_no_table():
    with pytest.raises(InvalidInputError, match="Cannot read this ChunkedArray as a table"):
        Transactions.from_table(pa.chunked_array([["tea", "jam"]]))


def test_the_files_of_a_folder_need_types_that_agree(tmp_path):
    pq.write_table(pa.table({"items": [["tea"]]}), tmp_path / "a.parquet")
    pq.write_table(pa.table({"items": [[7]]}), tmp_path / "b.parquet")
    with pytest.raises(InvalidInputError, match=r"b\.parquet' has other column types"):
        read_transactions(tmp_path)


def test_a_damaged_parquet_footer_is_not_taken_for_too_many_columns(read):
    footer = b"\xff" * 40
    with pytest.raises(InvalidInputError, match="truncated, damaged"):
        read(b"PAR1\x00" + footer + struct.pack("<I", len(footer)) + b"PAR1", name="data.parquet")


def test_parquet_lists_of_numbers_are_read(tmp_path):
    pq.write_table(pa.table({"items": [[7, 8], [7]]}), tmp_path / "data.parquet")
    assert read_transactions(tmp_path / "data.parquet").items == [7, 8]


def test_long_texts_inside_parquet_records_get_the_error_for_records(tmp_path):
    table = pa.table({"items": [[{"name": "tea" * 10_000}]]})
    pq.write_table(table, tmp_path / "data.parquet")
    with pytest.raises(InvalidInputError, match="Make them strings or numbers"):
        read_transactions(tmp_path / "data.parquet")


# Workbooks

SECTOR_BYTES, SMALL_SECTOR_BYTES = 512, 64
END_OF_CHAIN = 0xFFFFFFFE


def xls_records(fill):
    book = xlwt.Workbook()
    fill(book.add_sheet("s"))
    return book.get_biff_data()


def xls_file(records):
    buffer = io.BytesIO()
    XlsDoc().save(buffer, records)
    return buffer.getvalue()


def tea_and_error(sheet):
    sheet.write(0, 0, "tea")
    sheet.row(0).set_cell_error(1, "#N/A!")


def xls_file_in_small_sectors(records):
    """Build a compound file that keeps a short stream in small sectors. xlwt pads it instead.

    Sector 0 has the links, 1 the directory, 2 the small sectors' links, and the rest these sectors.
    """

    def links(numbers):
        return struct.pack(f"<{len(numbers)}I", *numbers).ljust(SECTOR_BYTES, b"\xff")

    def entry(name, kind, child, first_sector, length):
        name = f"{name}\0".encode("utf-16-le")
        place_in_tree = struct.pack("<Biii", 1, -1, -1, child)
        return struct.pack(
            "<64sHB13s36xIQ", name, len(name), kind, place_in_tree, first_sector, length
        )

    n_sectors = -(-len(records) // SECTOR_BYTES)
    root = records.ljust(n_sectors * SECTOR_BYTES, b"\0")
    header = xls_file(records)[:44] + struct.pack("<8I", 1, 1, 0, 4096, 2, 1, END_OF_CHAIN, 0)
    directory = entry("Root Entry", kind=5, child=1, first_sector=3, length=len(root))
    directory += entry("Workbook", kind=2, child=-1, first_sector=0, length=len(records))
    return b"".join(
        [
            header + links([0])[: SECTOR_BYTES - len(header)],
            links([END_OF_CHAIN] * 3 + [*range(4, 3 + n_sectors), END_OF_CHAIN]),
            directory.ljust(SECTOR_BYTES, b"\0"),
            links([*range(1, len(root) // SMALL_SECTOR_BYTES), END_OF_CHAIN]),
            root,
        ]
    )


def test_a_short_xls_stream_is_surveyed(read):
    book = xls_file_in_small_sectors(xls_records(tea_and_error))
    with pytest.warns(NDIWarning, match="1 cells .* are errors"):
        assert read(book, "baskets", header=False) == [{"tea"}]


def test_an_xls_file_with_more_links_than_its_header_lists_is_surveyed(read):
    """The sheet is moved to beyond the 7 MB that the header's list reaches."""
    records = xls_records(tea_and_error)
    sheet_start = records.rindex(struct.pack("<HH", 0x809, 16))
    pointer, padding = struct.pack("<I", sheet_start), bytes(8 << 20)
    head = records[:sheet_start].replace(pointer, struct.pack("<I", sheet_start + len(padding)))
    with pytest.warns(NDIWarning, match="1 cells .* are errors"):
        baskets = read(xls_file(head + padding + records[sheet_start:]), "baskets", header=False)
    assert baskets == [{"tea"}]


def test_an_xls_formula_that_failed_counts_as_empty(read):
    def fill(sheet):
        sheet.write(0, 0, "tea")
        sheet.write(0, 1, xlwt.Formula("1/0"))

    empty_text, division_by_zero = b"\x03\0\0\0\0\0\xff\xff", b"\x02\0\x07\0\0\0\xff\xff"
    book = xls_file(xls_records(fill).replace(empty_text, division_by_zero))
    with pytest.warns(NDIWarning, match="1 cells .* are errors"):
        assert read(book, "baskets", header=False) == [{"tea"}]


def test_the_fonts_and_phonetics_of_xls_strings_are_not_counted_as_text(read, monkeypatch):
    def fill(sheet):
        sheet.write_rich_text(0, 0, ["green ", ("tea", xlwt.easyfont("bold on"))])
        sheet.write(0, 1, "placeholder")
        sheet.write(0, 2, "milk")

    # xlwt writes no phonetics, so a string that has some takes the room of the placeholder.
    placeholder = struct.pack("<HB11s", 11, 0, b"placeholder")
    with_phonetics = struct.pack("<HBI3s4s", 3, 4, 4, b"jam", b"\1\2\3\4")
    book = xls_file(xls_records(fill).replace(placeholder, with_phonetics))
    monkeypatch.setattr(sheet_limits, "MAX_TEXT", len("green tea" + "jam" + "milk"))
    assert read(book, "baskets", header=False) == [{"green tea", "jam", "milk"}]
    monkeypatch.setattr(sheet_limits, "MAX_TEXT", sheet_limits.MAX_TEXT - 1)
    with pytest.raises(InvalidInputError, match="MB of text"):
        read(book, "baskets", header=False)


def test_an_xls_file_with_a_password_says_so(read):
    records = xls_records(tea_and_error)
    password = struct.pack("<HHH4x", 0x2F, 6, 1)
    first_record_bytes = 20
    book = xls_file(records[:first_record_bytes] + password + records[first_record_bytes:])
    with pytest.raises(InvalidInputError, match="has a password"):
        read(book)


def test_an_xls_file_with_a_damaged_header_is_refused(read):
    book = bytearray(xls_file(xls_records(tea_and_error)))
    book[30] = 0  # This makes a sector one byte long.
    with pytest.raises(InvalidInputError, match="its sectors have no valid size"):
        read(bytes(book))


def xlsx_file(*row):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.add_worksheet().write_row(0, 0, row)
    return buffer.getvalue()


@pytest.mark.parametrize("row", [(), (" ",)])
def test_a_workbook_without_cells_is_empty(read, row):
    with pytest.raises(InvalidInputError, match="is empty"):
        read(xlsx_file(*row))


def test_a_workbook_whose_main_part_has_another_name_is_read(read):
    source, buffer = zipfile.ZipFile(io.BytesIO(xlsx_file("tea", "jam"))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for part in source.namelist():
            archive.writestr(part.replace("xl/workbook.xml", "xl/Workbook.xml"), source.read(part))
    assert read(buffer.getvalue(), "baskets", header=False, name="data.xlsx") == [{"tea", "jam"}]
