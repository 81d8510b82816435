"""Which character separates the cells."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InvalidInputError
from ..cells import hold_lists, likely_separator

CANDIDATES = "\t;|,"
#: Stands for "one cell a line". `decoding.chunks_of` lets no such character through.
NO_SEPARATOR = "\x01"
#: Punctuation on fewer lines than this may be a title, or part of a name, in spaced data.
STRAY_LINES = 1 / 4
#: Items come again in other baskets. The words of names do so less often than this.
RECOMBINED = 1 / 3
#: Lines of a table that may be irregular, beside one for a title.
IRREGULAR_LINES = 1 / 50

_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*"(?![^\s,;|])')


class Dialect(NamedTuple):
    """The separator, and whether each line is wrapped in one pair of quotes besides."""

    sep: str
    wrapped: bool = False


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


def dialect_of(sample: Sequence[str], path: Path, item_sep: str | None) -> Dialect:
    """Choose the separator for some lines, or raise if they do not settle it."""
    bare = _QUOTED.sub("\x00", "".join(sample))
    lines = [line.strip(" ") for line in bare.split("\n") if line.strip()]
    if not lines or hold_lists([line.strip().strip('"').replace('""', '"') for line in sample]):
        return Dialect(NO_SEPARATOR)
    reach = {sep: sum(sep in line for line in lines) for sep in CANDIDATES}
    if item_sep in reach and not _separates_both(item_sep, lines, reach):
        reach[item_sep] = 0
    if any(reach.values()):
        return Dialect(_punctuation_or_spaces(bare, lines, reach, path))
    if item_sep is not None:
        return Dialect(NO_SEPARATOR)
    if inner := _inside_quotes(sample, lines):
        return Dialect(inner, wrapped=True)
    return Dialect(_spaces_or_nothing(lines, path))


def _separates_both(sep: str, lines: Sequence[str], reach: dict[str, int]) -> bool:
    """What separates the items of a cell separates cells too only if nothing else can."""
    others = [x for x in reach if x != sep and reach[x] > len(lines) / 2]
    return not others and _is_regular(sep, lines) and sep in lines[0]


def _inside_quotes(sample: Sequence[str], lines: Sequence[str]) -> str | None:
    """Find the separator of a file that was saved from one column, with a whole row in each cell.

    A name may hold a comma too. So most lines must have one, or a part must also stand alone.
    """
    cells = [cell[1:-1].replace('""', '"') for cell in _QUOTED.findall("".join(sample))]
    if len(cells) != lines.count("\x00"):
        return None
    sep = likely_separator(cells)
    split = [cell.split(sep) for cell in cells if sep and sep in cell]
    stands_alone = not {part.strip() for parts in split for part in parts}.isdisjoint(
        [*lines, *cells]
    )
    return sep if stands_alone or 2 * len(split) > len(lines) else None


def _punctuation_or_spaces(
    bare: str, lines: Sequence[str], reach: dict[str, int], path: Path
) -> str:
    most = max(reach.values())
    rivals = [sep for sep in CANDIDATES if reach[sep] > most / 2]
    regular = [sep for sep in rivals if _is_regular(sep, lines)]
    if _spaces_stand_beside_quotes(bare, most):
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
    spaced = [line for line in lines if " " in line]
    if len(spaced) > 2 * most and most < len(lines) * STRAY_LINES:
        numbers = all(re.fullmatch(r"[\d\s]+", line) for line in spaced[most:])
        if numbers or _is_regular(" ", lines):
            return " "
        if not regular and path.suffix.lower() not in (".csv", ".tsv"):
            raise _unsettled(path, [*rivals, " "])
    return rivals[0]


def _spaces_stand_beside_quotes(bare: str, n_punctuated: int) -> bool:
    """Only a separator can stand between two cells of which one is quoted."""
    neighbours = re.findall(r"(?<=\x00) *([^\n ])|([^\n ]) *(?=\x00)", bare)
    across_spaces = sum(a + b not in CANDIDATES for a, b in neighbours)
    return across_spaces > max(n_punctuated, len(neighbours) * (1 - STRAY_LINES))


def _is_regular(sep: str, lines: Sequence[str]) -> bool:
    """Return whether all lines, but for a title, have the same number of ``sep``."""
    [(number, times)] = Counter(line.count(sep) for line in lines).most_common(1)
    irregular = 1 + int(len(lines) * IRREGULAR_LINES)
    return number > 0 and times >= max(len(lines) - irregular, min(len(lines), 3))


def _spaces_or_nothing(lines: Sequence[str], path: Path) -> str:
    """Tell items between spaces from one item a line, which may have several words."""
    rows = [line.split() for line in set(lines)]
    if all(len(row) == 1 for row in rows):
        return NO_SEPARATOR
    words = Counter(word for row in rows for word in row)
    recombined = sum(times for times in words.values() if times > 1)
    numbers = sum(word.isdigit() for word in words)
    if (
        recombined >= words.total() * RECOMBINED
        or numbers > len(words) / 2
        or path.suffix == ".dat"
    ):
        return " "
    raise _unsettled(path, [" ", ","])


def _unsettled(path: Path, rivals: Sequence[str]) -> InvalidInputError:
    options = " or ".join(f"`sep={sep!r}`" for sep in rivals)
    return InvalidInputError(f"Cannot tell what separates the cells of '{path}'. Pass {options}.")
