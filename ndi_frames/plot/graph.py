"""Rules as arrows between two columns of boxes.

A box is on the right if it is some rule's consequent, and else on the left. An arrow from a box on
the right is an *arc*. Arrows run only between the columns or beyond them, so none crosses a label.
Heights are in lines of text, from the top down, and widths are shares of the axes.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.arguments import whole_number
from ..engine.arrays import Flags, Floats, Ints
from ..results.parsing import check_columns
from ..rules.added_columns import has_model_weights
from ..rules.glossary import shown_phrase
from ..rules.ruleset import SIDES, RuleSet
from .style import (
    AS_TYPED,
    BLUE,
    MAX_HEIGHT,
    POINTS_PER_INCH,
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

#: The largest font, and the characters in a line of the left and of the right column.
MAX_FONT, LEFT_LINE_LENGTH, RIGHT_LINE_LENGTH = 10, 64, 32
#: In lines of text: the room within a box, between two boxes, and for each arrow at a box.
PADDING, SPACING, PER_ARROW = 0.45, 0.4, 0.4
#: As shares of the width: the least gap between the columns, and the room for arcs at the right.
COLUMN_GAP, ARC_ROOM = 0.22, 0.1
#: Rounds in which each column is sorted by where its neighbours are, to undo crossings.
SORTING_ROUNDS = 4


def rule_graph(rules: pd.DataFrame, k: int = 30, *, ax: "Axes | None" = None) -> "Axes":
    """Plot each rule as an arrow, from the box of its antecedent to that of its consequent.

    A thicker arrow holds in more transactions, and its colour shows the lift. It is dashed if the
    rule never holds or speaks against its consequent: by a negative ``weight`` in a model, and
    otherwise by a lift below 1.

    Parameters
    ----------
    rules : pandas.DataFrame
        Rules of this package or of mlxtend, with ``support`` and ``lift``.
    k : int, default=30
        How many rules to show, from the top of the frame. Sort it first.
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
    InvalidInputError
        If ``k`` is below 1.

    See Also
    --------
    plot.rule_bars : Compare the rules' confidence.
    report : Make a page on which to explore the rules.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ndi_frames import Transactions, association_rules, frequent_itemsets, plot
    >>> baskets = [["tea", "milk"]] * 4 + [["tea"]] + [["milk"]] * 2 + [["bread"]] * 3
    >>> frequent = frequent_itemsets(Transactions.from_baskets(baskets), min_count=2)
    >>> rules = association_rules(frequent, min_threshold=0.7)
    >>> ax = plot.rule_graph(rules)
    >>> [box.get_text() for box in ax.texts]
    ['tea', 'milk']
    >>> plt.close(ax.figure)
    """
    from matplotlib.cm import ScalarMappable

    check_columns(rules, "antecedents", "consequents", "support", "lift")
    shown = RuleSet.from_frame(rules.head(whole_number("k", k)))
    if not len(shown):
        return draw_empty_message(labelled_axes(ax, "", ""), "No rules to show")
    arrows, is_right, texts = _arrows_and_boxes(shown)
    heights = np.array([text.count("\n") + 1 + PADDING for text in texts])
    heights = np.maximum(heights, PER_ARROW * np.bincount(arrows.ravel()))
    total = max((heights[side] + SPACING).sum() for side in (is_right, ~is_right))

    inches = min(max(1.2 + 0.2 * total, 3.5), MAX_HEIGHT)
    ax = labelled_axes(ax, "", "", (11, inches))
    ax.set_axis_off()
    lift = shown.numbers("lift")
    speaks_against = shown.numbers("weight") < 0 if has_model_weights(shown) else lift < 1
    size = np.nan_to_num(shown.numbers("count" if "count" in rules else "support"))
    is_dashed = speaks_against | (size == 0)
    ax.set_title(_title(len(shown), len(rules), bool(is_dashed.any())), fontsize="medium")

    lift = np.nan_to_num(lift, posinf=0)
    colours = ScalarMappable(**lift_colours(lift))
    colours.set_array(lift)
    draw_lift_colourbar(ax, colours, fraction=0.03, pad=0.01)

    ys = _box_middles(arrows, is_right, heights + SPACING, total)
    edges = _draw_boxes(ax, texts, is_right, ys, heights, total)
    widths = 0.9 + 2.1 * size / (size.max() or 1)  # from 0.9 to 3 points
    for rule, ends in enumerate(_arrow_ends(arrows, is_right, ys, heights).T):
        points = _curve_points(ends, edges, is_right[arrows[0, rule]], total)
        _draw_arrow(ax, points, colours.to_rgba(lift[rule]), widths[rule], is_dashed[rule])
    return ax


def _arrows_and_boxes(rules: RuleSet) -> tuple[Ints, Flags, list[str]]:
    """Return the arrows, and for each box whether it is on the right, and its text.

    The arrows have a column per rule: the number of its antecedent's box, and of its consequent's.
    """
    # A rule's group is a part of its antecedent's box.
    notes = [*group_notes(rules.columns, LEFT_LINE_LENGTH), *[""] * len(rules)]
    sides = (tuple(items) for side in SIDES for items in rules.texts(side))
    codes, boxes = pd.factorize(np.fromiter(zip(sides, notes, strict=True), object))
    arrows = codes.reshape(2, -1)
    is_right = np.isin(np.arange(len(boxes)), arrows[1])
    texts = []
    for (items, note), on_right in zip(boxes, is_right, strict=True):
        line_length = RIGHT_LINE_LENGTH if on_right else LEFT_LINE_LENGTH
        texts.append(wrap_itemset(items, line_length) + note)
    return arrows, is_right, texts


def _title(n_shown: int, n_rules: int, has_dashes: bool) -> str:
    key = "Each arrow is a rule. A thicker one holds in more transactions."
    if has_dashes:
        key += " A dashed one speaks against, or never holds."
    return f"{shown_phrase(n_shown, n_rules, 'rules').capitalize()}\n{key}"


def _box_middles(arrows: Ints, is_right: Flags, heights: Floats, total: float) -> Floats:
    """Return each box's middle: near the boxes that it is linked to, and clear of the others."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    links = sparse.csr_array((np.ones(arrows.shape[1]), arrows), (len(heights),) * 2)
    links = (links + links.T).tocsr()
    # This order keeps connected boxes together.
    ys = np.argsort(reverse_cuthill_mckee(links, True)[::-1]) * total / len(heights)
    for side in [is_right, ~is_right] * SORTING_ROUNDS + [is_right]:
        if side.any():
            mean_of_linked = links @ ys / links.sum(axis=1)
            ys[side] = _middles_without_overlap(mean_of_linked[side], heights[side], total)
    return ys


def _middles_without_overlap(wanted: Floats, heights: Floats, total: float) -> Floats:
    """Return the middles nearest to those ``wanted`` at which boxes do not overlap.

    >>> _middles_without_overlap(np.array([9.0, 3.0, 3.0]), np.array([2.0, 2.0, 2.0]), 9).tolist()
    [8.0, 2.0, 4.0]
    """
    from scipy.optimize import isotonic_regression

    order = np.argsort(wanted, kind="stable")
    packed = heights[order].cumsum() - heights[order] / 2
    # Boxes that are packed tight stay apart if each is shifted at least as far as the one before.
    shifts = isotonic_regression(wanted[order] - packed).x.clip(0, total - heights.sum())
    return (packed + shifts)[np.argsort(order)]


def _arrow_ends(arrows: Ints, is_right: Flags, ys: Floats, heights: Floats) -> Floats:
    """Spread the arrows that meet one edge of a box over it, so that each head can be seen."""
    boxes, others = arrows.ravel(), arrows[::-1].ravel()
    is_arc = np.tile(is_right[arrows[0]], 2)
    # Arcs nest, so the one that goes furthest up starts lowest of those that go up.
    way = ys[others] - ys[boxes]
    order = np.where(is_arc, np.sign(way) * ys.max() - way, way)
    # Arcs meet a box at its outer edge, and the other arrows at its inner one.
    by_edge = pd.Series(order).groupby(2 * boxes + is_arc)
    shares = (by_edge.rank(method="first") - 0.5) / by_edge.transform("size") - 0.5
    return (ys[boxes] + shares.to_numpy() * heights[boxes]).reshape(2, -1)


def _curve_points(ends: Floats, edges: Floats, is_arc: bool, total: float) -> Floats:
    """Return the four points of an arrow's Bézier curve, given the heights of its two ends."""
    _, gap_start, gap_end, right_end = edges
    if is_arc:  # A longer arc swings out further.
        bend = right_end + (1 - right_end) * (0.25 + np.ptp(ends) / total)
        xs = [right_end, bend, bend, right_end]
    else:
        middle = (gap_start + gap_end) / 2
        xs = [gap_start, middle, middle, gap_end]
    return np.column_stack([xs, ends.repeat(2)])


def _draw_boxes(
    ax: "Axes", texts: list[str], is_right: Flags, ys: Floats, heights: Floats, total: float
) -> Floats:
    """Draw the labels in a font that fits, and return the columns' four edges."""
    from matplotlib.patches import Rectangle

    ax.set(xlim=(-0.005, 1), ylim=(total, 0))
    width, height = size_in_points(ax)
    font = min(MAX_FONT, height / total / 1.25)
    labels = [
        ax.text(0, y, text, ha="center", va="center", size=font, linespacing=1.0, **AS_TYPED)
        for text, y in zip(texts, ys, strict=True)
    ]

    # Each column is as wide as its widest label, with a margin. If that is too wide, all shrink.
    in_points = [
        label.get_window_extent().width * POINTS_PER_INCH / ax.figure.dpi for label in labels
    ]
    shares = (1.05 * np.array(in_points) + font) / width
    needed = np.array([shares[side].max(initial=0) for side in (~is_right, is_right)])
    scale = min(1, (1 - COLUMN_GAP - ARC_ROOM) / needed.sum())
    left_width, right_width = scale * needed
    right_start = 1 - ARC_ROOM - right_width
    edges = np.array([0, left_width, right_start, right_start + right_width])

    for label, on_right, y, size in zip(labels, is_right, ys, heights, strict=True):
        low, high = edges[2:] if on_right else edges[:2]
        label.set(x=(low + high) / 2, fontsize=font * scale)
        fill = "#E3F0F8" if on_right else "white"
        ax.add_patch(Rectangle((low, y - size / 2), high - low, size, fc=fill, ec=BLUE, lw=0.7))
    return edges


def _draw_arrow(ax: "Axes", points: Floats, colour: Any, width: float, dashed: bool) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    curve = Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])
    style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 10, "joinstyle": "miter"}
    style["linestyle"] = (0, (3, 2)) if dashed else "solid"
    ax.add_patch(FancyArrowPatch(path=curve, color=colour, linewidth=width, **style))
