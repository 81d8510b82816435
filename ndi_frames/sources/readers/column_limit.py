"""The limit on a file's columns, each of which costs kilobytes even if it is empty."""

import re

from ...errors import InvalidInputError

#: Well above the 200,000 or so products of a large shop's one-hot table.
MAX_COLUMNS = 500_000

_QUOTED = re.compile(rb'"[^"]*"')


def check_columns(n_columns: int, name: str) -> None:
    if n_columns > MAX_COLUMNS:
        raise too_many_columns(name)


def too_many_columns(name: str) -> InvalidInputError:
    return InvalidInputError(
        f"{name} has more than the limit of {MAX_COLUMNS:,} columns. Save it with a row per "
        "transaction and item, or with a list of items per transaction."
    )


def check_last_line(lines: bytes, name: str) -> None:
    """Refuse some lines if the last has too many cells, whichever the separator turns out to be.

    This comes before the search for the separator, which takes much memory on such a line.
    """
    line = lines[lines.rfind(b"\n", 0, -1) + 1 :]
    if len(line) < MAX_COLUMNS:
        return
    unquoted = _QUOTED.sub(b"", line)
    # Spaces count last: beside another separator they are part of the names.
    n_separators = max(map(unquoted.count, b",;\t|")) or len(unquoted.split()) - 1
    check_columns(n_separators + 1, name)
