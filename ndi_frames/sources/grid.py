"""A file's cells, as integers. Each distinct text is kept once, so comparing cells is cheap."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from functools import cached_property
from itertools import chain, count
from typing import Any

import numpy as np

from ..common.labels import CodedLabels, code_collections, is_missing, used_labels
from ..engine.arrays import Counts, Flags, Ints, gather, offsets_of, ranges
from ..errors import InvalidInputError


@dataclass(frozen=True)
class Grid:
    """Rows of cells, each without the empty cells at its end.

    Attributes
    ----------
    name
        For messages, such as "'orders.csv'".
    sep
        What stood between the cells. It is empty for a sheet.
    words
        The distinct cells, trimmed. Word 0 is the empty cell.
    codes : (n_cells,) int32
        Each cell's word, row after row.
    lengths : (n_rows,) int64
        The number of cells in each row.
    lines : (n_rows,) int64
        Each row's line in the file.
    n_hollow
        The rows that were left out because they hold only separators.
    is_bare
        Whether the format rules out titles, totals, padding and counts, so none are looked for.

    Examples
    --------
    >>> grid = grid_of_rows("'a.csv'", ",", [["tea", "milk"], ["tea"]], lines=[1, 2])
    >>> grid.words, grid.codes.tolist(), grid.lengths.tolist()
    (['', 'tea', 'milk'], [1, 2, 1], [2, 1])
    """

    name: str
    sep: str
    words: list[str]
    codes: Ints
    lengths: Counts
    lines: Counts
    n_hollow: int = 0
    is_bare: bool = False

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def offsets(self) -> Counts:
        """Where each row starts in `codes`, and then where the last one ends."""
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
        """Return the code of each row's cell in a column. A row that is too short has 0."""
        cells = np.zeros(len(self), np.int32)
        present = self.lengths > column
        cells[present] = gather(self.codes, self.offsets[:-1][present] + column)
        return cells

    def coded_labels(self, codes: Ints) -> CodedLabels:
        """Return cells with only the words that they use. An empty cell is missing."""
        return used_labels(codes - 1, self.words[1:])

    def used_words(self) -> list[str]:
        """Return the words that some cell has. A part of a grid keeps the `words` of the whole."""
        return [self.words[code + 1] for code in np.flatnonzero(self.occurrences[1:]).tolist()]

    def places(self) -> tuple[Counts, Counts]:
        """Return each cell's row and column."""
        return ranges(np.zeros(len(self), int), self.lengths)

    def columns_with(self, flags: Flags) -> list[int]:
        """Return the columns in which some cell's word is flagged."""
        return np.unique(self.places()[1][flags[self.codes]]).tolist() if flags.any() else []

    def per_row(self, flags: Flags) -> Counts:
        """Count, in each row, the cells whose word is flagged."""
        return np.diff(offsets_of(flags[self.codes])[self.offsets])

    def where(self, kept: Flags) -> "Grid":
        """Keep the rows that are flagged."""
        codes = self.codes[kept.repeat(self.lengths)]
        return replace(self, codes=codes, lengths=self.lengths[kept], lines=self.lines[kept])

    def between(self, start: int, stop: int) -> "Grid":
        """Keep the rows from ``start`` up to, but not including, ``stop``."""
        if (start, stop) == (0, len(self)):
            return self
        codes, rows = self.codes[self.offsets[start] : self.offsets[stop]], slice(start, stop)
        return replace(self, codes=codes, lengths=self.lengths[rows], lines=self.lines[rows])

    def below(self, n_rows: int) -> "Grid":
        """Leave out the first ``n_rows`` rows."""
        return self.between(n_rows, len(self))

    def without_first_column(self) -> "Grid":
        codes = np.delete(self.codes, self.offsets[:-1][self.lengths > 0])
        return replace(self, codes=codes, lengths=np.maximum(self.lengths - 1, 0))

    def map_words(self, new_word: Callable[[str], str]) -> "Grid":
        """Change each word. Rows lose the cells at their end that become empty."""
        numbers = _numbering()
        codes = gather(np.array([numbers[new_word(x)] for x in self.words], np.int32), self.codes)
        grid = replace(self, words=list(numbers), codes=codes)
        if codes.all():
            return grid
        rows, columns = grid.places()
        lengths = np.zeros(len(grid), np.int64)
        np.maximum.at(lengths, rows[codes > 0], columns[codes > 0] + 1)
        return replace(grid, codes=codes[columns < lengths[rows]], lengths=lengths)

    def trim_words(self) -> "Grid":
        """Trim the words, and leave out the rows that are then blank."""
        grid = self.map_words(lambda x: x.strip().strip("\x1a"))  # an old mark for a file's end
        kept = grid.lengths > 0
        n_hollow = int(np.count_nonzero(self.lengths[~kept] > 1))
        return replace(grid, lengths=grid.lengths[kept], lines=grid.lines[kept], n_hollow=n_hollow)

    def place(self, row: int) -> str:
        """Name a row for a message, as in "line 7 of 'orders.csv'"."""
        return f"{'line' if self.sep else 'row'} {self.lines[row]} of {self.name}"

    def check_width(self, expected: int) -> None:
        """Refuse a row with more cells than expected, as an unquoted separator gives."""
        if self.width > expected:
            row = int((self.lengths > expected).argmax())
            quoting = f"Quote cells that hold {self.sep!r}, or check `sep` and `layout`."
            raise InvalidInputError(
                f"There are {self.lengths[row]} cells on {self.place(row)}, where {expected} "
                f"columns were expected. {quoting if self.sep else 'Give every column a name.'} If "
                "each row is a basket, pass `layout='baskets'`."
            )


def text_of(value: Any) -> str:
    """Write a cell as it would be typed.

    >>> [text_of(x) for x in (7.0, 2.5, None, datetime(2024, 3, 1))]
    ['7', '2.5', '', '2024-03-01']
    """
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if is_missing(value):
        return ""
    return str(value.date() if isinstance(value, datetime) and value.time() == time() else value)


def _numbering() -> dict[str, int]:
    """Return a dict that gives each new word the next number. The empty word has 0."""
    return defaultdict(count(1).__next__, {"": 0})


def grid_of_rows(name: str, sep: str, rows: Sequence[Sequence[str]], lines: Iterable[int]) -> Grid:
    # An extra first row makes the empty cell word 0.
    lengths, (codes, words) = code_collections([[""], *rows])
    return Grid(name, sep, [*map(str, words)], codes[1:], lengths[1:], np.fromiter(lines, np.int64))


def grid_of_matrix(name: str, words: list[str], codes: Ints, first_line: int) -> Grid:
    """Take a matrix of indices into ``words``, which start with the empty one and may repeat."""
    # Dropping the empty ends of rows here takes a byte a cell, and in `map_words` tens of bytes.
    kept = np.logical_or.accumulate(codes[:, ::-1] != 0, axis=1)[:, ::-1]
    lines = first_line + np.arange(len(codes))
    return Grid(name, "", words, codes[kept], kept.sum(axis=1), lines).map_words(str)


def stack_grids(first: Grid, others: Iterable[Grid]) -> Grid:
    """Put grids below each other."""
    numbers, parts, n_hollow = _numbering(), [], 0
    for grid in chain([first], others):
        renumbered = np.array([*map(numbers.__getitem__, grid.words)], np.int32)
        parts.append((gather(renumbered, grid.codes), grid.lengths, grid.lines))
        n_hollow += grid.n_hollow
    codes, lengths, lines = map(np.concatenate, zip(*parts, strict=True))
    return Grid(first.name, first.sep, list(numbers), codes, lengths, lines, n_hollow)
