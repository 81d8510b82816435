"""True and false, as people and spreadsheets write them."""

import re
from collections.abc import Sequence

import numpy as np

from ...engine.arrays import Ints

TRUE, FALSE, EMPTY, OTHER = 1, 0, -1, -2

_ZERO_OR_ONE = re.compile(r"[01]([.,]0*)?([eE][+-]?0+)?")
_STATES = {
    **dict.fromkeys(["true", "t", "yes", "y", "wahr", "vrai", "verdadero", "waar"], TRUE),
    **dict.fromkeys(["false", "f", "no", "n", "falsch", "faux", "falso", "onwaar"], FALSE),
    "": EMPTY,
}


def states_of(words: Sequence[str]) -> Ints:
    """Classify cells as `TRUE`, `FALSE`, `EMPTY` or `OTHER`.

    >>> states_of(["Yes", "1.0", "0,00", "", "2"]).tolist()
    [1, 1, 0, -1, -2]
    """
    return np.array([_state(word) for word in words], np.int8)


def _state(word: str) -> int:
    if _ZERO_OR_ONE.fullmatch(word):
        return int(word[0])
    return _STATES.get(word.casefold(), OTHER)


def has_digit_flags(words: Sequence[str]) -> bool:
    """Return whether some cell writes true or false as a number, and not as a word."""
    return any(map(_ZERO_OR_ONE.fullmatch, words))
