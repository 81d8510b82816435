"""Weka's ARFF, dense and sparse.

scipy reads neither sparse rows nor strings, and liac-arff is no longer kept up.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ...common.labels import preview_labels
from ...common.messages import warn
from ...engine.arrays import Ints
from ...errors import InvalidInputError
from ..grid import grid_of_matrix
from ..table import Table
from .delimited import TextFile

#: Rows times attributes. What a sparse row omits takes no room on disk, but some here.
MAX_CELLS = 1 << 26

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_START = re.compile(rb"(\s*+%.*+)*+\s*+@relation\b", re.IGNORECASE)
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
#: Weka takes a comma for white space. Other programs write values with spaces between commas.
_TOKEN = re.compile(rf"{_QUOTED}|[^\s,{{}}]+|[{{}}]")
_PHRASE = re.compile(rf"{_QUOTED}|[^\s,{{}}][^,{{}}]*")
_COMMENT = re.compile(rf"({_QUOTED})|%.*")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


@dataclass(frozen=True)
class _Attribute:
    """``omitted`` is its value where a sparse row has none. ``declared`` is None if any will do."""

    name: str
    omitted: str
    is_number: bool = False
    declared: frozenset[str] | None = None

    def value(self, token: str) -> str:
        value = "" if token == "?" else _unquoted(token)
        if value and self.is_number:
            float(value)
        elif value and self.declared is not None and value not in self.declared:
            raise ValueError
        return value


def is_arff(file: TextFile) -> bool:
    return _START.match(file.sample.data) is not None


def arff_table(file: TextFile) -> Table:
    lines = _lines(file)
    attributes = list(_header(lines, file.name))
    numbers: dict[tuple[int, str], int] = defaultdict(count(1).__next__)
    omitted = np.array([numbers[i, x.omitted] for i, x in enumerate(attributes)], np.int32)
    rows, places = list[Ints](), []
    for number, line in lines:
        if (len(rows) + 1) * len(attributes) > MAX_CELLS:
            raise InvalidInputError(
                f"{file.name} has more than the limit of {MAX_CELLS:,} cells. Save it as baskets, "
                "with the items of one transaction on each line."
            )
        rows.append(omitted.copy())
        places.append(number)
        try:
            positions, tokens = _cells(line, len(attributes))
            cells = zip(positions, tokens, strict=True)
            rows[-1][positions] = [numbers[i, attributes[i].value(x)] for i, x in cells]
        except (ValueError, IndexError):
            raise InvalidInputError(
                f"Line {number} of {file.name} does not fit its {len(attributes)} attributes and "
                f"their values, or has a weight: {preview_labels([line])}. Correct it."
            ) from None
    codes = np.array(rows, np.int32).reshape(len(rows), len(attributes))
    used = np.bincount(codes.ravel(), minlength=len(numbers) + 1)[1:] > 0
    # Equal numbers of one attribute get the shortest spelling that they have.
    keys = [(i, float(x) if x and attributes[i].is_number else x) for i, x in numbers]
    spellings = [(key, x) for key, (_, x), kept in zip(keys, numbers, used, strict=True) if kept]
    shortest = dict(sorted(spellings, key=lambda pair: -len(pair[1])))
    grid = grid_of_matrix(file.name, ["", *(shortest.get(key, "") for key in keys)], codes, 0)
    grid = replace(grid, sep=",", lines=np.array(places, np.int64), is_bare=True)
    names = _trimmed_names([x.name for x in attributes], file.name)
    return replace(Table.of_grid(grid, names), usual_layout="table")


def _trimmed_names(names: list[str], file: str) -> list[str]:
    """Trim the attributes' names, except where only their spaces tell them apart."""
    n_spellings = Counter(name.strip() for name in set(names))
    twins = [name for name in names if n_spellings[name.strip()] > 1]
    if twins:
        warn(
            f"The attributes {preview_labels(twins)} of {file} differ only by spaces, and are kept "
            "apart as different items. To count them together, merge their columns in the file."
        )
    return [name if n_spellings[name.strip()] > 1 else name.strip() for name in names]


def _lines(file: TextFile) -> Iterator[tuple[int, str]]:
    for chunk in file.chunks():
        for number, line in enumerate(chunk.data.decode().split("\n"), chunk.first_line):
            if line := (_COMMENT.sub(r"\1", line) if "%" in line else line).strip():
                yield number, line


def _header(lines: Iterator[tuple[int, str]], file: str) -> Iterator[_Attribute]:
    for number, line in lines:
        if line.casefold() == "@data":
            return
        if line.casefold().startswith("@relation"):
            continue
        found = _ATTRIBUTE.fullmatch(line)
        if not found or found[2].casefold() == "relational":
            raise InvalidInputError(
                f"Line {number} of {file} declares no plain attribute: {preview_labels([line])}. "
                "Correct it, or save the data as CSV."
            )
        name, kind = _as_typed(found[1]), found[2]
        if kind.startswith("{"):
            tokens, phrases = ([*map(_unquoted, x.findall(kind[1:-1]))] for x in (_TOKEN, _PHRASE))
            # A sparse row omits first values. Of a sole value, like {t}, it omits absence.
            first = (phrases if len(phrases) > 1 else tokens)[0] if len(tokens) > 1 else ""
            yield _Attribute(name, first, declared=frozenset(tokens + phrases))
        else:
            is_number = kind.casefold().startswith(("numeric", "real", "integer"))
            yield _Attribute(name, "0" * is_number, is_number)
    raise InvalidInputError(f"{file} has no @data line, so it is truncated. Copy it again.")


def _cells(line: str, width: int) -> tuple[list[int], list[str]]:
    """Return the columns that a row gives, and their values as typed."""
    tokens = _TOKEN.findall(line)
    if len(tokens) > 3 and tokens[-3::2] == ["{", "}"] and float(tokens[-2]) == 1:
        tokens = tokens[:-3]
    if tokens[0] == "{" and tokens[-1] == "}" and all(map(str.isdigit, tokens[1:-1:2])):
        return list(map(int, tokens[1:-1:2])), tokens[2:-1:2]
    if "{" in tokens or "}" in tokens:
        raise ValueError
    if len(tokens) != width:
        tokens = _PHRASE.findall(line) if '"' in line or "'" in line else line.split(",")
    return list(range(width)), [token.strip() for token in tokens]


def _unquoted(word: str) -> str:
    return _as_typed(word).strip()


def _as_typed(word: str) -> str:
    """Take off any quotes, and keep the spaces within them."""
    word = word.strip()
    if re.fullmatch(_QUOTED, word):
        return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), word[1:-1])
    return word
