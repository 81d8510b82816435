"""A survey of the sheets of an .xls workbook, which calamine loads all at once.

The file has two layers, each with a specification of Microsoft's. All numbers are little-endian.

The outer layer is a *compound file* (MS-CFB), a small file system. After a header come sectors of
equal size. A *stream* is a chain of sectors, and a table of links gives the successor of each
sector. A directory gives each stream's name, first sector and length.

The stream "Workbook" is a run of *records* (MS-XLS). Each has a kind, a size and a body. The
records of the workbook as a whole come first, and then those of each sheet.
"""

import struct
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from .sheet_limits import Survey

#: What comes before a record's body: its kind, and the size of the body.
_RECORD_HEAD = struct.Struct("<HH")

# The kinds of record that give the workbook its structure, with their names in MS-XLS.
_END = 0x0A  # EOF: ends the workbook's own records, or those of a sheet
_PASSWORD = 0x2F  # FilePass: the records after it are encrypted
_CONTINUE = 0x3C  # Continue: the rest of a record that was too long
_SHEET = 0x85  # BoundSheet8: starts with the place of a sheet's records in the stream
_SHARED_STRINGS = 0xFC  # SST: the texts that cells refer to by number

# The kinds of record that are filled cells.
_FORMULA = 0x06  # Formula: a formula with its saved value
_RUN_OF_NUMBERS = 0xBD  # MulRk: neighbouring cells of one row. It ends with the last column.
_STYLED_TEXT = 0xD6  # RString: a text with fonts of its own, in old files
_SHARED_STRING = 0xFD  # LabelSst: the number of a shared string
_NUMBER = 0x203  # Number: a float of eight bytes
_TEXT = 0x204  # Label: a text that is written out in the cell
_BOOL_OR_ERROR = 0x205  # BoolErr: true, false, or an error such as #N/A
_SHORT_NUMBER = 0x27E  # RK: a number that is packed into four bytes
_FILLED_CELLS = {
    _FORMULA,
    _RUN_OF_NUMBERS,
    _STYLED_TEXT,
    _SHARED_STRING,
    _NUMBER,
    _TEXT,
    _BOOL_OR_ERROR,
    _SHORT_NUMBER,
}

# The fields in the bodies of those records. A cell has a row, a column, a style, and then a value.
_ROW_AND_COLUMN = struct.Struct("<HH")
_SHEET_START = slice(0, 4)
_STRING_NUMBER = slice(6, 10)
_LAST_COLUMN = slice(-2, None)
_IS_ERROR_AT = 7
#: A formula's saved value is a float, unless it ends in `_NO_NUMBER`. Then its first byte gives
#: its type.
_VALUE_TYPE_AT, _VALUE_END = 6, slice(12, 14)
_NO_NUMBER, _ERROR_TYPE = b"\xff\xff", 2

#: The shared strings follow two counts, which are not needed here.
_FIRST_STRING_AT = 8
# A shared string starts with its length in two bytes, and a byte with these flags.
_IS_WIDE = 0x01  # A character takes two bytes, and not one.
_HAS_PHONETICS = 0x04  # A guide to pronunciation follows the characters.
_HAS_STYLES = 0x08  # Changes of font follow the characters.
_STYLE_BYTES = 4

# The fields in the header of a compound file.
_SECTOR_SHIFT_AT = 30  # A sector has 2 to the power of this many bytes.
#: Three chains start here: the directory, the table of links between small sectors, and the
#: continuation of `_FIRST_LINK_SECTORS`. The fields between them are skipped.
_CHAIN_STARTS, _CHAIN_STARTS_AT = struct.Struct("<I8xI4xI"), 48
_FIRST_LINK_SECTORS = slice(76, 512)  # the sectors that hold the table of links
_SECTOR_SIZES = (512, 4096)

# An entry of the directory. The first one is for the *root* stream.
_ENTRY_BYTES = 128
_NAME_BYTES = 64
_FIRST_SECTOR_AT = 116  # The stream's length follows it.

#: A stream that is shorter than this is kept in small sectors, which lie inside the root stream.
_SMALL_STREAM_BYTES = 4096
_SMALL_SECTOR_BYTES = 64


def survey_xls(path: Path) -> list[Survey]:
    """Return a survey of each sheet, in the workbook's order."""
    stream = _workbook_stream(path.read_bytes())
    sheet_starts: list[int] = []
    string_records: list[bytes] = []
    continued_kind = None
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            return []  # calamine will refuse the file, and say why.
        if kind != _CONTINUE:
            continued_kind = kind
        if kind == _SHEET:
            sheet_starts.append(int.from_bytes(body[_SHEET_START], "little"))
        elif continued_kind == _SHARED_STRINGS:
            string_records.append(body)

    string_lengths = _string_lengths(string_records)
    # Many sheets may point to the same records, which are then read only once.
    surveys = {start: _survey_sheet(stream, start, string_lengths) for start in set(sheet_starts)}
    return [surveys[start] for start in sheet_starts]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the body of each record, from the place ``at`` to the next `_END`."""
    head_size = _RECORD_HEAD.size
    while at + head_size <= len(stream):
        kind, size = _RECORD_HEAD.unpack_from(stream, at)
        if kind == _END:
            return
        at += head_size + size
        yield kind, stream[at - size : at]


def _survey_sheet(stream: bytes, start: int, string_lengths: list[int]) -> Survey:
    survey = Survey()
    rows, columns = set(), set()
    for kind, body in _records(stream, start):
        if kind not in _FILLED_CELLS:
            continue
        row, column = _ROW_AND_COLUMN.unpack_from(body)
        rows.add(row)
        columns.add(column)
        survey.n_filled += 1
        if kind == _SHARED_STRING:
            string_number = int.from_bytes(body[_STRING_NUMBER], "little")
            if string_number < len(string_lengths):
                survey.text_bytes += string_lengths[string_number]
        elif kind == _RUN_OF_NUMBERS:
            last_column = int.from_bytes(body[_LAST_COLUMN], "little")
            columns.add(last_column)
            survey.n_filled += max(last_column - column, 0)
        elif kind == _BOOL_OR_ERROR:
            survey.n_lost += body[_IS_ERROR_AT] == 1
        elif kind == _FORMULA:
            survey.n_lost += body[_VALUE_END] == _NO_NUMBER and body[_VALUE_TYPE_AT] == _ERROR_TYPE
    survey.include(rows, columns)
    return survey


def _string_lengths(records: list[bytes]) -> list[int]:
    """Return the number of characters in each shared string.

    A string is a head, its characters, and perhaps a tail of styles and phonetics. The characters
    and the tail may run on into the next record.
    """
    lengths: list[int] = []
    flags = 0
    characters_left = tail_bytes_left = 0  # of the current string
    at = _FIRST_STRING_AT
    for body in records:
        while at < len(body):
            if not characters_left and not tail_bytes_left:
                characters_left, flags, tail_bytes_left, at = _string_head(body, at)
                lengths.append(characters_left)
            elif characters_left:
                # A record that continues the characters says anew how wide they are.
                flags = body[at]
                at += 1

            character_bytes = 2 if flags & _IS_WIDE else 1
            n_characters = min(characters_left, max(len(body) - at, 0) // character_bytes)
            characters_left -= n_characters
            at += n_characters * character_bytes
            if not characters_left:
                n_skipped = min(tail_bytes_left, max(len(body) - at, 0))
                tail_bytes_left -= n_skipped
                at += n_skipped
        at = 0
    return lengths


def _string_head(body: bytes, at: int) -> tuple[int, int, int, int]:
    r"""Return a string's length, its flags, the bytes in its tail, and the place after its head.

    >>> _string_head(b"\x03\x00" b"\x08" b"\x02\x00" b"tea", 0)
    (3, 8, 8, 5)
    """
    n_characters = int.from_bytes(body[at : at + 2], "little")
    flags = int.from_bytes(body[at + 2 : at + 3])
    at += 3
    tail_bytes = 0
    if flags & _HAS_STYLES:
        n_styles = int.from_bytes(body[at : at + 2], "little")
        tail_bytes += n_styles * _STYLE_BYTES
        at += 2
    if flags & _HAS_PHONETICS:
        tail_bytes += int.from_bytes(body[at : at + 4], "little")
        at += 4
    return n_characters, flags, tail_bytes, at


def _workbook_stream(data: bytes) -> bytes:
    """Return the stream of records. It is empty if the file has none, as an encrypted .xlsx."""
    [sector_shift] = struct.unpack_from("<H", data, _SECTOR_SHIFT_AT)
    sector_bytes = 1 << sector_shift
    if sector_bytes not in _SECTOR_SIZES:
        raise ValueError("its sectors have no valid size")
    directory_start, small_links_start, continuation = _CHAIN_STARTS.unpack_from(
        data, _CHAIN_STARTS_AT
    )
    # The header takes the room of one sector.
    sectors = _cut_into_sectors(data, sector_bytes, start=sector_bytes)
    links = _table_of_links(data, sectors, continuation)

    directory = _joined_chain(sectors, links, directory_start)
    streams = _streams_in(directory)
    # Excel 95 and earlier call it "Book".
    first_sector, length = streams.get("workbook") or streams.get("book") or (0, 0)
    if 0 < length < _SMALL_STREAM_BYTES:
        [root_start] = struct.unpack_from("<I", directory, _FIRST_SECTOR_AT)
        root = _joined_chain(sectors, links, root_start)
        links = _numbers(_joined_chain(sectors, links, small_links_start))
        sectors = _cut_into_sectors(root, _SMALL_SECTOR_BYTES)
    return _joined_chain(sectors, links, first_sector)[:length]


def _cut_into_sectors(data: bytes, size: int, start: int = 0) -> list[bytes]:
    return [data[at : at + size] for at in range(start, len(data), size)]


def _table_of_links(data: bytes, sectors: Sequence[bytes], continuation: int) -> list[int]:
    """Return the successor of each sector. A number beyond the last sector ends a chain.

    The table itself lies in sectors. The header has room to list 109 of them, which is enough for
    7 MB. The list goes on in the sector ``continuation``, which ends with the number of the next.
    """
    link_sectors = _numbers(data[_FIRST_LINK_SECTORS])
    seen = set()
    while continuation < len(sectors) and continuation not in seen:
        seen.add(continuation)
        *listed, continuation = _numbers(sectors[continuation])
        link_sectors += listed
    # A damaged file could list one sector over and over, or list sectors that it does not have.
    existing = [sector for sector in link_sectors[: len(sectors)] if sector < len(sectors)]
    return _numbers(b"".join(sectors[sector] for sector in existing))


def _streams_in(directory: bytes) -> dict[str, tuple[int, ...]]:
    """Return the first sector and the length of each stream, by its name in lower case."""
    streams: dict[str, tuple[int, ...]] = {}
    for at in range(0, len(directory) - _ENTRY_BYTES + 1, _ENTRY_BYTES):
        padded_name = directory[at : at + _NAME_BYTES].decode("utf-16-le", "replace")
        name = padded_name.partition("\0")[0].lower()
        streams.setdefault(name, struct.unpack_from("<II", directory, at + _FIRST_SECTOR_AT))
    return streams


def _numbers(data: bytes) -> list[int]:
    """Read bytes as numbers of four bytes each."""
    return np.frombuffer(data, "<u4", len(data) // 4).tolist()


def _joined_chain(sectors: Sequence[bytes], links: Sequence[int], sector: int) -> bytes:
    """Join ``sector`` and those that follow it. A chain that loops is cut short."""
    parts: list[bytes] = []
    while sector < min(len(sectors), len(links)) and len(parts) < len(sectors):
        parts.append(sectors[sector])
        sector = links[sector]
    return b"".join(parts)
