"""A text file's cells, as integers."""

import csv
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from ...engine.arrays import Counts, Flags, Ints, offsets_of
from ...errors import InvalidInputError
from .decoding import encoding_of, lines_of
from .separators import checked_separator, declared_separator, separator_of

#: Characters in one cell; the default of Python's csv module.
MAX_CELL = 1 << 17
#: Lines to choose the separator by.
SAMPLE_LINES = 1000

_END = "\x02"  # A last line of our own. It goes missing if a quote is never closed.


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, each without the empty cells at its end.

    Attributes
    ----------
    words
        The distinct cells, trimmed. Word 0 is the empty cell.
    codes : (n_cells,) int32
        Each cell's word, row after row.
    lengths : (n_rows,) int64
    lines : (n_rows,) int64
        Each row's line in the file.
    n_hollow
        The rows that were left out because they hold only separators.
    """

    path: Path
    sep: str
    words: list[str]
    codes: Ints
    lengths: Counts
    lines: Counts
    n_hollow: int

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def offsets(self) -> Counts:
        return offsets_of(self.lengths)

    @cached_property
    def occurrences(self) -> Counts:
        """How often each word occurs."""
        return np.bincount(self.codes, minlength=len(self.words))

    @property
    def width(self) -> int:
        return int(self.lengths.max(initial=0))

    def row_codes(self, row: int) -> Ints:
        return self.codes[self.offsets[row] : self.offsets[row + 1]]

    def row(self, row: int) -> list[str]:
        return [self.words[code] for code in self.row_codes(row)]

    def column(self, column: int) -> Ints:
        cells = self.codes.take(self.offsets[:-1] + column, mode="clip")
        return np.where(self.lengths > column, cells, 0)

    def per_row(self, flags: Flags) -> Counts:
        """Count, in each row, the cells whose word is flagged."""
        return np.diff(offsets_of(flags[self.codes])[self.offsets])

    def below(self, n_rows: int) -> "Grid":
        """Return the grid without its first rows."""
        if not n_rows:
            return self
        codes = self.codes[self.offsets[n_rows] :]
        return replace(self, codes=codes, lengths=self.lengths[n_rows:], lines=self.lines[n_rows:])

    def place(self, row: int) -> str:
        return f"line {self.lines[row]} of '{self.path}'"


def read_grid(path: Path, sep: str | None, encoding: str | None) -> Grid:
    sep = None if sep is None else checked_separator(sep)
    lines = lines_of(path, encoding_of(path, encoding))
    sample = list(islice(lines, SAMPLE_LINES))
    if sample and (declared := declared_separator(sample[0])):
        sep, sample[0] = sep or declared, "\n"
    sep = sep or separator_of(sample, path)

    numbers: dict[str, int] = defaultdict(count().__next__)
    numbers[""]
    cells, lengths, line_numbers = array("i"), array("q"), array("q")
    n_hollow = 0
    for line, row in _rows(chain(sample, lines), sep, path):
        separated = len(row) > 1
        while row and not _trimmed(row[-1]):
            row.pop()
        if row:
            cells.extend(map(numbers.__getitem__, row))
            lengths.append(len(row))
            line_numbers.append(line)
        elif separated:
            n_hollow += 1

    words: dict[str, int] = defaultdict(count().__next__)
    word_of_cell = np.array([words[_trimmed(cell)] for cell in numbers], np.int32)
    if max(map(len, words)) > MAX_CELL:
        raise _too_long(f"'{path}'")
    codes = word_of_cell[np.asarray(cells)]
    rows = np.asarray(lengths), np.asarray(line_numbers)
    return Grid(path, sep, list(words), codes, *rows, n_hollow)


def _trimmed(cell: str) -> str:
    return cell.strip().strip("\x1a")  # The latter is an old mark for the end of a file.


def _rows(lines: Iterator[str], sep: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the number of its first line."""
    if sep == " ":
        lines = (line.replace("\t", " ") for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=sep, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                raise InvalidInputError(
                    f"A quote on line {line} of '{path}' is never closed. The file is truncated, "
                    'or that quote should be written twice ("") inside a quoted cell.'
                )
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise _too_long(f"line {line} of '{path}'") from None


def _too_long(place: str) -> InvalidInputError:
    return InvalidInputError(
        f"A cell in {place} is longer than the limit of {MAX_CELL:,} characters. Check `sep`, "
        "and look for a quote that is never closed."
    )
