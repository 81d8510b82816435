"""Which character separates the cells of delimited text.

The guess is made on *masked* text, in which each quoted cell is replaced by one `_MASK`, so that
punctuation inside quotes does not count. A separator's *reach* is the number of lines that have it.
"""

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
#: Stands for a quoted cell. `decoding.chunks_of` lets no such character through either.
_MASK = "\x00"
#: Punctuation on a smaller share of the lines may be in a title or a name, among spaced items.
STRAY_LINES = 1 / 4
#: Items come again in other baskets. So words are items if this share of them is in several
#: different lines, and otherwise they may be the words of names.
MIN_RECURRING_WORDS = 1 / 3
#: The share of a table's lines that may be irregular, beside one line for a title.
IRREGULAR_LINES = 1 / 50
#: Fewer lines than this agree in their number of separators by chance, unless there are no more.
_MIN_REGULAR_LINES = 3

#: A whole cell in quotes, with nothing but a possible separator on either side.
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*"(?![^\s,;|])')
#: A comma that is not followed by a space, as in a name, and not between digits, as in a number.
_SEPARATING_COMMA = re.compile(r",[^\s\d]|\D,\d")
#: A semicolon or a pipe that is followed by a space, as in a name.
_SPACED_PUNCTUATION = re.compile(r"[;|] ")
#: The nearest character after, or before, a quoted cell on its line, other than a space.
_BESIDE_QUOTES = re.compile(rf"(?<={_MASK}) *([^\n ])|([^\n ]) *(?={_MASK})")
#: Other ways in which users write a separator.
_SPELLINGS = {"\\t": "\t", "tab": "\t", "space": " ", r"\s+": " "}


class Dialect(NamedTuple):
    """The separator, and whether each line is wrapped in one pair of quotes besides."""

    sep: str
    wrapped: bool = False


def checked_separator(sep: Any) -> str:
    """Return the one character that the user's ``sep`` stands for."""
    if isinstance(sep, str):
        sep = _SPELLINGS.get(sep, sep)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n':
        raise InvalidInputError(f"`sep` must be one character, like ',' or '\\t'. Got {sep!r}.")
    return sep


def declared_separator(first_line: str) -> str | None:
    """Return the separator that a first line declares for Excel, if it does.

    >>> declared_separator("sep=;\\n")
    ';'
    """
    found = re.fullmatch(r'"?sep=(.)"?[,;\s]*', first_line.rstrip("\n"), re.IGNORECASE)
    return found and found[1]


def dialect_of(sample: Sequence[str], path: Path, item_sep: str | None) -> Dialect:
    """Choose the separator for some lines, or raise if they do not settle it."""
    masked = _QUOTED.sub(_MASK, "".join(sample))
    lines = [line.strip(" ") for line in masked.split("\n") if line.strip()]
    unquoted_lines = [line.strip().strip('"').replace('""', '"') for line in sample]
    if not lines or hold_lists(unquoted_lines):
        return Dialect(NO_SEPARATOR)
    reach = {sep: sum(sep in line for line in lines) for sep in CANDIDATES}
    if item_sep in reach and not _separates_cells_too(item_sep, lines, reach):
        reach[item_sep] = 0
    if any(reach.values()):
        return Dialect(_punctuation_or_spaces(masked, lines, reach, path))
    if item_sep is not None:
        return Dialect(NO_SEPARATOR)
    inner_sep = _separator_inside_quotes(sample, lines)
    if inner_sep:
        return Dialect(inner_sep, wrapped=True)
    return Dialect(_spaces_or_nothing(lines, path))


def _separates_cells_too(item_sep: str, lines: Sequence[str], reach: dict[str, int]) -> bool:
    """What separates the items of a cell separates cells too only if nothing else can."""
    has_rival = any(sep != item_sep and reach[sep] > len(lines) / 2 for sep in reach)
    return not has_rival and _is_regular(item_sep, lines) and item_sep in lines[0]


def _separator_inside_quotes(sample: Sequence[str], lines: Sequence[str]) -> str | None:
    """Find the separator of a file that was saved from one column, with a whole row in each cell.

    A name may hold a comma too. So most lines must have one, or a part must also stand alone.
    """
    cells = [cell[1:-1].replace('""', '"') for cell in _QUOTED.findall("".join(sample))]
    each_is_a_whole_line = len(cells) == lines.count(_MASK)
    if not each_is_a_whole_line:
        return None
    sep = likely_separator(cells)
    rows = [cell.split(sep) for cell in cells if sep and sep in cell]
    parts = {part.strip() for row in rows for part in row}
    a_part_stands_alone = not parts.isdisjoint([*lines, *cells])
    return sep if a_part_stands_alone or 2 * len(rows) > len(lines) else None


def _punctuation_or_spaces(
    masked: str, lines: Sequence[str], reach: dict[str, int], path: Path
) -> str:
    """Choose the separator of lines of which some have one of the `CANDIDATES`."""
    best_reach = max(reach.values())
    if _spaces_stand_beside_quotes(masked, best_reach):
        return " "
    rivals = [sep for sep in CANDIDATES if reach[sep] > best_reach / 2]
    regular = [sep for sep in rivals if _is_regular(sep, lines)]
    if len(rivals) > 1:
        rivals = _likeliest_rivals(rivals, regular, masked, reach)
    if len(rivals) > 1:
        raise _unclear_separator(path, rivals)

    spaced_lines = [line for line in lines if " " in line]
    may_be_stray = len(spaced_lines) > 2 * best_reach and best_reach < len(lines) * STRAY_LINES
    if may_be_stray:
        # The first lines are skipped, as the punctuation may be in titles.
        are_numbers = all(re.fullmatch(r"[\d\s]+", line) for line in spaced_lines[best_reach:])
        if are_numbers or _is_regular(" ", lines):
            return " "
        if not regular and path.suffix.lower() not in (".csv", ".tsv"):
            raise _unclear_separator(path, [*rivals, " "])
    return rivals[0]


def _likeliest_rivals(
    rivals: list[str], regular: list[str], masked: str, reach: dict[str, int]
) -> list[str]:
    """Narrow down separators of similar reach. ``regular`` are those that pass `_is_regular`."""
    best_reach = max(reach.values())
    if "\t" in rivals:  # Tabs do not occur in names.
        return ["\t"]
    # A decimal comma can be regular too, but it is missing from the header.
    if len(regular) == 1 and (regular != [","] or reach[","] == best_reach):
        return regular
    commas_are_in_cells = not _SEPARATING_COMMA.search(masked)
    if commas_are_in_cells and len(_SPACED_PUNCTUATION.findall(masked)) < best_reach / 2:
        return [sep for sep in rivals if sep != ","]
    return rivals


def _spaces_stand_beside_quotes(masked: str, best_reach: int) -> bool:
    """Return whether most quoted cells have only spaces between them and their neighbours.

    Nothing but a separator can stand there, so then the separator is a space.
    """
    neighbours = [after + before for after, before in _BESIDE_QUOTES.findall(masked)]
    n_across_spaces = sum(neighbour not in CANDIDATES for neighbour in neighbours)
    return n_across_spaces > max(best_reach, len(neighbours) * (1 - STRAY_LINES))


def _is_regular(sep: str, lines: Sequence[str]) -> bool:
    """Return whether nearly all lines have ``sep``, and equally often, as in a table."""
    [(usual_number, n_agreeing)] = Counter(line.count(sep) for line in lines).most_common(1)
    n_excused = 1 + int(len(lines) * IRREGULAR_LINES)
    n_needed = max(len(lines) - n_excused, min(len(lines), _MIN_REGULAR_LINES))
    return usual_number > 0 and n_agreeing >= n_needed


def _spaces_or_nothing(lines: Sequence[str], path: Path) -> str:
    """Tell items between spaces from one item a line, which may have several words."""
    rows = [line.split() for line in set(lines)]
    if all(len(row) == 1 for row in rows):
        return NO_SEPARATOR
    uses = Counter(word for row in rows for word in row)
    n_recurring = sum(times for times in uses.values() if times > 1)
    words_recur = n_recurring >= uses.total() * MIN_RECURRING_WORDS
    are_mostly_numbers = sum(word.isdigit() for word in uses) > len(uses) / 2
    is_named_as_fimi = path.suffix == ".dat"
    if words_recur or are_mostly_numbers or is_named_as_fimi:
        return " "
    raise _unclear_separator(path, [" ", ","])


def _unclear_separator(path: Path, rivals: Sequence[str]) -> InvalidInputError:
    options = " or ".join(f"`sep={sep!r}`" for sep in rivals)
    return InvalidInputError(f"Cannot tell what separates the cells of '{path}'. Pass {options}.")
