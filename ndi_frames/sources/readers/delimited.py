"""Delimited text, cut into cells a chunk at a time."""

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
#: Arrow parses fastest in blocks that stay in the processor's cache. It refuses a line that is
#: longer than a block, and has costs per column and block, so wide tables get larger ones.
BLOCK_BYTES, BLOCK_LINES = 1 << 18, 1000

_ASCII_SPACES = b" \t\v\f\x1c\x1d\x1e\x1f"
_END = "\x02"  # A last line of our own. It goes missing if a quote is never closed.


class TextFile:
    """A text file's first lines, and a way to read on."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self.name, self.encoding = path, f"'{path}'", encoding_of(path, encoding)
        self.sample, chunks = Chunk(b"", 1, 0), self.chunks()
        while self.sample.n_lines < SAMPLE_LINES and (chunk := next(chunks, None)):
            check_last_line(chunk.data, self.name)  # A very long line tends to end its chunk.
            self.sample += chunk

    def chunks(self, after: int = 0) -> Iterator[Chunk]:
        """Read from the start, and give the chunks that come after some line."""
        return (x for x in chunks_of(self.path, self.encoding) if x.first_line > after)

    def first_lines(self) -> list[str]:
        lines = self.sample.data.split(b"\n", SAMPLE_LINES)[:-1]
        return [line.decode() + "\n" for line in lines]


class Delimited:
    """A text file's cells: those of its sample, and a way to get the rest."""

    def __init__(self, file: TextFile, sep: str | None, item_sep: str | None = None) -> None:
        self.file = file
        sep = None if sep is None else checked_separator(sep)
        lines, sample = file.first_lines(), file.sample
        if lines and (declared := declared_separator(lines[0])):
            sep, sample = (
                sep or declared,
                replace(sample, data=sample.data[sample.data.index(10) :]),
            )
        self.dialect = Dialect(sep) if sep else dialect_of(lines, file.path, item_sep)
        self.sample, self._n_sampled = self._grid_of(sample, file.chunks(sample.n_lines))

    def whole(self) -> Grid:
        chunks = self.file.chunks(self._n_sampled)
        return stack_grids(self.sample, (self._grid_of(chunk, chunks)[0] for chunk in chunks))

    def later(self, positions: Sequence[int], width: int) -> Iterator[Batch]:
        """See `UnheadedRows`."""

        def parse(chunk: Chunk) -> tuple[Chunk, list[Column] | None]:
            return chunk, self._columns_of(chunk, positions, width)

        with Workers(min(pa.cpu_count(), MAX_THREADS)) as workers:
            parsed = workers.map(parse, self.file.chunks(self._n_sampled), ahead=1)
            for chunk, columns in parsed:
                if columns:
                    yield Batch(columns, chunk.n_lines, partial(self._place, chunk.first_line))
                    continue
                # Chunks that an open quote runs into were parsed amiss, and only their text counts.
                grid, _ = self._grid_of(chunk, (following for following, _ in parsed))
                grid.check_width(width)
                yield batch_of(grid, positions)

    def _place(self, first_line: int, row: int) -> str:
        return f"line {first_line + row} of {self.file.name}"

    def _grid_of(self, chunk: Chunk, chunks: Iterator[Chunk]) -> tuple[Grid, int]:
        """Cut a chunk into cells, with more while a quote is open. Return the last line too."""
        if b'"' not in chunk.data and not self.dialect.wrapped:
            grid = plain_grid(self.file.name, chunk, self.dialect.sep)
        else:
            rows, lines, open_line = self._quoted_rows(chunk)
            while open_line:
                if (more := next(chunks, None)) is None:
                    raise InvalidInputError(
                        f"A quote on line {open_line} of {self.file.name} is never closed. The "
                        'file is truncated, or that quote should be written twice ("") inside a '
                        "quoted cell."
                    )
                rows, lines, open_line = self._quoted_rows(chunk := chunk + more)
            grid = grid_of_rows(self.file.name, self.dialect.sep, rows, lines).tidied()
        check_columns(grid.width, self.file.name)
        if max(map(len, grid.words)) > MAX_CELL:
            too_long = np.array([len(word) > MAX_CELL for word in grid.words])
            raise _too_long(grid.place(int(grid.per_row(too_long).argmax())))
        return grid, chunk.first_line + chunk.n_lines - 1

    def _quoted_rows(self, chunk: Chunk) -> tuple[list[tuple[str, ...]], list[int], int | None]:
        """Return the rows, the first line of each, and the line of a quote that stays open."""
        sep, wrapped = self.dialect
        text = chunk.data.decode().replace("\t", " ") if sep == " " else chunk.data.decode()
        outer = NO_SEPARATOR if wrapped else sep
        reader = csv.reader(io.StringIO(text + _END), delimiter=outer, skipinitialspace=True)
        rows, lines = [], [chunk.first_line]
        try:
            for row in reader:
                if wrapped:
                    row = next(csv.reader(row, delimiter=sep, skipinitialspace=True), [])
                rows.append(tuple(row))
                lines.append(chunk.first_line + reader.line_num)
        except csv.Error:
            raise _too_long(f"line {lines[-1]} of {self.file.name}") from None
        return rows[:-1], lines[:-2], None if rows[-1] == (_END,) else lines[-2]

    def _columns_of(
        self, chunk: Chunk, positions: Sequence[int], width: int
    ) -> list[Column] | None:
        """Let Arrow parse and trim some of ``width`` columns, if each line is one regular row.

        Otherwise return None: `_grid_of` knows what to do, and can name the line.
        """
        (sep, wrapped), data = self.dialect, chunk.data
        if wrapped or sep == " " or not sep.isascii() or not _reads_alike(data, sep):
            return None
        try:
            [first] = csv.reader([data[: data.index(10)].decode()], delimiter=sep)
            names = [*map(str, range(max(len(first), width)))]
            wanted, surplus = [names[i] for i in positions], names[width:]
            has_quotes = b'"' in data
            text = data + (sep * (len(names) - 1) + _END).encode() if has_quotes else data
            block_size = max(BLOCK_BYTES, BLOCK_LINES * len(text) // chunk.n_lines)
            table = arrow_csv.read_csv(
                pa.py_buffer(text),
                arrow_csv.ReadOptions(
                    use_threads=False, block_size=min(block_size, len(text)), column_names=names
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
        if table.num_rows != chunk.n_lines + has_quotes:
            return None
        table = table.slice(0, chunk.n_lines)
        if any(pc.any(pc.not_equal(table.column(name), "")).as_py() for name in surplus):
            return None
        table = table.combine_chunks()
        columns = [table.column(name) for name in wanted]
        if not data.isascii() or any(x in data for x in _ASCII_SPACES if x != ord(sep)):
            columns = list(map(pc.utf8_trim_whitespace, columns))
        gaps = [pc.min(pc.binary_length(x)).as_py() == 0 for x in columns]
        if gaps[0]:  # The line may hold nothing but separators.
            return None
        pairs = zip(columns, gaps, strict=True)
        return [pc.if_else(pc.equal(x, ""), None, x) if gap else x for x, gap in pairs]


def _reads_alike(data: bytes, sep: str) -> bool:
    """Rule out what only `_grid_of` passes over: spaces before a quote, an old end-of-file mark."""
    spaced = b'"' in data and re.search(b'[\n%b] +"' % re.escape(sep).encode(), b"\n" + data)
    return not spaced and b"\x1a" not in data


def plain_grid(name: str, chunk: Chunk, sep: str) -> Grid:
    """Cut lines that have no quotes into cells."""
    ends = np.flatnonzero(np.frombuffer(chunk.data, np.uint8) == ord("\n")) + 1
    buffers = pa.py_buffer(np.append(0, ends).astype(np.int64)), pa.py_buffer(chunk.data)
    lines = pc.ascii_rtrim(pa.LargeStringArray.from_buffers(len(ends), *buffers), " \n")
    if sep == " ":
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, sep)
    cells = pc.dictionary_encode(rows.values)
    words, codes = ["", *cells.dictionary.to_pylist()], cells.indices.to_numpy() + 1
    lengths = np.diff(rows.offsets.to_numpy()).astype(np.int64)
    return Grid(name, sep, words, codes, lengths, chunk.first_line + np.arange(len(ends))).tidied()


def _too_long(place: str) -> InvalidInputError:
    return InvalidInputError(
        f"A cell in {place} is longer than the limit of {MAX_CELL:,} characters. Check `sep`, "
        "and look for a quote that is never closed."
    )
