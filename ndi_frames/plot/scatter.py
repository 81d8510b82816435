"""All rules at a glance."""

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..engine.arrays import Floats
from ..results.parsing import check_columns
from ..rules.glossary import count_phrase
from ..rules.ruleset import SIDES, RuleSet
from .style import (
    AS_TYPED,
    GREY,
    draw_empty_message,
    draw_lift_colourbar,
    group_notes,
    labelled_axes,
    lift_colours,
    size_in_points,
    wrap_itemset,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Past this many dots, a PDF or SVG gets them as one picture, which keeps it small.
MANY_DOTS = 5000
#: How many rules are named, and the characters in a line of a name.
N_NAMED, LINE_LENGTH = 6, 32
#: Where a name is tried: this many points from its dot, in each of these directions.
DISTANCES, DIRECTIONS = (
    (6, 20, 45, 90, 150),
    [(x, y) for x in (1, 0, -1) for y in (1, 0, -1) if x or y],
)
#: A name goes further than this only if there is no room nearer.
NEAR = 45
_LEADER = {"arrowstyle": "-", "color": GREY, "linewidth": 0.7, "shrinkA": 0}
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1}


def rule_scatter(rules: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """Plot each rule as a dot: its confidence against its support, coloured by lift.

    Up to six rules are named, where there is room. They are the best by lift, support, confidence
    and leverage.

    Parameters
    ----------
    rules : pandas.DataFrame
        Rules of this package or of mlxtend, with ``support``, ``confidence`` and ``lift``. A rule
        is left out if one of these is missing or infinite.
    ax : matplotlib.axes.Axes or None, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with ``ax.figure.savefig("plot.png")``.

    Raises
    ------
    InvalidSummaryError
        If ``rules`` lacks one of those columns.

    See Also
    --------
    plot.rule_bars : Show a few rules in full.
    report : Make a page on which to explore the rules.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ndi_frames import Transactions, association_rules, frequent_itemsets, plot
    >>> baskets = [["tea", "milk"]] * 4 + [["tea"]] + [["milk"]] * 2 + [["bread"]] * 3
    >>> frequent = frequent_itemsets(Transactions.from_baskets(baskets), min_count=2)
    >>> rules = association_rules(frequent, min_threshold=0.7)
    >>> ax = plot.rule_scatter(rules)

    The one rule, ``tea -> milk``, has a support of 0.4 and a confidence of 0.8:

    >>> ax.collections[0].get_offsets().round(2).tolist()
    [[0.4, 0.8]]
    >>> plt.close(ax.figure)
    """
    from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

    check_columns(rules, "support", "confidence", "lift")
    ax = labelled_axes(
        ax,
        "support: share of transactions with both sides",
        "confidence: how often the rule holds",
        (9, 6),
    )
    values = rules[["support", "confidence", "lift"]].to_numpy(float)
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))
    if not len(rows):
        return draw_empty_message(ax, "No rules to show")
    rows = rows[np.argsort(values[rows, 2])]  # The strongest lie on top.
    support, confidence, lift = values[rows].T
    size = np.clip(600 / np.sqrt(len(np.unique(support + 1j * confidence))), 3, 45)
    many = len(lift) > MANY_DOTS
    dots = ax.scatter(
        support, confidence, size, lift, linewidths=0, rasterized=many, **lift_colours(lift)
    )
    draw_lift_colourbar(ax, dots)
    if 0 < 10 * support.min() < support.max():
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_title(count_phrase(len(lift), "rules"))
    if {"antecedents", "consequents"} <= set(rules):
        notable = _rules_to_name(support, confidence, lift)
        named = RuleSet.from_frame(rules.iloc[rows[notable]])
        parts = zip(*map(named.texts, SIDES), group_notes(named.columns, LINE_LENGTH), strict=True)
        names = [
            f"{wrap_itemset(x, LINE_LENGTH)}\n→ {wrap_itemset(y, LINE_LENGTH)}{note}"
            for x, y, note in parts
        ]
        _name_points(ax, values[rows, :2], dict(zip(notable, names, strict=True)))
    return ax


def _rules_to_name(support: Floats, confidence: Floats, lift: Floats) -> list[int]:
    """Return the first by lift, support, confidence and leverage, and then the second by each."""
    leverage = support * (1 - 1 / np.where(lift > 0, lift, 1))
    best = [
        np.lexsort([-confidence, -support, -x])[:2] for x in (lift, support, confidence, leverage)
    ]
    return list(dict.fromkeys(np.ravel(best, "F").tolist()))[:N_NAMED]


def _name_points(ax: "Axes", points: Floats, names: dict[int, str]) -> None:
    """Put each name where it hides no other and the fewest dots. One with no room is left out."""
    from matplotlib.transforms import Bbox

    ax.margins(0.08)
    ax.autoscale_view()
    size_in_points(ax)
    pixels, scale = ax.transData.transform(points), ax.figure.dpi / 72
    taken = [Bbox([pixels[x], pixels[x]]).padded(4 * scale) for x in names]
    for point, name in names.items():
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8, **AS_TYPED}
        label = ax.annotate(name, points[point], (0, 0), textcoords="offset points", **style)
        size = np.array(label.get_window_extent().size) / 2 + 3 * scale
        costs = {}
        for gap, way in product(DISTANCES, DIRECTIONS):
            centre = pixels[point] + np.array(way) * (size + gap * scale)
            centre = np.clip(centre, ax.bbox.min + size, ax.bbox.max - size)
            box, shift = Bbox([centre - size, centre + size]), centre - pixels[point]
            if not box.count_overlaps(taken):
                hidden = box.padded(3 * scale).count_contains(pixels)
                costs[max(gap, NEAR), hidden + gap / 40, tuple(shift / scale)] = box
        label.remove()
        if costs:
            taken.append(costs[best := min(costs)])
            style |= {"arrowprops": _LEADER, "bbox": _BACKING, "in_layout": False}
            ax.annotate(name, points[point], best[-1], textcoords="offset points", **style)
