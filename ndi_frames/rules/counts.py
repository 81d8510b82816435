"""`RuleCounts`: the four integers that every measure of a rule follows from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..engine.arrays import Counts, Floats
from .metrics import Supports

#: Stands for a count that a frame does not show.
UNKNOWN = -1
#: How far from whole a count may be, relative to its size. It lets shares in float32 pass.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class RuleCounts:
    """Per rule: the transactions with both sides, with each side, and in all."""

    both: Counts
    antecedent: Counts
    consequent: Counts
    total: Counts

    @classmethod
    def with_one_total(
        cls, total: int, both: Counts, antecedent: Counts, consequent: Counts
    ) -> Self:
        return cls(both, antecedent, consequent, np.broadcast_to(total, len(both)))

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, n_transactions: int | None) -> Self:
        """Work the counts out of a frame's measures. This is the only place that does."""
        support = float_column(frame, "support")
        both = _whole_counts(
            float_column(frame, "count")
        )  # Rows with weights need not add up to a whole.
        if "count" not in frame and n_transactions is not None:
            both = _whole_counts(support * n_transactions)
        total = _whole_counts(_ratios(both, support))
        antecedent = _whole_counts(_ratios(both, float_column(frame, "confidence")))
        if "group" in frame:
            # A rule that never holds in a group does not show the group's size, but its others do.
            sizes = pd.Series(total).groupby(list(map(str, frame["group"]))).transform("max")
            by_share = _whole_counts(float_column(frame, "antecedent support") * sizes.to_numpy())
            antecedent = np.where(np.isnan(antecedent), by_share, antecedent)
        consequent = _whole_counts(base_rates(frame) * total)
        found = (both, antecedent, consequent, total)
        return cls(*(np.where(np.isfinite(x), x, UNKNOWN).astype(np.int64) for x in found))

    def measures(self, names: Iterable[str]) -> dict[str, Floats]:
        """Return the named measures. Those that need the antecedent are NaN if it never occurs."""
        total = np.where(self.total > 0, self.total, 1)
        supports = Supports(self.both / total, self.antecedent / total, self.consequent / total, 1)
        measured = {name: supports.measure(name) for name in names}
        for name in {"conviction", "certainty"} & measured.keys():
            measured[name] = np.where(self.antecedent > 0, measured[name], np.nan)
        return measured


def float_column(frame: pd.DataFrame, name: str) -> Floats:
    """Return a column as floats, which are NaN if it is absent or repeated."""
    if list(frame).count(name) != 1:
        return np.full(len(frame), np.nan)
    return pd.to_numeric(frame[name], errors="coerce").to_numpy(float, na_value=np.nan)


def base_rates(frame: pd.DataFrame) -> Floats:
    """Return the share of the transactions that hold each rule's consequent."""
    if "consequent support" in frame:
        return float_column(frame, "consequent support")
    return _ratios(float_column(frame, "confidence"), float_column(frame, "lift"))


def _whole_counts(counts: Floats) -> Floats:
    """Round counts that come from shares. If the shares were rounded, none of them is known."""
    counts = np.where(np.isfinite(counts), counts, np.nan)
    nearest = counts.round()
    were_rounded = (np.abs(counts - nearest) > _TOLERANCE * nearest).any()
    return counts * np.nan if were_rounded else nearest


def _ratios(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)
