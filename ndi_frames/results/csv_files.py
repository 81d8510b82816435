"""Itemsets and rules as CSV: itemsets are JSON arrays, and no cell can run as a formula."""

import csv
import json
import math
import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from ..common.labels import is_missing, preview_labels
from ..engine.arrays import CHUNK, offsets_of, slices
from ..engine.search import Progress
from ..errors import InvalidInputError
from .itemset_matrix import ItemsetMatrix

#: How a spreadsheet's formula starts. A leading quote is escaped too, so that it reads back.
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r']")
#: A spreadsheet that splits at semicolons or tabs would start a new cell there.
_SPLIT_FORMULA = re.compile(r"[;\t](?=[\s\\\"]*[=+\-@])")
#: Columns that later steps compute with, so that text in them must not pass.
_MEASURES = {"support", "antecedent support", "consequent support", "confidence", "lift"}
#: Our other columns of numbers. They name nothing, so their spelling does not matter.
_OTHER_MEASURES = {
    *("count", "lower", "upper", "total", "mean", "weight", "score", "rank", "base rate"),
    *("leverage", "p_value", "improvement", "representativity", "conviction", "zhangs_metric"),
    *("jaccard", "certainty", "kulczynski"),
}
#: The start of a code like 007, which no program writes for a number.
_LEADING_ZERO = re.compile(r"[+-]?0\d")


def is_csv(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def json_labels(labels: Iterable[Hashable]) -> list[str]:
    """Return each label as JSON that reads back as the same label."""
    labels = list(labels)
    wrong = [label for label in labels if not _fits_json(label)]
    if wrong:
        raise InvalidInputError(
            f"Labels like {preview_labels(wrong)} cannot be stored faithfully in CSV. Write "
            "Parquet, or rename the items to strings or numbers."
        )
    texts = (json.dumps(label, ensure_ascii=False) for label in labels)
    # JSON has escaped any tab. A semicolon before a formula gets JSON's escape as well.
    return [_SPLIT_FORMULA.sub(r"\\u003b", text) for text in texts]


def _fits_json(label: Any) -> bool:
    if type(label) is tuple:
        return all(map(_fits_json, label))
    return type(label) in (str, int, bool) or (type(label) is float and math.isfinite(label))


def json_arrays(itemsets: ItemsetMatrix) -> Iterator[str]:
    """Yield a JSON array per itemset. Labels are checked before the first is asked for."""
    texts = json_labels(itemsets.labels)

    def arrays() -> Iterator[str]:
        for start, stop in pairwise(offsets_of(itemsets.lengths)):
            codes = itemsets.codes[start:stop].tolist()
            yield f"[{', '.join([texts[code] for code in codes])}]"

    return arrays()


def _escaped_cell(value: Any) -> Any:
    """Make a cell harmless. Numbers stay numbers, and anything else that is risky gets a quote."""
    if is_missing(value):
        return ""
    # To a spreadsheet, "-inf" is no number but the start of a formula.
    if isinstance(value, int | float) and value != -math.inf:
        return value
    text = _SPLIT_FORMULA.sub(r"\g<0>'", str(value))
    return "'" + text if _FORMULA.match(text) else text


class _PlainLineEnds:
    """Ends each row with a newline, for a writer that believes that it ends them with CR LF.

    Before Python 3.13, a writer quotes a carriage return only if its rows end with one.
    """

    def __init__(self, file: IO[str]) -> None:
        self._file = file

    def write(self, row: str) -> None:
        self._file.write(row.removesuffix("\r\n") + "\n")


def write_rows(
    frame: pd.DataFrame, arrays: Mapping[str, Iterator[str]], file: IO[str], progress: Progress
) -> None:
    """Write a frame, with ``arrays`` of JSON in the place of its columns of itemsets."""
    writer = csv.writer(_PlainLineEnds(file), lineterminator="\r\n")
    writer.writerow(map(_escaped_cell, frame.columns))
    for chunk in slices(len(frame), frame.shape[1], CHUNK):
        part = frame.iloc[chunk]
        columns: list[Iterable[Any]] = []
        for name, column in part.items():
            if name in arrays:
                columns.append(list(islice(arrays[name], len(part))))
            else:
                columns.append(map(_escaped_cell, column.tolist()))
        writer.writerows(zip(*columns, strict=True))
        progress("writing", chunk.stop)


def restore_spaces(
    header: list[str],
    rows: Sequence[list[str]],
    lines: Sequence[int],
    text: Iterable[str],
    sep: str,
) -> None:
    """Give trimmed ``rows`` back the spaces and carriage returns of their cells, in place.

    ``text`` is the file's lines, with their own ends. ``lines`` has the line on which the header
    starts, and then that of each row.
    """
    positions = [i for i, name in enumerate(header) if _may_hold_text(name)]
    if not positions:
        return
    row_on_line = dict(zip(lines[1:], rows, strict=True))
    for line, cells in _untrimmed_rows(text, sep):
        if line == lines[0]:
            names = cells[: len(header)]
            if list(map(_with_newlines, names)) != header:
                return  # Even the header is padded, so the spaces are only the file's layout.
            header[:] = names
        if line not in row_on_line:
            continue
        row = row_on_line[line]
        row.extend([""] * (len(header) - len(row)))  # Cells of only spaces were cut off its end.
        for position in positions:
            if position < len(cells) and _with_newlines(cells[position]).strip() == row[position]:
                row[position] = cells[position]


def _with_newlines(cell: str) -> str:
    return cell.replace("\r\n", "\n").replace("\r", "\n")


def _is_measure(name: str) -> bool:
    return name.casefold() in _MEASURES or name.casefold() in _OTHER_MEASURES


def _may_hold_text(name: str) -> bool:
    holds_itemsets = name.casefold() in ("itemsets", "antecedents", "consequents")
    return not holds_itemsets and not _is_measure(name)


def _untrimmed_rows(text: Iterable[str], sep: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's first line and its cells."""
    reader = csv.reader(text, delimiter=sep)
    first_line = 1
    # Padding before a quote can make a cell run on beyond the limit. We never write such a file.
    with suppress(csv.Error):
        for cells in reader:
            yield first_line, cells
            first_line = reader.line_num + 1


def parse_rows(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    lines: Sequence[int],
    list_names: Collection[str],
    path: Path,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Invert `write_rows`: return the frame, and the itemsets of each column that holds them."""
    columns: dict[str, Any] = {}
    lists = {}
    # A file that lacks the columns of itemsets gets an error about that, not about its numbers.
    has_list_columns = set(list_names) <= set(map(str.casefold, header))
    for position, name in enumerate(map(_unescaped_cell, header)):
        cells = [row[position] if position < len(row) else "" for row in rows]
        if name.casefold() in (*list_names, "support"):
            name = name.casefold()
        if name in list_names:
            lists[name] = [
                _parse_itemset(cell, name, line, path)
                for cell, line in zip(cells, lines, strict=True)
            ]
            columns[name] = None  # It keeps the column's place.
            continue
        if has_list_columns and name.casefold() in _MEASURES:
            _check_numbers(cells, name, lines, path)
        columns[name] = _column_values(name, cells)
    return pd.DataFrame(columns, index=pd.RangeIndex(len(rows))), lists


def _unescaped_cell(cell: str) -> str:
    """Take away the quotes that `_escaped_cell` added."""
    return re.sub(r"(?<=[;\t])'(?=[\s\\\"]*[=+\-@])", "", cell.removeprefix("'"))


def _column_values(name: str, cells: Sequence[str]) -> Any:
    """Return a column as numbers or booleans, or as text if those would lose what it says."""
    texts = [_unescaped_cell(cell) for cell in cells]
    trimmed = [text.strip() for text in texts]
    values = _numbers_or_booleans(trimmed)
    if values is None:
        is_text = True
    elif _is_measure(name):
        is_text = False
    elif name.casefold() == "group":
        # A group is a name, so every detail of its spelling counts.
        values = _nullable_integers(texts, values)
        is_text = [str(_escaped_cell(value)) for value in values.tolist()] != list(cells)
    else:
        # The user's own column may hold codes, or numbers that a spreadsheet has spelled anew.
        is_text = _are_codes(trimmed, values.tolist())
    return [text or None for text in texts] if is_text else values


def _nullable_integers(texts: Sequence[str], values: Any) -> Any:
    """Return whole numbers with gaps as integers, not as floats, and other ``values`` unchanged."""
    if all(texts) or not any(texts):
        return values
    try:
        return pd.array([int(text) if text else None for text in texts], "Int64")
    except (ValueError, TypeError, OverflowError):
        return values


def _are_codes(texts: Sequence[str], numbers: Sequence[float]) -> bool:
    """Return whether reading texts as these numbers drops a leading zero, or merges two of them.

    >>> _are_codes(["1.1", "1.10"], [1.1, 1.1]), _are_codes(["0,5", "1.50"], [0.5, 1.5])
    (True, False)
    """
    number_of = dict(zip(texts, numbers, strict=True))
    # By `repr`, so that 0.0 and -0.0 are two numbers, and every NaN is the same one.
    n_numbers = len(set(map(repr, number_of.values())))
    return n_numbers < len(number_of) or any(map(_LEADING_ZERO.match, number_of))


def _numbers_or_booleans(texts: Sequence[str]) -> Any:
    """Return booleans, whole numbers or floats: the first that fits, or None if none does."""
    if texts and set(texts) <= {"True", "False"}:
        return np.array(texts) == "True"
    try:
        if texts and all(text.lstrip("-").isdigit() for text in texts):
            return np.array([int(text) for text in texts], np.int64)
        return np.array([float(text.replace(",", ".") or "nan") for text in texts], np.float64)
    except (ValueError, OverflowError):
        return None


def _check_numbers(cells: Sequence[str], name: str, lines: Sequence[int], path: Path) -> None:
    for cell, line in zip(cells, lines, strict=True):
        try:
            float(_unescaped_cell(cell).replace(",", ".") or "nan")
        except ValueError:
            raise InvalidInputError(
                f"The column {name!r} holds {preview_labels([cell])} on line {line} of '{path}', "
                "where a plain number like 0.5 belongs. Correct it, or write the file again."
            ) from None


def _parse_itemset(cell: str, name: str, line: int, path: Path) -> tuple[Any, ...]:
    try:
        items = json.loads(cell)
    except ValueError:
        items = None
    if not isinstance(items, list):
        raise InvalidInputError(
            f"The column {name!r} holds {preview_labels([cell])} on line {line} of '{path}', where "
            'a JSON array like ["tea", "milk"] belongs. Save results with `write_itemsets` or '
            "`write_rules`."
        )
    return _nested_tuples(items)


def _nested_tuples(value: Any) -> Any:
    """Turn JSON's lists into tuples, at every depth: a label that was a tuple is one again."""
    return tuple(map(_nested_tuples, value)) if isinstance(value, list) else value
