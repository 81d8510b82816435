"""The three measures that the best rules are ranked by, in whole numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..engine.arrays import Ints


@dataclass(frozen=True)
class Ranking:
    """A measure as a fraction.

    Attributes
    ----------
    fraction
        Gives numerator and denominator from the counts of the whole rule, of its antecedent, of
        its consequent, and of all transactions.
    ceiling
        Gives the best score of a rule that at most some number of transactions hold, from that
        number, the count of the rarest consequent, and the number of transactions.
    step
        What the threshold is divided by while too few rules are found. Lift mostly needs the
        lowest one, and should get there in few rounds. The others mostly stop on the way.
    """

    fraction: Callable[[Any, Any, Any, int], tuple[Any, Any]]
    ceiling: Callable[[int, int, int], Fraction]
    step: int


def _best_leverage(count: int, _: int, n: int) -> Fraction:
    """Each side is at least as common as the whole rule."""
    support = min(Fraction(count, n), Fraction(1, 2))
    return support * (1 - support)


RANKINGS = {
    "leverage": Ranking(
        lambda both, left, right, n: (both * n - left * right, n * n), _best_leverage, step=2
    ),
    "lift": Ranking(
        lambda both, left, right, n: (both * n, left * right),
        lambda _, rarest, n: Fraction(n, rarest),
        step=8,
    ),
    "confidence": Ranking(
        lambda both, left, right, n: (both, left), lambda *_: Fraction(1), step=2
    ),
}


def places_of(numerators: Any, denominators: Any) -> tuple[Ints, list[Fraction]]:
    """Return each fraction's place among the distinct ones, and those, from the highest down.

    >>> places_of(np.array([1, 2, 3]), np.array([2, 4, 4]))
    (array([1, 1, 0]), [Fraction(3, 4), Fraction(1, 2)])
    """
    common = np.gcd(numerators, denominators)
    pairs = list(
        zip((numerators // common).tolist(), (denominators // common).tolist(), strict=True)
    )
    # Floats are quick to compare, and only those that are equal need the exact comparison.
    distinct = sorted(((a / b, Fraction(a, b)) for a, b in set(pairs)), reverse=True)
    place = {x.as_integer_ratio(): number for number, (_, x) in enumerate(distinct)}
    return np.array([place[pair] for pair in pairs], np.int64), [x for _, x in distinct]
