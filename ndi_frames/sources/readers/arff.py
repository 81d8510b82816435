"""Weka's ARFF, dense and sparse.

scipy reads neither sparse rows nor strings, and liac-arff is no longer kept up.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from ...common.labels import preview_labels
from ...errors import InvalidInputError
from ..grid import Grid
from .delimited import TextFile

#: Rows times attributes. What a sparse row omits takes no room on disk, but some here.
MAX_CELLS = 1 << 26

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_START = re.compile(rb"(\s*+%.*+)*+\s*+@relation\b", re.IGNORECASE)
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_VALUE = re.compile(rf"\s*+((?:\d++\s++)?(?:{_QUOTED})|[^,]*+)\s*+(?:,|$)")
_COMMENT = re.compile(rf"({_QUOTED})|(?<!\S)%.*")
_WEIGHT = re.compile(r"(?<=\S)\s*+,\s*+\{\s*+([\d.]++)\s*+\}$")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


def is_arff(file: TextFile) -> bool:
    return _START.match(file.sample.data) is not None


def arff_grid(file: TextFile) -> Grid:
    """Return the attributes' names, and a row per instance. A missing value is an empty cell."""
    lines = _lines(file)
    names, defaults, data_line = _header(lines, file.name)
    numbers: dict[str, int] = defaultdict(count().__next__)
    omitted = np.array([numbers[word] for word in ["", *defaults]], np.int32)[1:]
    rows, line_numbers = [np.array([numbers[name] for name in names], np.int32)], [data_line]
    for number, line in lines:
        if len(rows) * len(names) > MAX_CELLS:
            raise InvalidInputError(
                f"{file.name} has more than the limit of {MAX_CELLS:,} cells. Save it as baskets, "
                "with the items of one transaction on each line."
            )
        row = omitted.copy()
        try:
            positions, values = _cells(line, len(names))
            row[positions] = [*map(numbers.__getitem__, values)]
        except (ValueError, IndexError, OverflowError):
            raise InvalidInputError(
                f"Line {number} of {file.name} does not fit its {len(names)} attributes, or has a "
                f"weight: {preview_labels([line])}. Correct it."
            ) from None
        rows.append(row)
        line_numbers.append(number)
    lengths = np.full(len(rows), len(names))
    grid = Grid(
        file.name, ",", list(numbers), np.concatenate(rows), lengths, np.array(line_numbers)
    )
    return replace(grid, is_bare=True).reworded(
        lambda word: "" if word.strip() == "?" else _unquoted(word)
    )


def _lines(file: TextFile) -> Iterator[tuple[int, str]]:
    for chunk in file.all_chunks():
        for number, line in enumerate(chunk.data.decode().split("\n"), chunk.first_line):
            if line := (_COMMENT.sub(r"\1", line) if "%" in line else line).strip():
                yield number, line


def _header(lines: Iterator[tuple[int, str]], file: str) -> tuple[list[str], list[str], int]:
    """Return the names, the value of each where a sparse row omits it, and the line of @data."""
    names: list[str] = []
    defaults: list[str] = []
    for number, line in lines:
        if line.casefold() == "@data" and names:
            return names, defaults, number
        if line.casefold().startswith("@relation"):
            continue
        found = _ATTRIBUTE.fullmatch(line)
        if not found or found[2].casefold() == "relational":
            raise InvalidInputError(
                f"Line {number} of {file} declares no plain attribute: {preview_labels([line])}. "
                "Correct it, or save the data as CSV."
            )
        names.append(found[1])
        defaults.append(_omitted_value(found[2]))
    raise InvalidInputError(f"{file} has no @data line, so it is truncated. Copy it again.")


def _omitted_value(kind: str) -> str:
    """A sparse row omits zeros and first values. Of a sole value, like {t}, it omits absence."""
    if not kind.startswith("{"):
        return "0" if kind.casefold().startswith(("numeric", "real", "integer")) else ""
    first, *others = _values(kind.strip("{}"))
    return first if others else ""


def _cells(line: str, width: int) -> tuple[list[int] | slice, list[str]]:
    """Return the columns that a row gives, and their values as typed."""
    if line.endswith("}") and (weight := _WEIGHT.search(line)):
        if float(weight[1]) != 1:
            raise ValueError
        line = line[: weight.start()]
    if line.startswith("{") and line.endswith("}"):
        pairs = [pair.split(None, 1) for pair in _values(line[1:-1]) if pair.strip()]
        if not all(position.isdigit() for position, _ in pairs):
            raise ValueError
        return [int(position) for position, _ in pairs], [value for _, value in pairs]
    values = _values(line)
    if len(values) == width + 1 and not values[-1].strip():
        values.pop()
    if len(values) == 1 < width:
        values = re.findall(rf"{_QUOTED}|\S+", line)  # Weka takes tabs and spaces too.
    if len(values) != width:
        raise ValueError
    return slice(None), values


def _values(text: str) -> list[str]:
    if "'" not in text and '"' not in text:
        return text.split(",")
    return _VALUE.findall(text + ",")[:-1]


def _unquoted(word: str) -> str:
    word = word.strip()
    if re.fullmatch(_QUOTED, word):
        return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), word[1:-1]).strip()
    return word
