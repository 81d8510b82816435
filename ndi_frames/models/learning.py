"""Choosing a classifier's rules one by one, and fitting their weights.

The model is a logistic regression in which each rule is a feature. Each step adds the rule of the
highest *value*: its gain, less a charge for each of its conditions. The *gain* estimates how much
twice the log-likelihood would rise with the rule, if the weights of its class may all move too.
A beam search finds that rule, and Newton's method then fits all weights again.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import linalg
from scipy.special import log_softmax

from ..engine.arrays import Flags, Floats, Ints
from .slots import Slots, rows_that_meet

#: How many rules of each length the search tries to extend by one more condition.
BEAM_WIDTH = 6
#: The penalty on squared weights. It keeps a rule without exceptions from an infinite weight.
RIDGE = 1.0
#: Stands in where no penalty is wanted, as on the intercepts, so that a matrix can be inverted.
TINY_RIDGE = 1e-6
#: What a plain condition has to gain, in twice the log-likelihood, per log of the number of rows.
#: A lower charge lets in rules that are there by chance.
CHARGE = 0.5
#: The share of the gain that is left after each plain condition. The charge grows only with the
#: log of the rows, so without this, large data would make every rule long.
DISCOUNT = 0.88
#: The extra cost of a condition that nearly all rows meet. Rules then name what is unusual, so that
#: a missing cell, which meets no condition, counts as a usual one.
BROAD_COST = 2.0
#: The extra cost of each character of a label, so that a tie goes to the shorter one.
CHARACTER_COST = 1e-4
#: Values are rounded, so that a tie goes to the earlier condition, in any order of the rows.
DECIMALS = 6
#: A changed rule must be better by more than this, which is less than that rounding can hide.
LEAST_IMPROVEMENT = 1e-7
#: Sums of row weights are taken as equal within this share of their total, for rounding errors.
WEIGHT_TOLERANCE = 1e-9
#: Newton's method stops when a step would gain less than this.
PRECISION = 1e-4
#: It also stops after this many steps, so that a fit always ends.
MAX_NEWTON_STEPS = 100

#: Gives `Learner._extension_values` for some conditions.
_ExtensionValues = Callable[[tuple[int, ...]], Floats]


@dataclass(frozen=True)
class Rule:
    """A rule while it is being learnt.

    ``conditions`` are numbers of candidates, ascending. ``target`` is the number of its class, and
    ``value`` is its gain less the charges.
    """

    conditions: tuple[int, ...]
    target: int
    value: float = -np.inf


class Learner:
    """The state of one fit.

    ``y`` holds the number of each row's class. A row counts as often as its entry in
    ``row_weights`` says, which is above 0. With two classes only the second is *scored*, and the
    score of the first stays 0. A *term* is an intercept or a rule: whatever has a weight.

    Attributes
    ----------
    rules : list of Rule
    weights : (n_terms,) floats
        An intercept for each scored class, and then a weight per rule.
    """

    def __init__(
        self,
        data: Slots,
        y: Ints,
        row_weights: Floats,
        max_len: int,
        min_count: int,
    ) -> None:
        self._y, self._row_weights = y, row_weights
        self._max_len, self._min_count = max_len, min_count
        self._n_classes = int(y.max()) + 1
        self._scored_classes = [1] if self._n_classes == 2 else list(range(self._n_classes))

        candidates = data.candidates
        self._candidates = candidates
        self._slots = data.matrix.astype(float)
        self._slot_signs = data.signs()
        self._column = np.array([x.column for x in candidates], int)
        self._shares_column = np.array([x.shares_column for x in candidates], bool)
        self._cost = self._candidate_costs()
        self._charge = CHARGE * np.log(max(row_weights.sum(), 2))
        by_slot = data.matrix.tocsc()
        self._rows_that_meet = cache(lambda number: rows_that_meet(by_slot, candidates[number]))

        self.rules: list[Rule] = []
        self.weights: Floats = np.zeros(len(self._scored_classes))

    @property
    def intercepts(self) -> Floats:
        return self.weights[: len(self._scored_classes)]

    @property
    def rule_weights(self) -> Floats:
        return self.weights[len(self._scored_classes) :]

    def fit(self, max_rules: int) -> None:
        """Add rules until there are ``max_rules``, or none repays its charge."""
        self._drops_left = max_rules  # so that adding and dropping cannot go on for ever
        self._refit()
        while len(self.rules) < max_rules and len(self._candidates):
            rule = self._best_rule()
            if rule.value <= 0:
                break
            self.rules.append(rule)
            self.weights = np.append(self.weights, 0)
            self._refit()
            self._drop_idle_rule()

    def rows_meeting_all(self, conditions: Sequence[int]) -> Flags:
        all_rows = np.ones(len(self._y), bool)
        return np.logical_and.reduce([all_rows, *map(self._rows_that_meet, conditions)])

    def _candidate_costs(self) -> Floats:
        """Return what each candidate costs, where a plain condition costs 1."""
        label_lengths = np.array([len(str(x.condition.label)) for x in self._candidates])
        costs = np.array([x.cost for x in self._candidates]) + CHARACTER_COST * label_lengths
        total = self._row_weights.sum()
        shares = self._slot_signs @ np.append(self._row_weights @ self._slots, total) / total
        # This is 0 up to half of the rows, and 1 for all of them.
        broadness = np.maximum(0, 2 * shares - 1) ** 2
        return costs + BROAD_COST * broadness

    def _refit(self) -> None:
        """Fit all weights, and prepare the statistics by which one more rule is judged."""
        targets = np.array([*self._scored_classes, *(rule.target for rule in self.rules)])
        sides = [()] * len(self._scored_classes) + [rule.conditions for rule in self.rules]
        applies = np.array([*map(self.rows_meeting_all, sides)], float)  # terms by rows
        truth = np.arange(self._n_classes)[:, None] == self._y  # classes by rows

        chances, hessian = self._fit_weights(targets, applies, truth)
        # Wald's statistic estimates how much of the gain would be lost without each term.
        self._term_gains = self.weights**2 / np.linalg.inv(hessian).diagonal()

        # The first statistic is the row's weight, and a block for each scored class follows.
        blocks = [self._row_weights[None]]
        for target in self._scored_classes:
            is_own = targets == target
            blocks.append(self._class_statistics(applies[is_own], truth[target], chances[target]))
        self._block_starts = np.cumsum([len(block) for block in blocks]).tolist()
        self._row_statistics = np.ascontiguousarray(np.vstack(blocks).T)

    def _fit_weights(self, targets: Ints, applies: Floats, truth: Flags) -> tuple[Floats, Floats]:
        """Move ``weights`` to the least penalised loss, by Newton's method.

        Return the chances there, as classes by rows, and the Hessian of the loss.
        """
        terms, row_weights = np.arange(len(targets)), self._row_weights
        in_class = np.arange(self._n_classes)[:, None] == targets
        same_class = targets[:, None] == targets
        ridge = np.where(terms < len(self._scored_classes), TINY_RIDGE, RIDGE)

        def loss_and_chances(weights: Floats) -> tuple[float, Floats]:
            log_chances = log_softmax((in_class * weights) @ applies, axis=0)
            penalty = ridge @ weights**2 / 2
            return penalty - (log_chances * row_weights)[truth].sum(), np.exp(log_chances)

        loss, chances = loss_and_chances(self.weights)
        for _ in range(MAX_NEWTON_STEPS):
            expected = applies * chances[targets]
            weighted = applies * (chances * row_weights)[targets]
            hessian = weighted @ applies.T * same_class - weighted @ expected.T
            hessian += np.diag(ridge)
            gradient = (applies @ ((truth - chances) * row_weights).T)[terms, targets]
            step = np.linalg.solve(hessian, gradient - ridge * self.weights)
            expected_gain = gradient @ step - ridge * self.weights @ step
            if expected_gain < PRECISION:
                break

            # Far from the least loss, a whole step can overshoot it.
            new_loss, chances = loss_and_chances(self.weights + step)
            while new_loss > loss + PRECISION:
                step /= 2
                new_loss, chances = loss_and_chances(self.weights + step)
            self.weights, loss = self.weights + step, new_loss
        return chances, hessian

    def _class_statistics(self, applies: Floats, truth: Flags, chances: Floats) -> Floats:
        """Return the statistics, by rows, whose sums over a new rule's rows give its gain.

        The arguments are those of one class. The first statistic is the residual, less what the
        class's terms could explain. The second is the curvature of the loss. Then comes one for
        each term, and the squares of their sums are the curvature that the terms take over.
        """
        curvature = chances * (1 - chances) * self._row_weights
        residual = (truth - chances) * self._row_weights
        # `RIDGE` is left out, so that a rule that the others imply has nothing left to gain.
        hessian = applies * curvature @ applies.T + TINY_RIDGE * np.eye(len(applies))
        orthonormal = linalg.solve_triangular(np.linalg.cholesky(hessian), applies, lower=True)
        overlaps = orthonormal * curvature
        unexplained = residual - orthonormal @ residual @ overlaps
        return np.vstack([unexplained, curvature, overlaps])

    def _drop_idle_rule(self) -> None:
        """Drop an earlier rule, if later ones have left it with less gain than it is charged."""
        n_intercepts = len(self._scored_classes)
        charges = [self._charge * self._cost[list(rule.conditions)].sum() for rule in self.rules]
        net_gains = (self._term_gains[n_intercepts:] - charges)[:-1]  # The newest rule stays.
        if len(net_gains) and net_gains.min() < 0 and self._drops_left > 0:
            self._drops_left -= 1
            del self.rules[net_gains.argmin()]
            self.weights = np.delete(self.weights, n_intercepts + net_gains.argmin())
            self._refit()

    def _best_rule(self) -> Rule:
        """Return the best rule to add. Its value is minus infinity if no rule is allowed."""
        values_of = cache(self._extension_values)
        best = self._beam_search(values_of)
        # A condition that was the best at its turn may be idle or second best beside later ones.
        while len(best.conditions) > 1:
            variant = max(self._variants(best, values_of), key=_value)
            if variant.value <= best.value + LEAST_IMPROVEMENT:
                break
            best = variant
        return best

    def _beam_search(self, values_of: _ExtensionValues) -> Rule:
        """Extend the best few rules by one condition at a time, and return the best of all."""
        empty = Rule((), 0)
        beam, best_by_length = [empty], [empty]
        for _ in range(self._max_len):
            extensions = {}
            for rule in beam:
                for longer in self._best_per_column(rule.conditions, values_of(rule.conditions)):
                    extensions[longer.conditions] = longer
            ranked = sorted(extensions.values(), key=lambda rule: -rule.value)
            beam = _with_distinct_values(ranked)[:BEAM_WIDTH]
            best_by_length += ranked[:1]
        return max(best_by_length, key=_value)

    def _variants(self, rule: Rule, values_of: _ExtensionValues) -> list[Rule]:
        """Return the rule with each condition replaced by the best, and with each left out."""
        rests = [tuple(x for x in rule.conditions if x != left_out) for left_out in rule.conditions]
        variants = []
        for rest in rests:
            variants += self._best_per_column(rest, values_of(rest))[:1]
        for rest in rests:
            # Only extensions have values, so the rest is taken as one, by its first condition.
            by_class = values_of(rest[1:])[rest[0]]
            variants.append(Rule(rest, self._scored_classes[by_class.argmax()], by_class.max()))
        return variants

    def _extension_values(self, conditions: tuple[int, ...]) -> Floats:
        """Return the value of these conditions with one more, as candidates by scored classes.

        It is minus infinity where that rule is not allowed.
        """
        slots, statistics = self._slots, self._row_statistics
        if conditions:
            rows = np.flatnonzero(self.rows_meeting_all(conditions))
            slots, statistics = slots[rows], statistics.take(rows, axis=0)
        totals = np.ones(len(statistics)) @ statistics
        sums = self._slot_signs @ np.vstack([slots.T @ statistics, totals])

        gains = np.empty((len(sums), len(self._scored_classes)))
        for place, (start, stop) in enumerate(pairwise(self._block_starts)):
            residual, curvature = sums[:, start], sums[:, start + 1]
            taken_over = (sums[:, start + 2 : stop] ** 2).sum(axis=1)
            gains[:, place] = residual**2 / (np.maximum(curvature - taken_over, 0) + RIDGE)

        cost = (self._cost + self._cost[list(conditions)].sum())[:, None]
        values = np.round(gains * DISCOUNT**cost - self._charge * cost, DECIMALS)
        values[self._barred_candidates(conditions, sums[:, 0], totals[0])] = -np.inf
        return values

    def _barred_candidates(self, conditions: tuple[int, ...], sizes: Floats, total: float) -> Flags:
        """Flag those that leave too few rows, leave all, or test a column that is tested already.

        ``total`` is the weight of the rows that meet the conditions, and ``sizes`` is that of
        those among them that meet each candidate.
        """
        slack = WEIGHT_TOLERANCE * total
        barred = (sizes < self._min_count - slack) | (sizes > total - slack)
        for number in conditions:
            same_column = self._column == self._column[number]
            barred |= same_column & ~(self._shares_column & self._shares_column[number])
        return barred

    def _best_per_column(self, conditions: tuple[int, ...], values: Floats) -> list[Rule]:
        """Return the best few extensions, no two on one column, as those are much alike."""
        best_values = values.max(axis=1)
        rules: list[Rule] = []
        for _ in range(BEAM_WIDTH):
            number = int(best_values.argmax())
            if not best_values[number] > -np.inf:
                break
            target = self._scored_classes[values[number].argmax()]
            rules.append(Rule(tuple(sorted((*conditions, number))), target, best_values[number]))
            best_values[self._column == self._column[number]] = -np.inf
        return rules


def _value(rule: Rule) -> float:
    return rule.value


def _with_distinct_values(ranked: list[Rule]) -> list[Rule]:
    """Keep the first of the rules whose values agree to one decimal.

    Such rules very likely apply to the same rows, and would fill the beam with one finding.

    >>> ranked = [Rule((0,), 1, 9.03), Rule((1,), 1, 9.01), Rule((2,), 1, 4.0)]
    >>> [rule.conditions for rule in _with_distinct_values(ranked)]
    [(0,), (2,)]
    """
    first_by_value: dict[float, Rule] = {}
    for rule in ranked:
        first_by_value.setdefault(round(rule.value, 1), rule)
    return list(first_by_value.values())
