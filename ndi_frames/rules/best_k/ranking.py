"""The three measures that the best rules are ranked by, compared exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...engine.arrays import Counts, Floats, Ints
from ..metrics import METRICS, Supports

#: More than rounding can move a score in floats, relative to the score or to 1.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Ranking:
    """A measure to rank by.

    Attributes
    ----------
    ceiling
        Gives the best score of a rule that at most some number of transactions hold, from that
        number, the count of the rarest consequent, and the number of transactions.
    step
        What the threshold is divided by while too few rules are found. Lift mostly needs the
        lowest one, and should get there in few rounds. The others mostly stop on the way.
    """

    metric: str
    ceiling: Callable[[int, int, int], Fraction]
    step: int

    def scores(self, both: Floats, antecedent: Floats, consequent: Floats) -> Floats:
        """Score rules by their supports. Fractions give fractions."""
        return METRICS[self.metric](Supports(both, antecedent, consequent, 1))

    def exact_scores(self, counts: Counts, n: int) -> list[Fraction]:
        """Score rules by a row of counts each for both sides, the antecedent and the consequent."""
        return self.scores(*counts.astype(object) * Fraction(1, n)).tolist()

    def places(self, counts: Counts, n: int) -> Ints:
        """Return a number per rule that is lower for a better score, and equal for a tie.

        >>> RANKINGS["confidence"].places(np.array([[1, 2, 3], [3, 6, 4], [5, 5, 5]]), 10)
        array([1, 1, 0])
        """
        scores = self.scores(*counts / n)
        order = np.argsort(-scores)
        # Scores that differ by no more than rounding form a run, and share its first place.
        descending = scores[order]
        starts_run = -np.diff(descending, prepend=np.inf) > ROUNDING * np.maximum(1, descending)
        places = np.empty(len(order), np.int64)
        places[order] = np.flatnonzero(starts_run)[starts_run.cumsum() - 1]

        # Floats are quick to compare, and only those that are close need the exact comparison.
        close = np.flatnonzero(np.bincount(places)[places] > 1)
        distinct, place_in_distinct = np.unique(counts[:, close], axis=1, return_inverse=True)
        exact = self.exact_scores(distinct, n)
        best_first = sorted(set(exact), key=lambda score: (-float(score), -score))
        rank = {score: i for i, score in enumerate(best_first)}
        places *= max(1, len(rank))  # This makes room for the exact ranks within each run.
        places[close] += np.array([rank[x] for x in exact], np.int64)[place_in_distinct.ravel()]
        return np.unique(places, return_inverse=True)[1]


def _best_leverage(count: int, _: int, n: int) -> Fraction:
    """Return the highest leverage of a rule that at most ``count`` transactions hold.

    Each side is at least as common as the whole rule, so with a support of s it is at most
    s - s * s, which peaks at a half.
    """
    support = min(Fraction(count, n), Fraction(1, 2))
    return support * (1 - support)


RANKINGS = {
    "leverage": Ranking("leverage", _best_leverage, step=2),
    "lift": Ranking("lift", lambda _, rarest, n: Fraction(n, rarest), step=32),
    "confidence": Ranking("confidence", lambda *_: Fraction(1), step=2),
}
