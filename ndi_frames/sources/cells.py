"""Cells that hold several items, or a word that stands for none."""

import ast
import json
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.labels import CodedLabels, as_items, code_collections, is_missing, preview_labels
from ..common.messages import warn
from ..engine.arrays import Ints, offsets_of, ranges
from ..errors import InvalidInputError

#: What a missing value turns into when a padded frame is made text.
PADDING_WORDS = ("nan", "NaN", "NA", "<NA>", "N/A", "None", "NULL", "null", "")

#: The advice for a gap in one-hot data. It goes through floats, since pandas has deprecated
#: `fillna(False)` on floats and on objects.
MISSING_FLAGS = (
    "NaN values are not permitted: if a missing value means that the item is absent, pass "
    "`df.astype(float) > 0`."
)

#: One element of a printed list: quoted text, a number, or a word for a missing value.
_ELEMENT = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|-?\d[\d.]*+(?:e[+-]?\d+)?|None|null|nan|NaN"""
#: Elements, each followed by a comma, by spaces or by the closing bracket.
_ELEMENTS = rf"\s*+(?:(?:{_ELEMENT})(?:\s*+,\s*+|\s++|(?=[\])}}])))*+"
#: As Python, JSON and numpy print a list, a set or a tuple. numpy leaves out the commas. Round
#: brackets around numbers are more often an interval or a code.
_LIST = re.compile(rf"""\[{_ELEMENTS}\]|\{{{_ELEMENTS}\}}|set\(\)|\((?=['")]){_ELEMENTS}\)""")


@dataclass(frozen=True)
class CellRules:
    """How cells become items.

    Attributes
    ----------
    sep
        What stands between the items of one cell.
    na_values
        What stands for no item. It is compared as text too, since a file has no numbers.
    lists
        Whether cells that hold a printed list are split.
    as_text
        Whether the numbers in such a list stay text, as all labels from a text file do.
    blanks
        Whether a cell of only spaces is no item. That is so in every file and in no frame, so
        this also tells the two apart.
    """

    sep: str | None = None
    na_values: tuple[Hashable, ...] = ()
    lists: bool = False
    as_text: bool = False
    blanks: bool = False

    def none_for_non_items(self, labels: Sequence[Hashable]) -> list[Hashable]:
        """Put None in the place of each label that stands for no item."""
        if self.blanks:
            labels = [None if isinstance(x, str) and not x.strip() else x for x in labels]
        if not self.na_values:
            return list(labels)
        absent = {*self.na_values, *map(str, self.na_values)}
        return [None if label in absent or str(label) in absent else label for label in labels]

    def splitter(self, cells: Sequence[Hashable]) -> Callable[[Hashable], list[Hashable]]:
        """Return the function that gives the items of one of these distinct cells."""
        if self.lists and hold_lists(cells):
            return self._listed
        return _alone if self.sep is None else self._split

    def entries(self, rows: Ints, cells: CodedLabels) -> tuple[Ints, CodedLabels]:
        """Split cells into items. Take the row of each cell, and return the row of each item.

        >>> cells = np.array([0, 1]), ["tea|milk", "tea"]
        >>> rows, (codes, items) = CellRules(sep="|").entries(np.array([7, 8]), cells)
        >>> rows.tolist(), [items[code] for code in codes]
        ([7, 7, 8], ['tea', 'milk', 'tea'])
        """
        codes, labels = cells[0], self.none_for_non_items(cells[1])
        split = self.splitter(labels)
        if split is _alone:
            return rows, (codes, labels)
        # Each distinct cell is split once. The empty list at the end is for the code -1.
        lengths, (item_codes, items) = code_collections([*map(split, labels), []])
        starts = offsets_of(lengths)[:-1]
        cell_of_item, places = ranges(starts[codes], lengths[codes])
        return rows[cell_of_item], (item_codes[places], self.none_for_non_items(items))

    def _split(self, cell: Hashable) -> list[Hashable]:
        if not isinstance(cell, str):
            return [cell]
        return [item for item in map(str.strip, cell.split(self.sep)) if item]

    def _listed(self, cell: Hashable) -> list[Hashable]:
        if is_missing(cell) or cell in PADDING_WORDS or cell in self.na_values:
            return []
        try:
            if not is_printed_list(cell):
                raise ValueError
            return [_element(text, self.as_text) for text in re.findall(_ELEMENT, str(cell))]
        except (ValueError, SyntaxError):
            raise InvalidInputError(
                f"Most cells hold a list, but {preview_labels([cell])} is not a whole one. Correct "
                "it, or name it in `na_values`."
            ) from None


def _alone(cell: Hashable) -> list[Hashable]:
    """Stand for no splitting. `CellRules.entries` knows this function, and skips the work."""
    return [cell]


def likely_separator(texts: Sequence[str]) -> str | None:
    """Return the punctuation that most of some texts have, if any has one.

    >>> likely_separator(["tea|milk, whole", "tea|jam"]), likely_separator(["tea"])
    ('|', None)
    """
    reach = {sep: sum(sep in text for text in texts) for sep in "|;\t,"}
    return max(reach, key=reach.__getitem__) if any(reach.values()) else None


def cell_rules(sep: Any, na_values: Any, argument: str) -> CellRules:
    """Check what the user gave. ``argument`` is their name for ``sep``."""
    if sep is not None and not (isinstance(sep, str) and sep):
        raise InvalidInputError(f"`{argument}` must be some text, like ',' or '|'. Got {sep!r}.")
    return CellRules(sep, () if na_values is None else tuple(as_items(na_values)), lists=True)


def is_printed_list(cell: Any) -> bool:
    """Recognise a list that was saved as text.

    >>> [is_printed_list(x) for x in ("['tea', 7]", '["tea"]', "['a' 'b']", "[]", "[sale]")]
    [True, True, True, True, False]
    """
    return isinstance(cell, str) and _LIST.fullmatch(cell.strip()) is not None


def hold_lists(cells: Sequence[Hashable]) -> bool:
    """Return whether most distinct cells are printed lists. One "[2019]" among names is a name."""
    present = [cell for cell in cells if not is_missing(cell) and cell not in PADDING_WORDS]
    return 2 * sum(map(is_printed_list, present)) > len(present)


def _element(text: str, as_text: bool) -> Hashable:
    """Read one element of a printed list. ``as_text`` keeps a number as it is written."""
    if text in ("None", "null", "nan", "NaN"):
        return None
    if text[0] not in "'\"":
        if as_text:
            return text
        return int(text) if text.lstrip("-").isdigit() else float(text)
    if "\\" not in text:
        return text[1:-1].strip() or None
    try:  # Escapes are those of JSON, or else of Python.
        return json.loads(text).strip() or None
    except ValueError:
        return ast.literal_eval(text).strip() or None


def warn_of_padding(rows: Ints, items: CodedLabels) -> None:
    """Warn of a word for "missing" that a basket holds twice. ``rows`` ascend."""
    codes, labels = items
    for label in sorted(set(PADDING_WORDS).intersection(labels)):
        codes_of_word = [code for code, x in enumerate(labels) if isinstance(x, str) and x == label]
        rows_with_word = rows[np.isin(codes, codes_of_word)]
        if (np.diff(rows_with_word) == 0).any():
            warn(
                f"The item {label!r} repeats within baskets, so it looks like padding. To leave it "
                f"out, pass `na_values=[{label!r}]`."
            )


#: Every cell is one item, as it is.
AS_GIVEN = CellRules()
