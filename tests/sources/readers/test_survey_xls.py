import io
import struct

import pytest
import xlwt
from xlwt.CompoundDoc import XlsDoc

from ndi_frames import InvalidInputError, NDIWarning
from ndi_frames.sources.readers import sheet_limits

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
