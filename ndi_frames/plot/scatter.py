"""All rules at a glance."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..results.parsing import check_columns
from .style import lift_bar, lift_colours, new_axes, say_empty

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Past this many dots, a PDF or SVG gets them as one picture, which keeps it small.
MANY_DOTS = 5000


def rule_scatter(rules: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """Plot each rule's confidence against its support, coloured by lift.

    Parameters
    ----------
    rules
        Association rules, ours or mlxtend's.
    ax
        The Axes to draw on. None makes new ones.

    Returns
    -------
    Axes
        What was drawn on.
    """
    from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

    check_columns(rules, "support", "confidence", "lift")
    ax = new_axes(
        ax,
        "support: share of transactions with both sides",
        "confidence: how often the rule holds",
        (7.5, 5),
    )
    values = rules[["support", "confidence", "lift"]].to_numpy(float)
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values):
        return say_empty(ax, "No rules to show")
    support, confidence, lift = values[np.argsort(values[:, 2])].T  # The strongest lie on top.
    size = np.clip(600 / np.sqrt(len(np.unique(support + 1j * confidence))), 3, 45)
    many = len(lift) > MANY_DOTS
    dots = ax.scatter(
        support, confidence, size, lift, linewidths=0, rasterized=many, **lift_colours(lift)
    )
    lift_bar(ax, dots)
    if 0 < 10 * support.min() < support.max():
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_title(f"{len(lift):,} rules")
    return ax
