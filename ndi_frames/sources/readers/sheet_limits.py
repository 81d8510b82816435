"""How large a workbook may be.

calamine makes room for the whole rectangle around a sheet's cells, and for a copy of the text in
each, and ends the process if there is none. Its own cap, of 100 million cells or 3.2 GB, is too
high to prevent that, and does not count text. So a sheet is surveyed before calamine loads it.
"""

import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InvalidInputError

#: Bytes that a workbook may unpack to. A full sheet of ten columns takes about 400 MB.
MAX_UNPACKED = 1 << 29
#: Cells in the rectangle, empty ones included. calamine takes 32 bytes for each, so this is 1 GB.
MAX_SHEET_CELLS = 1 << 25
#: The widest row that Excel allows.
MAX_COLUMNS = 1 << 14
#: Cells in a rectangle that is almost empty, as one stray cell makes it. This many take 270 MB.
MAX_NEARLY_EMPTY_CELLS = 1 << 23
#: A rectangle is almost empty if it has more cells than this for each filled one. Sparse one-hot
#: tables have about 1,000.
NEARLY_EMPTY_RATIO = 10_000
#: Bytes of text, counted once for each cell that shows it: 256 for each row of a full sheet.
MAX_TEXT = 1 << 28
#: Filled cells that an .ods file gives by repeating another: about as many as fit written out.
MAX_REPEATED_CELLS = 1 << 22

#: XML is unpacked in pieces of about this size, so that a large sheet takes little memory.
_PIECE_BYTES = 1 << 20
#: Where no cut is found in this many bytes, which is more than any real row, any tag will do.
_LONGEST_PIECE = 1 << 24


@dataclass
class Survey:
    """What a sheet holds. Rows and columns count from 0.

    Attributes
    ----------
    rows, columns
        The rectangle around the filled cells.
    n_filled, n_repeated
        The filled cells, and those of them that the file gives by repeating another.
    text_bytes
        The text that calamine would copy into the cells.
    n_lost
        The errors, and the formulas that have no value.
    placeholders
        The rows and columns of formulas whose saved 0 only stands in for a value.
    n_doubtful
        The formulas whose saved 0 may be a real value, or may only stand in for one.
    """

    rows: range = range(0)
    columns: range = range(0)
    n_filled: int = 0
    n_repeated: int = 0
    text_bytes: int = 0
    n_lost: int = 0
    placeholders: list[tuple[range, range]] = field(default_factory=list)
    n_doubtful: int = 0

    @property
    def area(self) -> int:
        return len(self.rows) * len(self.columns)

    def include(self, rows: Collection[int], columns: Collection[int]) -> None:
        """Widen the rectangle to hold these rows and columns."""
        self.rows, self.columns = _widened(self.rows, rows), _widened(self.columns, columns)


def _widened(span: range, places: Collection[int]) -> range:
    """Return the least range that holds a range and some more places.

    >>> _widened(range(5, 7), [9, 6]), _widened(range(0), [9, 6])
    (range(5, 10), range(6, 10))
    """
    if not places:
        return span
    start, stop = min(places), max(places) + 1
    return range(min(start, span.start), max(stop, span.stop)) if span else range(start, stop)


def check_unpacked_size(path: Path, archive: zipfile.ZipFile) -> None:
    """Refuse a zipped workbook that unpacks to more than `MAX_UNPACKED`."""
    size = sum(part.file_size for part in archive.infolist())
    if size > MAX_UNPACKED:
        raise InvalidInputError(
            f"'{path}' unpacks to {size >> 20:,} MB, and the limit for a workbook is "
            f"{MAX_UNPACKED >> 20:,} MB. Save the sheet as CSV."
        )


def check_sheets(path: Path, surveys: Collection[Survey]) -> None:
    """Refuse sheets that are too large to be loaded together."""
    subject = f"A sheet of '{path}' has" if len(surveys) == 1 else f"The sheets of '{path}' have"
    advice = "Clear any stray cell far from the table, or save the sheet as CSV."
    n_cells = sum(max(survey.area, survey.n_filled) for survey in surveys)
    if n_cells > MAX_SHEET_CELLS or any(len(survey.columns) > MAX_COLUMNS for survey in surveys):
        raise InvalidInputError(
            f"{subject} more than the limit of {MAX_SHEET_CELLS:,} cells, empty ones included, "
            f"or of {MAX_COLUMNS:,} columns. {advice}"
        )
    n_filled = sum(survey.n_filled for survey in surveys)
    if n_cells > max(MAX_NEARLY_EMPTY_CELLS, NEARLY_EMPTY_RATIO * n_filled):
        raise InvalidInputError(
            f"{subject} only {n_filled:,} filled cells among {n_cells:,}, and the limit for so "
            f"empty a table is {MAX_NEARLY_EMPTY_CELLS:,} cells. {advice}"
        )
    if sum(survey.n_repeated for survey in surveys) > MAX_REPEATED_CELLS:
        raise InvalidInputError(
            f"{subject} more than the limit of {MAX_REPEATED_CELLS:,} cells that repeat the one "
            "before. Clear any rows or columns that were filled by mistake, or save the sheet as "
            "CSV."
        )
    if sum(survey.text_bytes for survey in surveys) > MAX_TEXT:
        raise InvalidInputError(
            f"{subject} more than the limit of {MAX_TEXT >> 20:,} MB of text, where a text counts "
            "once for each cell that shows it. Delete any column of long texts, or save the sheet "
            "as CSV."
        )


def xml_pieces(archive: zipfile.ZipFile, part: str, cut: bytes) -> Iterator[bytes]:
    """Unpack one part of an archive, and yield its XML in pieces.

    Each piece ends just before a tag that contains ``cut``, so that no cell is cut in two.
    """
    with archive.open(part) as file:
        held = b""
        # Reading as much as is held keeps a long stretch without tags from being copied often.
        while more := file.read(max(_PIECE_BYTES, len(held))):
            held += more
            last_cut = held.rfind(cut if len(held) < _LONGEST_PIECE else b"<")
            tag_start = held.rfind(b"<", 0, last_cut + 1)
            if tag_start > 0:
                yield held[:tag_start]
                held = held[tag_start:]
        yield held
