"""The few cells that keep a column from being numbers: units, notes, or a sheet's errors."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from ...common.labels import CodedLabels, is_missing, preview_labels
from ...common.messages import warn
from ...common.values import is_gap_word, is_number

#: A column with more different words than this holds text or codes. It also ends the search early.
MAX_WORDS = 5
#: Words in a larger share of the cells are answers in their own right.
MAX_SHARE = 0.25
#: Fewer different numbers, as in "1, 2, 3, 4, 5+", are grades that need no cutting.
MIN_NUMBERS = 5


@dataclass(frozen=True)
class Strays:
    """The different words among a column's numbers, and where the first of them stands."""

    words: list[str]
    place: str


def strays_in(
    cells: CodedLabels, earlier: Counter[Hashable], place: Callable[[int], str], n_bins: int
) -> Strays | None:
    """Find the words in a batch of a column, if it would be cut without them.

    ``earlier`` counts the numbers in the batches before it.
    """
    codes, values = cells
    words: dict[int, str] = {}
    numbers = set(earlier)
    for code, value in enumerate(values):
        if is_missing(value) or is_gap_word(value):
            continue
        if not isinstance(value, str) or len(words) > MAX_WORDS:
            return None
        if is_number(value.strip()):
            numbers.add(value)
        else:
            words[code] = value
    if not 0 < len(words) <= MAX_WORDS or len(numbers) < max(MIN_NUMBERS, n_bins + 1):
        return None
    rows = np.flatnonzero(np.isin(codes, list(words)))
    if not 0 < len(rows) <= MAX_SHARE * (len(codes) + earlier.total()):
        return None
    return Strays(list(words.values()), place(int(rows[0])))


def warn_of_strays(columns: Mapping[Hashable, Strays], na_values: tuple[Hashable, ...]) -> None:
    """Warn of the columns that a few words kept from being cut.

    The advised ``na_values`` include those that were given, since they take their place.
    """
    if not columns:
        return
    words = list(dict.fromkeys(word for found in columns.values() for word in found.words))
    first = next(iter(columns.values()))
    warn(
        f"`bins` does not cut {preview_labels(list(columns))}, as a few cells are no numbers: "
        f"{preview_labels(words)}, the first on {first.place}. If that row holds units or a note, "
        "delete it from the file. If such cells stand for no value, pass "
        f"`na_values={[*na_values, *words]!r}`. If they are real values, each value stays an item."
    )
