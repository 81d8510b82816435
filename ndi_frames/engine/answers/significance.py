"""Rules that chance cannot explain: Fisher's exact test, with Webb's layered critical values."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb

import numpy as np
from scipy.special import gammaln

from ..arrays import Counts, Floats, slices
from ..levels import Level
from .redundancy import smaller_rules
from .splits import Splits

#: Terms of a tail to add in one step. A strong rule needs a few, and a weak one hundreds.
TERMS = 16


@dataclass(frozen=True)
class Significance:
    """A level ``alpha``, spread over all the rules that this many items could form on each side."""

    alpha: float
    n_antecedent_items: int
    n_consequent_items: int

    def critical_value(self, antecedent_length: int, consequent_length: int) -> float:
        """Return the largest significant p-value for rules of one shape.

        >>> Significance(0.05, 10, 5).critical_value(1, 1) == 0.05 / (4 * 10 * 5)
        True
        """
        n_rules = comb(self.n_antecedent_items, antecedent_length)
        n_rules *= comb(self.n_consequent_items, consequent_length)
        # Each further item halves the share of alpha, so all shapes together stay within it.
        n_shares = max(n_rules, 1) << (antecedent_length + consequent_length)
        return float(Fraction(self.alpha) / n_shares)  # n_shares may be too large for a float.


def p_values_of(levels: Sequence[Level], splits: Splits, critical: float = np.inf) -> Floats:
    """Return the `p_values` of some splits."""
    [one_less] = smaller_rules(levels, splits, 1)
    return p_values(*splits.counts(levels), levels[0].count[:1], one_less, critical)


def p_values(
    both: Counts,
    antecedent: Counts,
    consequent: Counts,
    n: Counts,
    one_less: tuple[Counts, Counts],
    critical: float = np.inf,
) -> Floats:
    """Return the largest p-value of each rule's tests.

    The antecedent is tested over all ``n`` transactions, and each of its items among those that
    hold the others: ``one_less`` is the first of `smaller_rules`. A value above ``critical`` is
    only a lower bound.
    """
    # A 2-by-2 table is four counts. Each of those gets a row per test and a column per rule.
    consequents = np.vstack([one_less[0], consequent])
    totals = np.vstack([one_less[1], np.broadcast_to(n, len(both))])
    tables = np.array(np.broadcast_arrays(both, antecedent, consequents, totals))

    values = _probability(*tables.astype(np.float64))  # A tail is at least its first term.
    undecided = (values <= critical).all(axis=0)
    values[:, undecided] = fisher(*tables[:, :, undecided])
    return values.max(axis=0)


def fisher(both: Counts, left: Counts, right: Counts, total: Counts) -> Floats:
    """Return the one-sided p-values of Fisher's exact test, for any 2-by-2 tables.

    Of ``total`` transactions, ``left`` hold one side, ``right`` the other, and ``both`` the two.

    >>> fisher(np.array([3, 1, 0]), *np.array([[4], [4], [8]])).round(3)
    array([0.243, 0.986, 1.   ])
    """
    k, a, b, n = np.array(np.broadcast_arrays(both, left, right, total), np.float64)
    above = k * n > a * b
    # `_tail_factor` needs a table above chance. For any other, take the other tail,
    # which is the upper one of "left without right".
    tables = np.array([np.where(above, k, a - k + 1), a, np.where(above, b, n - b), n])
    possible = tables[0] <= np.minimum(tables[1], tables[2])
    tails = np.zeros(k.shape)
    tails[possible] = _probability(*tables[:, possible]) * _tail_factor(*tables[:, possible])
    return np.where(above, tails, 1 - tails).clip(0, 1)


def _probability(both: Floats, left: Floats, right: Floats, total: Floats) -> Floats:
    """Return the hypergeometric probability of exactly these 2-by-2 tables."""

    def log_comb(n: Floats, k: Floats) -> Floats:
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

    return np.exp(
        log_comb(right, both) + log_comb(total - right, left - both) - log_comb(total, left)
    )


def _tail_factor(both: Floats, left: Floats, right: Floats, total: Floats) -> Floats:
    """Return the one-sided p-value as a multiple of `_probability`, where ``both`` is above chance.

    Each term of the tail is a simple fraction of the one before. That is many times faster
    than ``scipy.stats.hypergeom.sf``, and the terms fall, so the sum can stop early.

    >>> tables = np.array([[3.0], [4.0], [4.0], [8.0]])
    >>> (_probability(*tables) * _tail_factor(*tables) * 70).round(9)
    array([17.])
    """
    factor, last_term = np.ones(len(both)), np.ones(len(both))
    neither = total - left - right
    for chunk in slices(len(both), TERMS):
        rows, steps = np.arange(chunk.start, chunk.stop), np.arange(TERMS)[:, None]
        while len(rows):
            k = both[rows] + steps
            ratios = (left[rows] - k) * (right[rows] - k) / ((k + 1) * (neither[rows] + k + 1))
            terms = last_term[rows] * ratios.cumprod(axis=0)
            factor[rows] += terms.sum(axis=0)
            last_term[rows] = terms[-1]
            rows = rows[terms[-1] > np.finfo(float).eps]  # The others' sums are complete.
            steps = steps + TERMS
    return factor
