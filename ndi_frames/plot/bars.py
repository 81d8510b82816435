"""Bar charts of items and of rules."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..common.arguments import whole_number
from ..results.parsing import check_columns
from ..rules.glossary import first_of
from ..rules.readable import spelled
from ..sources.opening import reusable
from .style import AS_TYPED, BLUE, GREY, fitted, new_axes, say_empty, size_in_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A bar's height in inches, with room for two lines of text; and the characters in such a line.
ROW_HEIGHT, LINE = 0.36, 60


def item_supports(df: Any, k: int = 20, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the commonest items.

    Parameters
    ----------
    df
        The transactions, in any form that `ndi` takes.
    k
        How many items.
    ax
        The Axes to draw on. None makes new ones.

    Returns
    -------
    Axes
        What was drawn on.
    """
    k, tally = whole_number("k", k), reusable(df).tally
    items = np.argsort(-tally.item_counts, kind="stable")[:k]
    items = items[tally.item_counts[items] > 0]
    ax = _bar_axes(ax, len(items), f"share of the {tally.n_transactions:,} transactions")
    if not len(items):
        return say_empty(ax, "No items to show")
    shares = tally.item_counts[items] / tally.n_transactions
    bars = ax.barh(range(len(items)), shares, color=BLUE)
    size, n_lines = _room_for_text(ax, len(items))
    ax.bar_label(bars, list(map(_percent, shares)), padding=3, fontsize=size, **AS_TYPED)
    _label_rows(ax, [fitted(str(tally.labels[item]), LINE, n_lines) for item in items], size)
    ax.margins(x=0.1)
    ax.set_title("The commonest items")
    return ax


def rule_bars(rules: pd.DataFrame, k: int = 20, *, ax: "Axes | None" = None) -> "Axes":
    """Plot a bar per rule: its confidence, beside its consequent's base rate.

    Parameters
    ----------
    rules
        Association rules, ours or mlxtend's.
    k
        How many, from the top of the frame. Sort it first.
    ax
        The Axes to draw on. None makes new ones.

    Returns
    -------
    Axes
        What was drawn on.
    """
    check_columns(rules, "antecedents", "consequents", "confidence")
    shown = rules.head(whole_number("k", k))
    ax = _bar_axes(ax, len(shown), "share of transactions that hold the right-hand side")
    if shown.empty:
        return say_empty(ax, "No rules to show")
    rows, confidence = np.arange(len(shown)), shown["confidence"].to_numpy(float)
    bars = ax.barh(rows - 0.14, confidence, 0.52, color=BLUE, label="with the left-hand side")
    ax.barh(rows + 0.26, _base_rates(shown), 0.28, color=GREY, alpha=0.6, label="overall")
    size, n_lines = _room_for_text(ax, len(shown))
    ax.bar_label(bars, list(map(_percent, confidence)), padding=3, fontsize=size, **AS_TYPED)
    sides = (spelled(shown[side]) for side in ("antecedents", "consequents"))
    _label_rows(ax, [_rule_text(x, y, n_lines) for x, y in zip(*sides, strict=True)], size)
    ax.margins(x=0.1)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize="small")
    ax.set_title(f"Confidence of {first_of(len(shown), len(rules), 'rules')}", pad=26)
    return ax


def _base_rates(rules: pd.DataFrame) -> "pd.Series[float]":
    if "consequent support" in rules:
        return rules["consequent support"]
    check_columns(rules, "lift")
    return rules["confidence"] / rules["lift"]


def _rule_text(left: list[str], right: list[str], n_lines: int) -> str:
    if n_lines == 1 or sum(len(item) + 2 for item in (*left, *right)) <= LINE * 2 // 3:
        share = LINE * len(left) // (len(left) + len(right) or 1)
        room = max(share, LINE - len(", ".join(right)))
        return f"{_listed(left, room)} → {_listed(right, LINE - len(_listed(left, room)))}"
    return f"{_listed(left, LINE)}\n→ {_listed(right, LINE)}"


def _listed(items: list[str], width: int) -> str:
    """Fit items on a line by shortening the longest ones, so that each stays in view."""
    for each in range(max(width, 1), 0, -1):
        if sum(min(len(item), each) + 2 for item in items) <= width + 2:
            break
    return fitted(", ".join(fitted(item, each, 1) for item in items), max(width, 1), 1)


def _percent(share: float) -> str:
    return "" if np.isnan(share) else f"{100 * share:.{3 if share > 0.99 else 2}g}%"


def _bar_axes(ax: "Axes | None", n_rows: int, xlabel: str) -> "Axes":
    from matplotlib.ticker import PercentFormatter

    ax = new_axes(ax, xlabel, "", (9.5, min(1.4 + ROW_HEIGHT * max(n_rows, 3), 100)))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _room_for_text(ax: "Axes", n_rows: int) -> tuple[float, int]:
    """Return a font size, and the lines per label, at which labels do not touch."""
    height = size_in_points(ax)[1] / n_rows
    return min(8.5, height / 1.3), 2 if height > 21 else 1


def _label_rows(ax: "Axes", labels: Sequence[str], size: float) -> None:
    ax.set_yticks(range(len(labels)), labels, fontsize=size, linespacing=1.0, **AS_TYPED)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
