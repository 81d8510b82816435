"""JSON and JSON Lines: a list per transaction, or records."""

import json
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.paths import read_errors
from ...errors import InvalidInputError
from ..table import Table
from .column_limit import check_columns
from .files import open_bytes

#: A start that hardly anything but JSON has.
_CLEAR_START = re.compile(r"""\ufeff?\s*(\[\s*)*(\{\s*"|\[\s*("|\[|-?\d+\s*,))""")
#: A start that text can have too, such as ``[]`` or ``null``. Only parsing tells which it is.
_POSSIBLE_START = re.compile(
    r"\ufeff?\s*(null\s+)*(\{\s*[\"}]|\[\s*([\[\]{\"]|(-?\d[\d.eE+-]*|null|true|false)\s*[,\]]))"
)
#: A list of lists or records, the first of which may be null. A printed list of items, which a
#: text file may have on each line, does not start so.
_EMPTY_FIRST_ROWS = re.compile(r"\ufeff?\s*\[\s*(null\s*,\s*)*[\[{]")
#: The bytes in which a start is looked for. They hold thousands of empty rows.
_START_BYTES = 1 << 16
#: Cells that records may leave out. Each takes 8 bytes in the table, and none in the file.
MAX_ABSENT_CELLS = 500_000_000
#: The same limit where keys hardly recur, which shows that they are data and not names of columns.
#: 5,000 records with a new key each reach it.
MAX_ABSENT_CELLS_OF_NEW_KEYS = 25_000_000
_NOT_SPACE = re.compile(r"\S")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_LINES_SUFFIXES = (".jsonl", ".ndjson")
_JSON_SUFFIXES = (".json", *_LINES_SUFFIXES)


def json_table(path: Path, encoding: str) -> Table | None:
    """Read a file as a table with a row per transaction. Return None if it is not JSON."""
    name = path.name.lower().removesuffix(".gz")
    with read_errors(path), open_bytes(path) as file:
        start = file.read(_START_BYTES).decode(encoding, "ignore")
        if not _may_be_json(start, name):
            return None
        file.seek(0)
        data = file.read()
    try:
        text = data.decode(encoding).removeprefix("\ufeff")
        rows = _records_of(_parse_values(text), name.endswith(_LINES_SUFFIXES))
    except (ValueError, RecursionError) as error:
        is_meant_as_json = name.endswith(_JSON_SUFFIXES) or _CLEAR_START.match(start)
        if name.endswith(_TEXT_SUFFIXES) or not is_meant_as_json:
            return None
        raise InvalidInputError(f"Cannot read '{path}' as JSON: {error}.") from None
    if not rows:
        raise InvalidInputError(f"'{path}' is empty. Check the path, or export it again.")
    _check_keys(rows, path)
    frame = pd.DataFrame(rows, dtype=object)
    has_booleans = "true" in text or "false" in text  # Far quicker than a look into every list.
    list_columns = []
    for position, cells in enumerate(frame.to_numpy().T):
        kinds = set(map(type, cells))
        if list in kinds:
            list_columns.append(position)
        if has_booleans and _booleans_equal_numbers(cells, kinds):
            frame.iloc[:, position] = pd.Series(map(_with_booleans_as_text, cells), dtype=object)
    return replace(Table.of_frame(frame, f"'{path}'"), lists=frozenset(list_columns))


def _may_be_json(start: str, name: str) -> bool:
    if _CLEAR_START.match(start):
        return True
    # In a file that is named as text, a line like ``[1]`` is a printed list, with labels of text.
    pattern = _EMPTY_FIRST_ROWS if name.endswith(_TEXT_SUFFIXES) else _POSSIBLE_START
    return pattern.match(start) is not None


def _check_keys(records: list[dict[str, Any]], path: Path) -> None:
    """Refuse records that make a huge and almost empty table, with a column for each key."""
    uses = Counter(chain.from_iterable(records))
    n_keys = len(uses)
    check_columns(n_keys, f"'{path}'")
    n_absent = n_keys * len(records) - sum(map(len, records))
    n_used_once = sum(times == 1 for times in uses.values())
    keys_hardly_recur = 2 * n_used_once >= max(len(records), n_keys)
    limit = MAX_ABSENT_CELLS_OF_NEW_KEYS if keys_hardly_recur else MAX_ABSENT_CELLS
    if n_absent > limit:
        raise InvalidInputError(
            f"The {len(records):,} records of '{path}' have {n_keys:,} different keys. With a "
            f"column for each, the empty cells would pass the limit of {limit:,}. Save a list of "
            'items per transaction, like ["tea", "jam"], or give all records the same keys.'
        )


def _parse_values(text: str) -> list[Any]:
    """Parse values that follow each other, on a line each or not."""
    values = []
    decoder = json.JSONDecoder()
    found = _NOT_SPACE.search(text)
    while found:
        value, end = decoder.raw_decode(text, found.start())
        values.append(value)
        found = _NOT_SPACE.search(text, end)
    return values


def _records_of(values: list[Any], is_named_lines: bool) -> list[dict[str, Any]]:
    """Return a record per transaction, given the values at the top level of a file.

    ``is_named_lines`` says that the file's suffix is that of JSON Lines.

    >>> _records_of([{"orders": [["tea"], ["jam"]]}], False)
    [{'items': ['tea']}, {'items': ['jam']}]
    """
    if values == [[]] and not is_named_lines:
        return []
    if len(values) == 1 and isinstance(values[0], dict):
        values = [_unwrap(values[0], is_named_lines)]
    if len(values) == 1 and _holds_rows(values[0]):
        values = values[0]
    if all(isinstance(value, dict) for value in values):
        return values
    if all(value is None or isinstance(value, list) for value in values):
        return [{"items": value} for value in values]
    if all(value is None or isinstance(value, dict) for value in values):
        return [value or {} for value in values]
    raise ValueError("it mixes lists, records and single values. Keep one kind")


def _unwrap(record: dict[str, Any], is_named_lines: bool) -> Any:
    """Return the rows inside a file's only record, or the record if it is itself a transaction."""
    lists_of_rows = [value for value in record.values() if _holds_rows(value)]
    # With a key "columns", as pandas writes it, the rows are those of a table and not baskets.
    if len(lists_of_rows) == 1 and "columns" not in record:
        return lists_of_rows[0]
    is_one_basket = is_named_lines and len(record) == 1
    if lists_of_rows or (_holds_only_collections(record) and not is_one_basket):
        raise ValueError(
            "its keys could name transactions or columns. Save a list of lists, or of records"
        )
    return record


def _holds_rows(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(row, list | dict) for row in value)


def _holds_only_collections(record: dict[str, Any]) -> bool:
    return all(isinstance(value, list | dict) for value in record.values())


def _booleans_equal_numbers(cells: Collection[Any], kinds: set[type]) -> bool:
    """Return whether a column has both true and 1, or both false and 0: one label to Python."""
    if list in kinds:
        cells = list(chain.from_iterable(x for x in cells if type(x) is list))
        kinds = set(map(type, cells))
    if bool not in kinds or kinds.isdisjoint((int, float)):
        return False
    booleans = {x for x in cells if type(x) is bool}
    return any(x in booleans for x in cells if type(x) in (int, float))


def _with_booleans_as_text(cell: Any) -> Any:
    if isinstance(cell, list):
        return [json.dumps(x) if isinstance(x, bool) else x for x in cell]
    return json.dumps(cell) if isinstance(cell, bool) else cell
