"""Weka's ARFF, dense and sparse.

A header declares the columns, which ARFF calls *attributes*. A dense row gives all values, and a
sparse row gives some positions with their values::

    @relation shop
    @attribute size {small, large}
    @attribute units numeric
    @data
    large, 2
    {1 3}

scipy reads neither sparse rows nor strings, and liac-arff is not maintained.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ...common.labels import preview_labels
from ...common.messages import warn
from ...engine.arrays import Flags, Ints
from ...errors import InvalidInputError
from ..grid import grid_of_matrix
from ..table import Table
from .delimited import TextFile

#: Rows times attributes. What a sparse row omits takes no room on disk, but some here.
MAX_CELLS = 1 << 26

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
#: Any comments, and then the line that names the data.
_START = re.compile(rb"(\s*+%.*+)*+\s*+@relation\b", re.IGNORECASE)
#: The groups are an attribute's name, and its type or its list of values.
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
#: A value or a brace as Weka reads them: both commas and spaces separate values.
_TOKEN = re.compile(rf"{_QUOTED}|[^\s,{{}}]+|[{{}}]")
#: A value as other programs write it: it may hold spaces without being quoted.
_PHRASE = re.compile(rf"{_QUOTED}|[^\s,{{}}][^,{{}}]*")
#: A comment. Quoted text is matched too, and kept, since a percent sign in it starts none.
_COMMENT = re.compile(rf"({_QUOTED})|%.*")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


@dataclass(frozen=True)
class _Attribute:
    """A column, as the header declares it.

    Attributes
    ----------
    omitted
        Its value in a sparse row that does not mention it.
    declared
        The values that it may have, or None if it may have any.
    """

    name: str
    omitted: str
    is_number: bool = False
    declared: frozenset[str] | None = None

    def value(self, token: str) -> str:
        """Return a cell's text, empty if it is missing. Raise ValueError if it does not fit."""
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
    attributes = list(_read_header(lines, file.name))
    # Each pair of a column and a value gets the next free code when it is first looked up.
    code_of: dict[tuple[int, str], int] = defaultdict(count(1).__next__)
    omitted_codes = [code_of[i, attribute.omitted] for i, attribute in enumerate(attributes)]
    omitted_row = np.array(omitted_codes, np.int32)
    rows: list[Ints] = []
    line_numbers = []
    for number, line in lines:
        if (len(rows) + 1) * len(attributes) > MAX_CELLS:
            raise InvalidInputError(
                f"{file.name} has more than the limit of {MAX_CELLS:,} cells. Save it as baskets, "
                "with the items of one transaction on each line."
            )
        row = omitted_row.copy()
        try:
            positions, tokens = _cells(line, len(attributes))
            cells = zip(positions, tokens, strict=True)
            row[positions] = [code_of[i, attributes[i].value(token)] for i, token in cells]
        except (ValueError, IndexError):
            raise InvalidInputError(
                f"Line {number} of {file.name} does not fit its {len(attributes)} attributes and "
                f"their values, or has a weight: {preview_labels([line])}. Correct it."
            ) from None
        rows.append(row)
        line_numbers.append(number)

    codes = np.array(rows, np.int32).reshape(len(rows), len(attributes))
    is_used = np.bincount(codes.ravel(), minlength=len(code_of) + 1)[1:] > 0
    words = ["", *_shortest_spellings(code_of, is_used, attributes)]
    grid = grid_of_matrix(file.name, words, codes, 0)
    grid = replace(grid, sep=",", lines=np.array(line_numbers, np.int64), is_bare=True)
    names = _trimmed_names([attribute.name for attribute in attributes], file.name)
    return replace(Table.of_grid(grid, names), usual_layout="table")


def _shortest_spellings(
    values: Collection[tuple[int, str]], is_used: Flags, attributes: list[_Attribute]
) -> list[str]:
    """Return a text for each pair of a column and a value, so that equal numbers are one item.

    ``2`` and ``2.0`` in one column both become ``2``: the shortest spelling that is in use.
    """
    meanings = [
        (column, float(text) if text and attributes[column].is_number else text)
        for column, text in values
    ]
    shortest: dict[tuple[int, float | str], str] = {}
    for meaning, (_, text), used in zip(meanings, values, is_used, strict=True):
        if used and len(text) <= len(shortest.get(meaning, text)):
            shortest[meaning] = text
    return [shortest.get(meaning, "") for meaning in meanings]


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
    """Yield each line with its number. Comments and blank lines are left out."""
    for chunk in file.chunks():
        for number, line in enumerate(chunk.data.decode().split("\n"), chunk.first_line):
            if "%" in line:
                line = _COMMENT.sub(r"\1", line)
            line = line.strip()
            if line:
                yield number, line


def _read_header(lines: Iterator[tuple[int, str]], file: str) -> Iterator[_Attribute]:
    """Yield the attributes, and leave ``lines`` at the first row of data."""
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
            yield _attribute_with_values(name, kind[1:-1])
        elif kind.casefold().startswith(("numeric", "real", "integer")):
            yield _Attribute(name, omitted="0", is_number=True)
        else:
            yield _Attribute(name, omitted="")
    raise InvalidInputError(f"{file} has no @data line, so it is truncated. Copy it again.")


def _attribute_with_values(name: str, listed: str) -> _Attribute:
    """Make an attribute whose values are listed. They may be meant as tokens or as phrases."""
    tokens = [_unquoted(token) for token in _TOKEN.findall(listed)]
    phrases = [_unquoted(phrase) for phrase in _PHRASE.findall(listed)]
    # A sparse row leaves out a cell that has the first of the values. But if there is only one,
    # as in {t}, then a row that leaves it out lacks the item.
    if len(tokens) <= 1:
        omitted = ""
    elif len(phrases) > 1:
        omitted = phrases[0]
    else:
        omitted = tokens[0]
    return _Attribute(name, omitted, declared=frozenset(tokens + phrases))


def _cells(line: str, width: int) -> tuple[list[int], list[str]]:
    """Return the columns that a row gives, and their values as typed.

    >>> _cells("large, 2", 2), _cells("{1 3}, {1}", 2)
    (([0, 1], ['large', '2']), ([1], ['3']))
    """
    tokens = _TOKEN.findall(line)
    # A row may end with its weight in braces. Only a weight of 1 can be ignored.
    has_weight = len(tokens) > 3 and tokens[-3] == "{" and tokens[-1] == "}"
    if has_weight and float(tokens[-2]) == 1:
        tokens = tokens[:-3]
    if tokens[0] == "{" and tokens[-1] == "}":
        positions, values = tokens[1:-1:2], tokens[2:-1:2]
        if all(map(str.isdigit, positions)):
            return list(map(int, positions)), values
    if "{" in tokens or "}" in tokens:
        raise ValueError
    if len(tokens) != width:  # Some values may have spaces in them.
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
