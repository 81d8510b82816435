"""Choosing a classifier's rules one by one, and fitting their weights.

Each step takes the conjunction of conditions whose weight would lower the logistic loss most,
given that all earlier weights may move too, less a charge for each condition. A beam finds it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import linalg
from scipy.special import log_softmax

from ..engine.arrays import Flags, Floats, Ints
from .slots import Slots, rows_that_meet

#: Conjunctions that are extended at each length.
BEAM_WIDTH = 6
#: The penalty on squared weights. It keeps a rule without exceptions from an infinite weight.
RIDGE = 1.0
#: What a plain condition has to gain, in twice the log-likelihood, per log of the number of rows.
#: Less lets chance in.
CHARGE = 0.5
#: Each condition also takes a share off the gain. Else large data would make every rule long.
DISCOUNT = 0.88
#: What a condition that nearly all rows meet costs more. Rules then name what is unusual, so that a
#: missing cell, which meets no condition, counts as a usual one.
BROAD_COST = 2.0
#: What each character of a label costs more, so that a tie goes to the shorter one.
CHARACTER_COST = 1e-4
#: Values are rounded, so that a tie goes to the earlier condition, in any order of the rows.
DECIMALS = 6
#: Newton's method stops when a step would gain less than this.
PRECISION = 1e-4


@dataclass(frozen=True)
class Rule:
    """``target`` is a class's number, and ``value`` the gain less the charges."""

    conditions: tuple[int, ...]
    target: int
    value: float = -np.inf


class Learner:
    """One fit. With two classes, the score of the first stays 0.

    A row counts as often as its entry in ``row_weights`` says, which is above 0.

    Attributes
    ----------
    weights
        An intercept for each class that has a score, and then a weight per rule.
    """

    def __init__(
        self,
        data: Slots,
        y: Ints,
        row_weights: Floats,
        max_len: int,
        min_count: int,
    ) -> None:
        slots, conditions = data.matrix, data.candidates
        self._slots, self._candidates, by_slot = slots.astype(float), conditions, slots.tocsc()
        self._y, self._max_len, self._min_count = y, max_len, min_count
        self._row_weights, total = row_weights, row_weights.sum()
        self._n_classes = int(y.max()) + 1
        self._scored_classes = [1] if self._n_classes == 2 else list(range(self._n_classes))
        self._slot_signs = data.signs()
        self._column = np.array([x.column for x in conditions], int)
        self._repeats = np.array([x.repeats for x in conditions], bool)
        lengths = np.array([len(str(x.condition.label)) for x in conditions])
        self._cost = np.array([x.cost for x in conditions]) + CHARACTER_COST * lengths
        shares = self._slot_signs @ np.append(row_weights @ self._slots, total) / total
        self._cost += BROAD_COST * np.maximum(0, 2 * shares - 1) ** 2
        self._charge = CHARGE * np.log(max(total, 2))
        self._rows_that_meet = cache(lambda number: rows_that_meet(by_slot, conditions[number]))
        self.rules: list[Rule] = []
        self.weights: Floats = np.zeros(len(self._scored_classes))

    def fit(self, max_rules: int) -> None:
        self._drops_left = max_rules  # so that adding and dropping cannot go on for ever
        self._refit()
        while len(self.rules) < max_rules and len(self._candidates):
            if (rule := self._best_rule()).value <= 0:
                break
            self.rules.append(rule)
            self.weights = np.append(self.weights, 0)
            self._refit()
            self._drop_idle_rule()

    def rows(self, conditions: Sequence[int]) -> Flags:
        return np.logical_and.reduce(
            [np.ones(len(self._y), bool), *map(self._rows_that_meet, conditions)]
        )

    def _refit(self) -> None:
        """Fit all weights, and prepare the numbers that judge one more rule."""
        targets = np.array([*self._scored_classes, *(rule.target for rule in self.rules)])
        sides = [()] * len(self._scored_classes) + [rule.conditions for rule in self.rules]
        applies = np.array([*map(self.rows, sides)], float)
        in_class = np.arange(self._n_classes)[:, None] == targets
        truth = np.arange(self._n_classes)[:, None] == self._y
        copies = self._row_weights
        ridge = np.where(np.arange(len(targets)) < len(self._scored_classes), 1e-6, RIDGE)

        def judged(weights: Floats) -> tuple[float, Floats]:
            logs = log_softmax((in_class * weights) @ applies, axis=0)
            return ridge @ weights**2 / 2 - (logs * copies)[truth].sum(), np.exp(logs)

        loss, chances = judged(self.weights)
        for _ in range(100):
            own = applies * chances[targets]
            weighted = applies * (chances * copies)[targets]
            hessian = weighted @ applies.T * (targets[:, None] == targets) - weighted @ own.T
            hessian += np.diag(ridge)
            gradient = (applies @ ((truth - chances) * copies).T)[np.arange(len(targets)), targets]
            step = np.linalg.solve(hessian, gradient - ridge * self.weights)
            if gradient @ step - ridge * self.weights @ step < PRECISION:
                break
            while (tried := judged(self.weights + step))[0] > loss + PRECISION:
                step /= 2
            self.weights, (loss, chances) = self.weights + step, tried
        self._term_gains = self.weights**2 / np.linalg.inv(hessian).diagonal()

        # Per class: residual, curvature, and the part of that which its rules can take over.
        rows, self._block_starts = [copies[None]], [1]
        for target in self._scored_classes:
            curvature, own = chances[target] * (1 - chances[target]) * copies, targets == target
            # Without the ridge, a rule that the others imply has nothing left to gain.
            plain = applies[own] * curvature @ applies[own].T + 1e-6 * np.eye(own.sum())
            scaled = linalg.solve_triangular(np.linalg.cholesky(plain), applies[own], lower=True)
            overlaps, residual = scaled * curvature, (truth[target] - chances[target]) * copies
            rows.append(np.vstack([residual - scaled @ residual @ overlaps, curvature, overlaps]))
            self._block_starts.append(self._block_starts[-1] + len(rows[-1]))
        self._row_statistics = np.ascontiguousarray(np.vstack(rows).T)

    def _drop_idle_rule(self) -> None:
        """Later rules can leave an earlier one with less to do than it is charged."""
        charges = [self._charge * self._cost[list(rule.conditions)].sum() for rule in self.rules]
        worth = (self._term_gains[len(self._scored_classes) :] - charges)[:-1]
        if len(worth) and worth.min() < 0 and self._drops_left > 0:
            self._drops_left -= 1
            del self.rules[worth.argmin()]
            self.weights = np.delete(self.weights, len(self._scored_classes) + worth.argmin())
            self._refit()

    def _best_rule(self) -> Rule:
        values = cache(self._extension_values)
        beam, found = [Rule((), 0)], [Rule((), 0)]
        for _ in range(self._max_len):
            longer = {}
            for rule in beam:
                for other in self._best_per_column(rule.conditions, values(rule.conditions)):
                    longer[other.conditions] = other
            # The same value is the same rows, in all likelihood.
            ranked = sorted(longer.values(), key=lambda rule: -rule.value)
            beam = list({round(rule.value, 1): rule for rule in ranked[::-1]}.values())[::-1][
                :BEAM_WIDTH
            ]
            found += ranked[:1]
        best = max(found, key=lambda rule: rule.value)
        # Choose each condition again, given the others, until none is idle or could be better.
        while len(best.conditions) > 1:
            rests = [tuple(x for x in best.conditions if x != y) for y in best.conditions]
            shorter = [(rest[1:], rest[0]) for rest in rests]
            others = [x for rest in rests for x in self._best_per_column(rest, values(rest))[:1]]
            for rest, last in shorter:
                own = values(rest)[last]
                others.append(
                    Rule(
                        tuple(sorted((*rest, last))), self._scored_classes[own.argmax()], own.max()
                    )
                )
            better = max(others, key=lambda rule: rule.value)
            if better.value <= best.value + 1e-7:
                break
            best = better
        return best

    def _extension_values(self, conditions: tuple[int, ...]) -> Floats:
        """Return the value of these conditions with each further one, for each class."""
        slots, numbers = self._slots, self._row_statistics
        if conditions:
            rows = np.flatnonzero(self.rows(conditions))
            slots, numbers = slots[rows], numbers.take(rows, axis=0)
        totals = np.ones(len(numbers)) @ numbers
        sums = self._slot_signs @ np.vstack([slots.T @ numbers, totals])
        values = np.empty((len(sums), len(self._scored_classes)))
        for own, (start, stop) in zip(values.T, pairwise(self._block_starts), strict=True):
            spare = sums[:, start + 1] - (sums[:, start + 2 : stop] ** 2).sum(axis=1)
            own[:] = sums[:, start] ** 2 / (np.maximum(spare, 0) + RIDGE)
        cost = (self._cost + self._cost[list(conditions)].sum())[:, None]
        values = np.round(values * DISCOUNT**cost - self._charge * cost, DECIMALS)
        slack = 1e-9 * totals[0]  # for the rounding in sums of weights
        barred = (sums[:, 0] < self._min_count - slack) | (sums[:, 0] > totals[0] - slack)
        for number in conditions:
            same = self._column == self._column[number]
            barred |= same & ~(self._repeats & self._repeats[number])
        values[barred] = -np.inf
        return values

    def _best_per_column(self, conditions: tuple[int, ...], values: Floats) -> list[Rule]:
        """Return the best few extensions, no two on one column, as those are much alike."""
        best, rules = values.max(axis=1), list[Rule]()
        while len(rules) < BEAM_WIDTH and best[number := int(best.argmax())] > -np.inf:
            target = self._scored_classes[values[number].argmax()]
            rules.append(Rule(tuple(sorted((*conditions, number))), target, best[number]))
            best[self._column == self._column[number]] = -np.inf
        return rules
