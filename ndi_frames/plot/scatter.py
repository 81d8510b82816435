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
    LOG_SPAN,
    POINTS_PER_INCH,
    apply_layout,
    draw_empty_message,
    draw_lift_colourbar,
    group_notes,
    labelled_axes,
    lift_colours,
    wrap_itemset,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Bbox

#: Past this many dots, a PDF or SVG gets them as one picture, which keeps it small.
MANY_DOTS = 5000
#: How many rules are named. More names would hide the dots.
N_NAMED = 6
#: The most characters in a line of a name.
LINE_LENGTH = 32
#: A name is tried at each of these distances from its dot, in points, and in each direction.
DISTANCES = (6, 20, 45, 90, 150)
DIRECTIONS = [(x, y) for x in (1, 0, -1) for y in (1, 0, -1) if x or y]
#: A name goes further than this only if there is no room nearer.
PREFERRED_DISTANCE = 45
#: A name that is this many points further away is as bad as one that hides one more dot.
POINTS_PER_DOT = 40
_NAME_STYLE: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8, **AS_TYPED}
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
    # The more places have a dot, the smaller the dots. A complex number stands for each place.
    n_places = len(np.unique(support + 1j * confidence))
    size = np.clip(600 / np.sqrt(n_places), 3, 45)
    many = len(lift) > MANY_DOTS
    dots = ax.scatter(
        support, confidence, size, lift, linewidths=0, rasterized=many, **lift_colours(lift)
    )
    draw_lift_colourbar(ax, dots)
    if 0 < LOG_SPAN * support.min() < support.max():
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
    measures = (lift, support, confidence, leverage)
    best_two = [np.lexsort([-confidence, -support, -measure])[:2] for measure in measures]
    firsts_then_seconds = np.transpose(best_two).ravel().tolist()
    return list(dict.fromkeys(firsts_then_seconds))[:N_NAMED]


def _name_points(ax: "Axes", points: Floats, names: dict[int, str]) -> None:
    """Put each name where it hides no other and the fewest dots. One with no room is left out."""
    from matplotlib.transforms import Bbox

    ax.margins(0.08)
    ax.autoscale_view()
    apply_layout(ax)
    pixels, scale = ax.transData.transform(points), ax.figure.dpi / POINTS_PER_INCH
    taken = [Bbox([pixels[point], pixels[point]]).padded(4 * scale) for point in names]
    for point, name in names.items():
        # Only a text that is on the axes can be measured.
        trial = ax.annotate(name, points[point], (0, 0), textcoords="offset points", **_NAME_STYLE)
        half_size = np.array(trial.get_window_extent().size) / 2 + 3 * scale
        trial.remove()
        place = _best_place(ax, pixels[point], half_size, pixels, taken)
        if place is not None:
            offset, box = place
            taken.append(box)
            style: dict[str, Any] = {"arrowprops": _LEADER, "bbox": _BACKING, "in_layout": False}
            style |= _NAME_STYLE
            ax.annotate(name, points[point], offset, textcoords="offset points", **style)


def _best_place(
    ax: "Axes", dot: Floats, half_size: Floats, all_dots: Floats, taken: list["Bbox"]
) -> tuple[Any, "Bbox"] | None:
    """Return a name's offset from its ``dot``, in points, and its box; or None if all is taken.

    The arguments and the box are in pixels.
    """
    from matplotlib.transforms import Bbox

    scale = ax.figure.dpi / POINTS_PER_INCH
    places = {}
    for distance, direction in product(DISTANCES, DIRECTIONS):
        centre = dot + np.array(direction) * (half_size + distance * scale)
        centre = np.clip(centre, ax.bbox.min + half_size, ax.bbox.max - half_size)
        box = Bbox([centre - half_size, centre + half_size])
        if box.count_overlaps(taken):
            continue
        n_hidden = box.padded(3 * scale).count_contains(all_dots)
        offset = tuple((centre - dot) / scale)
        cost = (max(distance, PREFERRED_DISTANCE), n_hidden + distance / POINTS_PER_DOT, offset)
        places[cost] = (offset, box)
    return places[min(places)] if places else None
