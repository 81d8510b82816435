"""Which character separates the cells."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...errors import InvalidInputError

CANDIDATES = "\t;|,"
#: Stands for "one cell a line". `decoding.lines_of` lets no such character through.
NO_SEPARATOR = "\x01"

_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*"(?![^\s,;|])')


def checked_separator(sep: Any) -> str:
    if isinstance(sep, str):
        sep = {"\\t": "\t", "tab": "\t", "space": " ", r"\s+": " "}.get(sep, sep)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n':
        raise InvalidInputError(f"`sep` must be one character, like ',' or '\\t'. Got {sep!r}.")
    return sep


def declared_separator(first_line: str) -> str | None:
    """Read Excel's hint.

    >>> declared_separator("sep=;\\n")
    ';'
    """
    found = re.fullmatch(r'"?sep=(.)"?[,;\s]*', first_line.rstrip("\n"), re.IGNORECASE)
    return found and found[1]


def separator_of(sample: Sequence[str], path: Path) -> str:
    """Choose the separator for some lines, or raise if they do not settle it."""
    bare = _QUOTED.sub("\x00", "".join(sample))
    lines = [line.strip(" ") for line in bare.split("\n") if line.strip()]
    reach = {sep: sum(sep in line for line in lines) for sep in CANDIDATES}
    spaced = [line for line in lines if " " in line]
    most = max(reach.values())
    if not most:
        return _spaces_or_nothing(lines, sample, path)

    rivals = [sep for sep in CANDIDATES if reach[sep] > most / 2]
    regular = [sep for sep in rivals if _is_regular(sep, lines)]
    # Only a separator can stand between two cells of which one is quoted.
    beside_quotes = re.findall(r"(?<=\x00) *([^\n ])|([^\n ]) *(?=\x00)", bare)
    across_spaces = sum(a + b not in CANDIDATES for a, b in beside_quotes)
    if across_spaces > max(most, len(beside_quotes) * 3 / 4):
        return " "
    if len(rivals) > 1:
        # Tabs do not occur in names. Commas do, and then a space or a digit follows.
        if "\t" in rivals:
            rivals = ["\t"]
        elif len(regular) == 1 and (regular != [","] or reach[","] == most):
            rivals = regular
        elif not re.search(r",[^\s\d]|\D,\d", bare) and len(re.findall(r"[;|] ", bare)) < most / 2:
            rivals = [sep for sep in rivals if sep != ","]
    if len(rivals) > 1:
        raise _unsettled(path, rivals)
    if len(spaced) > 2 * most and most < len(lines) / 4:
        # The few lines with punctuation may be a title, or hold a name, above or in spaced data.
        numbers = all(re.fullmatch(r"[\d\s]+", line) for line in spaced[most:])
        if numbers or _is_regular(" ", lines):
            return " "
        if not regular and path.suffix.lower() not in (".csv", ".tsv"):
            raise _unsettled(path, [*rivals, " "])
    return rivals[0]


def _is_regular(sep: str, lines: Sequence[str]) -> bool:
    """Return whether all lines, but for a title, have the same number of ``sep``."""
    [(number, times)] = Counter(line.count(sep) for line in lines).most_common(1)
    return number > 0 and times >= max(len(lines) - 1 - len(lines) // 50, min(len(lines), 3))


def _spaces_or_nothing(lines: Sequence[str], sample: Sequence[str], path: Path) -> str:
    """Tell items between spaces from one item a line, which may have several words."""
    rows = [line.split() for line in set(lines)]
    if all(len(row) == 1 for row in rows):
        if sum("," in line for line in sample) > len(lines) / 2:
            raise InvalidInputError(
                f"Each line of '{path}' is one quoted cell with commas in it. If those separate "
                "items, remove the quotes; if each line is one item, pass `sep=','`."
            )
        return NO_SEPARATOR
    words = Counter(word for row in rows for word in row)
    recombined = sum(times for times in words.values() if times > 1)
    numbers = sum(word.isdigit() for word in words)
    if recombined >= words.total() / 3 or numbers > len(words) / 2 or path.suffix == ".dat":
        return " "
    raise _unsettled(path, [" ", ","])


def _unsettled(path: Path, rivals: Sequence[str]) -> InvalidInputError:
    options = " or ".join(f"`sep={sep!r}`" for sep in rivals)
    return InvalidInputError(f"Cannot tell what separates the cells of '{path}'. Pass {options}.")
