"""The twelve measures of an association rule.

Each takes the same floating-point steps as mlxtend's, so that a rule that lies exactly on a
threshold falls on the same side of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..engine.arrays import Floats


@dataclass(frozen=True)
class Supports:
    """The supports of some rules' whole itemsets, antecedents and consequents.

    ``scale`` is mlxtend's ``num_itemsets``. It cancels out, but it affects the rounding.
    """

    both: Floats
    antecedent: Floats
    consequent: Floats
    scale: float

    def share_of(self, side: Floats) -> Floats:
        return self.both * self.scale / (side * self.scale)

    @cached_property
    def confidence(self) -> Floats:
        return self.share_of(self.antecedent)

    @cached_property
    def leverage(self) -> Floats:
        return self.both - self.antecedent * self.consequent

    def measure(self, metric: str) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return METRICS[metric](self)


def _ratio_or_zero(numerator: Floats, denominator: Floats) -> Floats:
    return np.where(denominator == 0, 0, numerator / denominator)


def _conviction(s: Supports) -> Floats:
    return np.where(s.confidence < 1, (1 - s.consequent) / (1 - s.confidence), np.inf)


def _zhang(s: Supports) -> Floats:
    spread = np.maximum(s.both * (1 - s.antecedent), s.antecedent * (s.consequent - s.both))
    return _ratio_or_zero(s.leverage, spread)


METRICS: dict[str, Callable[[Supports], Floats]] = {
    "antecedent support": lambda s: s.antecedent,
    "consequent support": lambda s: s.consequent,
    "support": lambda s: s.both,
    "confidence": lambda s: s.confidence,
    "lift": lambda s: s.confidence / s.consequent,
    "representativity": lambda s: np.ones(len(s.both)),
    "leverage": lambda s: s.leverage,
    "conviction": _conviction,
    "zhangs_metric": _zhang,
    "jaccard": lambda s: s.both / (s.antecedent + s.consequent - s.both),
    "certainty": lambda s: _ratio_or_zero(s.confidence - s.consequent, 1 - s.consequent),
    "kulczynski": lambda s: (s.confidence + s.share_of(s.consequent)) / 2,
}

ALL_METRICS = tuple(METRICS)

#: The metrics that cannot rise when an item moves from the antecedent to the consequent.
FALLING = {"support", "confidence", "consequent support", "representativity"}

#: The columns in which less is better. In all others more is.
BETTER_WHEN_LOW = {"p_value", "rank"}
