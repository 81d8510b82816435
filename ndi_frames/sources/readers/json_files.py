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
#: One list around rows, the first of which are empty. No line of printed items starts so.
_EMPTY_FIRST_ROWS = re.compile(r"\ufeff?\s*\[\s*(null\s*,\s*)*[\[{]")
#: The bytes in which a start is looked for. They hold thousands of empty rows.
_START_BYTES = 1 << 16
#: Cells that records may leave out. Each takes 8 bytes in the table, and none in the file.
MAX_ABSENT_CELLS = 500_000_000
#: The same where keys hardly recur, so that they are data and no columns: 5,000 such records.
MAX_ABSENT_CELLS_OF_NEW_KEYS = 25_000_000
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_LINES_SUFFIXES = (".jsonl", ".ndjson")
_JSON_SUFFIXES = (".json", *_LINES_SUFFIXES)


def json_table(path: Path, encoding: str) -> Table | None:
    """Return None for a file that is not JSON."""
    name = path.name.lower().removesuffix(".gz")
    with read_errors(path), open_bytes(path) as file:
        start = file.read(_START_BYTES).decode(encoding, "ignore")
        if not _may_be_json(start, name):
            return None
        file.seek(0)
        data = file.read()
    try:
        text = data.decode(encoding).removeprefix("\ufeff")
        rows = _rows(_values(text), name.endswith(_LINES_SUFFIXES))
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
    lists = []
    for position, cells in enumerate(frame.to_numpy().T):
        kinds = set(map(type, cells))
        if list in kinds:
            lists.append(position)
        if has_booleans and _booleans_equal_numbers(cells, kinds):
            frame.iloc[:, position] = pd.Series(map(_with_booleans_as_text, cells), dtype=object)
    return replace(Table.of_frame(frame, f"'{path}'"), lists=frozenset(lists))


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


def _values(text: str) -> list[Any]:
    """Parse values that follow each other, on a line each or not."""
    values, decoder, rest = [], json.JSONDecoder(), re.compile(r"\S")
    found = rest.search(text)
    while found:
        value, end = decoder.raw_decode(text, found.start())
        values.append(value)
        found = rest.search(text, end)
    return values


def _rows(values: list[Any], is_named_lines: bool) -> list[dict[str, Any]]:
    """Return a record per transaction. In JSON Lines, a lone record may be the only one."""
    if values == [[]] and not is_named_lines:
        return []
    if len(values) == 1 and isinstance(whole := values[0], dict):
        wrapped = [x for x in whole.values() if _holds_rows(x)]
        is_one_basket = is_named_lines and len(whole) == 1
        if len(wrapped) == 1 and "columns" not in whole:
            values = wrapped
        elif wrapped or (_holds_only_collections(whole) and not is_one_basket):
            raise ValueError(
                "its keys could name transactions or columns. Save a list of lists, or of records"
            )
    if len(values) == 1 and _holds_rows(values[0]):
        values = values[0]
    if all(isinstance(x, dict) for x in values):
        return values
    if all(x is None or isinstance(x, list) for x in values):
        return [{"items": x} for x in values]
    if all(x is None or isinstance(x, dict) for x in values):
        return [x or {} for x in values]
    raise ValueError("it mixes lists, records and single values. Keep one kind")


def _holds_rows(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(x, list | dict) for x in value)


def _holds_only_collections(record: dict[str, Any]) -> bool:
    return all(isinstance(x, list | dict) for x in record.values())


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
