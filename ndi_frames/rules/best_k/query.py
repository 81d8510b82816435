"""Which rules are wanted."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from ...common.arguments import Threshold, checked_support, optional_number, whole_number
from ...common.labels import list_if_iterator, preview_labels
from ...errors import InvalidInputError
from ..pruning import checked_alpha
from .ranking import RANKINGS, Ranking


@dataclass(frozen=True, kw_only=True)
class RuleQuery:
    """The arguments of `top_rules` that say which rules are wanted."""

    k: int | None
    ranking: Ranking
    antecedents: Any
    consequents: Any
    threshold: Threshold
    min_confidence: float
    alpha: float | None
    mirrors: bool
    max_rules: int | None
    max_overlap: float | None

    @classmethod
    def checked(
        cls,
        *,
        k: Any,
        metric: Any,
        min_count: Any,
        min_support: Any,
        min_confidence: Any,
        alpha: Any,
        max_rules: Any,
        antecedents: Any,
        consequents: Any,
        max_overlap: Any = None,
        **others: Any,
    ) -> "RuleQuery":
        if not isinstance(metric, str) or metric not in RANKINGS:
            raise InvalidInputError(
                f"`metric` must be one of {preview_labels(RANKINGS)}. Got {metric!r}."
            )
        if min_support is None:
            threshold = Threshold(None, whole_number("min_count", min_count))
        else:
            threshold = Threshold(checked_support(min_support))
        return cls(
            k=optional_number("k", k),
            ranking=RANKINGS[metric],
            threshold=threshold,
            min_confidence=_fraction("min_confidence", min_confidence),
            max_overlap=None if max_overlap is None else _fraction("max_overlap", max_overlap),
            antecedents=list_if_iterator(antecedents),
            consequents=list_if_iterator(consequents),
            alpha=checked_alpha(alpha),
            max_rules=optional_number("max_rules", max_rules),
            **others,
        )


def _fraction(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InvalidInputError(f"`{name}` must be a fraction from 0 to 1. Got {value!r}.")
    return float(value)
