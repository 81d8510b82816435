"""JSON and JSON Lines: a list per transaction, or records."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.paths import read_errors
from ...errors import InvalidInputError
from ..table import Table
from .files import open_bytes

_START = re.compile(r"""\ufeff?\s*(\[\s*)*(\{\s*"|\[\s*("|\[|-?\d+\s*,))""")


def json_table(path: Path, encoding: str) -> Table | None:
    """Return None for a file that is not JSON."""
    with read_errors(path), open_bytes(path) as file:
        if not _START.match((start := file.read(1 << 12)).decode(encoding, "ignore")):
            return None
        data = start + file.read()
    try:
        rows = _rows(_values(data.decode(encoding).removeprefix("\ufeff")))
    except (ValueError, RecursionError) as error:
        if path.name.lower().removesuffix(".gz").endswith((".csv", ".tsv", ".txt", ".dat")):
            return None
        raise InvalidInputError(f"Cannot read '{path}' as JSON: {error}.") from None
    frame = pd.DataFrame(rows, dtype=object)
    lists = (i for i, (_, x) in enumerate(frame.items()) if list in set(map(type, x)))
    return replace(Table.of_frame(frame, f"'{path}'"), lists=frozenset(lists))


def _values(text: str) -> list[Any]:
    """Parse values that follow each other, on a line each or not."""
    values, decoder, rest = [], json.JSONDecoder(), re.compile(r"\S")
    found = rest.search(text)
    while found:
        value, end = decoder.raw_decode(text, found.start())
        values.append(value)
        found = rest.search(text, end)
    return values


def _rows(values: list[Any]) -> list[dict[str, Any]]:
    if len(values) == 1 and isinstance(whole := values[0], dict):
        wrapped = [x for x in whole.values() if _holds_rows(x)]
        if len(wrapped) == 1 and "columns" not in whole:
            values = wrapped
        elif wrapped or all(isinstance(x, list | dict) for x in whole.values()):
            raise ValueError(
                "its keys could name transactions or columns. Save a list of lists, or of records"
            )
    if len(values) == 1 and _holds_rows(values[0]):
        values = values[0]
    if all(isinstance(x, dict) for x in values):
        return values
    if all(x is None or isinstance(x, list) for x in values):
        return [{"items": x} for x in values]
    raise ValueError("it mixes lists, records and single values. Keep one kind")


def _holds_rows(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(x, list | dict) for x in value)
