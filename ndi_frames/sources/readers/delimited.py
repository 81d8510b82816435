"""Delimited text, cut into cells a chunk at a time.

There are three ways to cut a chunk, which give the same cells. `plain_grid` splits lines that have
no quotes. Python's csv module takes lines with quotes. Arrow's CSV parser, the fastest, takes the
later chunks of order lines, if they are regular.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from ...engine.workers import Workers
from ...errors import InvalidInputError
from ..grid import Grid, grid_of_rows, stack_grids
from ..table import Batch, Column, batch_of
from .column_limit import check_columns, check_last_line
from .decoding import Chunk, chunks_of, encoding_of
from .separators import NO_SEPARATOR, Dialect, checked_separator, declared_separator, dialect_of

#: Characters in one cell; the default of Python's csv module.
MAX_CELL = 1 << 17
#: Lines that a sample has at least, unless the file has fewer. The separator is chosen by these.
SAMPLE_LINES = 1000
#: Threads that parse chunks ahead. More would only wait for the one that takes their columns.
MAX_THREADS = 3
#: Arrow parses fastest in blocks that stay in the processor's cache.
BLOCK_BYTES = 1 << 18
#: A block is made larger to hold this many lines. Arrow refuses a line that is longer than a block,
#: and has costs for each column in each block.
BLOCK_LINES = 1000

#: The ASCII characters that `str.strip` removes, other than those that end a line.
_ASCII_SPACES = b" \t\v\f\x1c\x1d\x1e\x1f"
#: What DOS put at the end of a text file.
_END_OF_FILE_MARK = b"\x1a"
#: A last line that is added to a chunk. If a quote is still open, it ends up inside that cell.
_SENTINEL = "\x02"


class TextFile:
    """A text file's first lines, and a way to read on."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        self.name = f"'{path}'"
        self.encoding = encoding_of(path, encoding)
        self.sample = Chunk(b"", first_line=1, n_lines=0)
        for chunk in self.chunks():
            check_last_line(chunk.data, self.name)  # A very long line tends to end its chunk.
            self.sample += chunk
            if self.sample.n_lines >= SAMPLE_LINES:
                break

    def chunks(self, after: int = 0) -> Iterator[Chunk]:
        """Read the file from its start, and yield the chunks that start after line ``after``."""
        return (chunk for chunk in chunks_of(self.path, self.encoding) if chunk.first_line > after)

    def first_lines(self) -> list[str]:
        """Return up to `SAMPLE_LINES` lines, each with its newline."""
        lines = self.sample.data.split(b"\n", SAMPLE_LINES)[:-1]
        return [line.decode() + "\n" for line in lines]


class Delimited:
    """A text file's cells: those of its sample, and a way to get the rest."""

    def __init__(self, file: TextFile, sep: str | None, item_sep: str | None = None) -> None:
        self.file = file
        sep = None if sep is None else checked_separator(sep)
        lines, sample = file.first_lines(), file.sample
        declared = declared_separator(lines[0]) if lines else None
        if declared:
            sep = sep or declared
            # The line is emptied and not removed, so that the others keep their numbers.
            sample = replace(sample, data=sample.data[sample.data.index(b"\n") :])
        self.dialect = Dialect(sep) if sep else dialect_of(lines, file.path, item_sep)
        self.sample, self._n_sampled = self._grid_of(sample, file.chunks(sample.n_lines))

    def whole(self) -> Grid:
        """Return all cells of the file."""
        chunks = self.file.chunks(self._n_sampled)
        return stack_grids(self.sample, (self._grid_of(chunk, chunks)[0] for chunk in chunks))

    def later(self, positions: Sequence[int], width: int) -> Iterator[Batch]:
        """Yield some of the ``width`` columns of the rows after the sample, a chunk at a time."""

        def parse(chunk: Chunk) -> tuple[Chunk, list[Column] | None]:
            return chunk, self._columns_by_arrow(chunk, positions, width)

        with Workers(min(pa.cpu_count(), MAX_THREADS)) as workers:
            parsed = workers.map(parse, self.file.chunks(self._n_sampled), ahead=1)
            for chunk, columns in parsed:
                if columns:
                    yield Batch(columns, chunk.n_lines, partial(self._place, chunk.first_line))
                    continue
                # An open quote may run on into the next chunks. What Arrow made of those is wrong,
                # so only their text is taken.
                following_chunks = (following for following, _ in parsed)
                grid, _ = self._grid_of(chunk, following_chunks)
                grid.check_width(width)
                yield batch_of(grid, positions)

    def _place(self, first_line: int, row: int) -> str:
        return f"line {first_line + row} of {self.file.name}"

    def _grid_of(self, chunk: Chunk, chunks: Iterator[Chunk]) -> tuple[Grid, int]:
        """Return the cells of a chunk, and the number of the last line that was read.

        While a quote is open at the chunk's end, the next of ``chunks`` is added to it.
        """
        if b'"' not in chunk.data and not self.dialect.wrapped:
            grid = plain_grid(self.file.name, chunk, self.dialect.sep)
        else:
            rows, lines, open_line = self._quoted_rows(chunk)
            while open_line:
                more = next(chunks, None)
                if more is None:
                    raise InvalidInputError(
                        f"A quote on line {open_line} of {self.file.name} is never closed. The "
                        'file is truncated, or that quote should be written twice ("") inside a '
                        "quoted cell."
                    )
                chunk += more
                rows, lines, open_line = self._quoted_rows(chunk)
            grid = grid_of_rows(self.file.name, self.dialect.sep, rows, lines).trim_words()
        check_columns(grid.width, self.file.name)
        if max(map(len, grid.words)) > MAX_CELL:
            too_long = np.array([len(word) > MAX_CELL for word in grid.words])
            raise _too_long(grid.place(int(grid.per_row(too_long).argmax())))
        return grid, chunk.first_line + chunk.n_lines - 1

    def _quoted_rows(self, chunk: Chunk) -> tuple[list[tuple[str, ...]], list[int], int | None]:
        """Return the rows, the first line of each, and the line of a quote that stays open."""
        sep, wrapped = self.dialect
        text = chunk.data.decode()
        if sep == " ":
            text = text.replace("\t", " ")
        # A wrapped line is read twice: as one quoted cell, and then as a row of cells.
        outer = NO_SEPARATOR if wrapped else sep
        reader = csv.reader(io.StringIO(text + _SENTINEL), delimiter=outer, skipinitialspace=True)
        rows, lines = [], [chunk.first_line]
        try:
            for row in reader:
                if wrapped:
                    row = next(csv.reader(row, delimiter=sep, skipinitialspace=True), [])
                rows.append(tuple(row))
                lines.append(chunk.first_line + reader.line_num)
        except csv.Error:
            raise _too_long(f"line {lines[-1]} of {self.file.name}") from None
        # The last row is the sentinel, or else the row with the open quote.
        last_row, last_row_line = rows[-1], lines[-2]
        open_line = None if last_row == (_SENTINEL,) else last_row_line
        return rows[:-1], lines[:-2], open_line

    def _columns_by_arrow(
        self, chunk: Chunk, positions: Sequence[int], width: int
    ) -> list[Column] | None:
        """Let Arrow parse and trim some of ``width`` columns, if each line is one regular row.

        Otherwise return None: `_grid_of` knows what to do, and can name the line.
        """
        sep, wrapped = self.dialect
        data = chunk.data
        if wrapped or sep == " " or not sep.isascii() or not _arrow_reads_alike(data, sep):
            return None
        columns = _parse_with_arrow(chunk, sep, positions, width)
        if columns is None:
            return None
        may_have_spaces = not data.isascii() or any(
            space in data for space in _ASCII_SPACES if space != ord(sep)
        )
        if may_have_spaces:
            columns = [pc.utf8_trim_whitespace(column) for column in columns]
        has_empty_cells = [pc.min(pc.binary_length(column)).as_py() == 0 for column in columns]
        if has_empty_cells[0]:  # The line may hold nothing but separators.
            return None
        return [
            pc.if_else(pc.equal(column, ""), None, column) if has_empty else column
            for column, has_empty in zip(columns, has_empty_cells, strict=True)
        ]


def _parse_with_arrow(
    chunk: Chunk, sep: str, positions: Sequence[int], width: int
) -> list[pa.ChunkedArray] | None:
    """Return some columns as text. Return None unless each line is one row of ``width`` cells.

    Empty cells beyond these do no harm, if all lines have equally many.
    """
    data = chunk.data
    has_quotes = b'"' in data
    try:
        [first_row] = csv.reader([data[: data.index(b"\n")].decode()], delimiter=sep)
        names = [str(position) for position in range(max(len(first_row), width))]
        wanted = [names[position] for position in positions]
        surplus = names[width:]
        if has_quotes:
            sentinel_row = sep * (len(names) - 1) + _SENTINEL
            data += sentinel_row.encode()
        block_size = max(BLOCK_BYTES, BLOCK_LINES * len(data) // chunk.n_lines)
        table = arrow_csv.read_csv(
            pa.py_buffer(data),
            arrow_csv.ReadOptions(
                use_threads=False, block_size=min(block_size, len(data)), column_names=names
            ),
            arrow_csv.ParseOptions(delimiter=sep, newlines_in_values=has_quotes),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.large_string()),
                include_columns=list(dict.fromkeys(wanted + surplus)),
            ),
        )
    except (pa.ArrowInvalid, csv.Error):
        return None
    n_sentinel_rows = int(has_quotes)
    if table.num_rows != chunk.n_lines + n_sentinel_rows:
        return None
    table = table.slice(0, chunk.n_lines)
    if any(pc.any(pc.not_equal(table.column(name), "")).as_py() for name in surplus):
        return None
    table = table.combine_chunks()
    return [table.column(name) for name in wanted]


def _arrow_reads_alike(data: bytes, sep: str) -> bool:
    """Return whether text is free of what `Delimited._grid_of` skips, and Arrow would keep."""
    space_before_quote = b'[\n%b] +"' % re.escape(sep).encode()
    if b'"' in data and re.search(space_before_quote, b"\n" + data):
        return False
    return _END_OF_FILE_MARK not in data


def plain_grid(name: str, chunk: Chunk, sep: str) -> Grid:
    """Cut lines that have no quotes into cells."""
    ends = np.flatnonzero(np.frombuffer(chunk.data, np.uint8) == ord("\n")) + 1
    # Arrow takes the bytes as an array of lines without copying them.
    buffers = pa.py_buffer(np.append(0, ends).astype(np.int64)), pa.py_buffer(chunk.data)
    lines = pc.ascii_rtrim(pa.LargeStringArray.from_buffers(len(ends), *buffers), " \n")
    if sep == " ":
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, sep)
    cells = pc.dictionary_encode(rows.values)
    words = ["", *cells.dictionary.to_pylist()]
    codes = cells.indices.to_numpy() + 1
    lengths = np.diff(rows.offsets.to_numpy()).astype(np.int64)
    return Grid(
        name, sep, words, codes, lengths, chunk.first_line + np.arange(len(ends))
    ).trim_words()


def _too_long(place: str) -> InvalidInputError:
    return InvalidInputError(
        f"A cell in {place} is longer than the limit of {MAX_CELL:,} characters. Check `sep`, "
        "and look for a quote that is never closed."
    )
