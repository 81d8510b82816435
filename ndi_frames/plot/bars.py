"""Bar charts of items and of rules."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..common.arguments import whole_number
from ..engine.arrays import Floats
from ..results.parsing import check_columns
from ..rules.counts import UNKNOWN, base_rates
from ..rules.glossary import shown_phrase
from ..rules.ruleset import SIDES, RuleSet
from ..sources.opening import reusable_input
from .style import (
    AS_TYPED,
    BLUE,
    GREY,
    LABEL_FONT,
    MAX_HEIGHT,
    draw_empty_message,
    group_notes,
    labelled_axes,
    size_in_points,
    wrap_label,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The height of a line of text, in inches.
LINE_HEIGHT = 0.15
#: The most characters in a line of a label, which leaves about half of the width to the bars.
LINE_LENGTH = 60
#: The distance between two lines of a label, as a multiple of the font's size.
LINE_SPACING = 1.15
#: An item's label may have two lines if its row is higher than this, in points.
TWO_LINE_HEIGHT = 24


def item_supports(df: Any, k: int = 20, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the commonest items as bars, each as long as its share of the transactions.

    Parameters
    ----------
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions, in any form that `ndi` takes.
    k : int, default=20
        How many items to show.
    ax : matplotlib.axes.Axes or None, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with ``ax.figure.savefig("plot.png")``.

    Raises
    ------
    InvalidInputError
        If ``df`` cannot be read, or ``k`` is below 1.

    See Also
    --------
    plot.itemset_counts : See how many itemsets each threshold gives.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ndi_frames import Transactions, plot
    >>> orders = Transactions.from_baskets([["tea", "milk"], ["tea"], ["tea", "milk"], ["jam"]])
    >>> ax = plot.item_supports(orders, k=2)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['tea', 'milk']
    >>> [float(bar.get_width()) for bar in ax.patches]
    [0.75, 0.5]
    >>> plt.close(ax.figure)
    """
    k, tally = whole_number("k", k), reusable_input(df).tally
    items = np.argsort(-tally.item_counts, kind="stable")[:k]
    items = items[tally.item_counts[items] > 0]
    xlabel = f"share of the {tally.n_transactions:,} transactions"
    ax = _bar_axes(ax, 2.5 * LINE_HEIGHT * len(items), xlabel)
    if not len(items):
        return draw_empty_message(ax, "No items to show")
    shares = tally.item_counts[items] / tally.n_transactions
    rows = np.arange(0.5, len(items), dtype=np.float64)
    row_height = size_in_points(ax)[1] / len(items)
    size = min(LABEL_FONT, row_height / 1.4)
    n_lines = 2 if row_height > TWO_LINE_HEIGHT else 1

    bars = ax.barh(rows, shares, color=BLUE)
    ax.bar_label(bars, list(map(_percent, shares)), padding=3, fontsize=size, **AS_TYPED)
    labels = [wrap_label(str(tally.labels[item]), LINE_LENGTH, n_lines) for item in items]
    _label_rows(ax, rows, labels, size, len(items))
    ax.margins(x=0.1)
    ax.set_title("The commonest items")
    return ax


def rule_bars(rules: pd.DataFrame, k: int = 20, *, ax: "Axes | None" = None) -> "Axes":
    """Plot each rule's confidence as a bar, beside its consequent's base rate.

    The base rate is the share of all transactions that hold the consequent. The further a rule's
    bar reaches past it, the more the antecedent tells.

    Parameters
    ----------
    rules : pandas.DataFrame
        Rules of this package or of mlxtend. They need ``confidence``, and either
        ``consequent support`` or ``lift``. The bars are labelled with counts where those are known.
    k : int, default=20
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
    plot.rule_scatter : Show all rules at once.
    plot.rule_graph : Show how rules share their sides.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ndi_frames import Transactions, association_rules, frequent_itemsets, plot
    >>> baskets = [["tea", "milk"]] * 4 + [["tea"]] + [["milk"]] * 2 + [["bread"]] * 3
    >>> frequent = frequent_itemsets(Transactions.from_baskets(baskets), min_count=2)
    >>> rules = association_rules(frequent, min_threshold=0.7)
    >>> ax = plot.rule_bars(rules)

    The one rule is ``tea -> milk``. Milk is in 80% of the baskets with tea, and in 60% of all:

    >>> [round(float(bar.get_width()), 2) for bar in ax.patches]
    [0.8, 0.6]
    >>> ax.texts[0].get_text()
    '80% (4 of 5)'
    >>> plt.close(ax.figure)
    """
    check_columns(rules, "antecedents", "consequents", "confidence")
    shown = RuleSet.from_frame(rules.head(whole_number("k", k)))
    texts = list(map(_rule_text, *map(shown.texts, SIDES)))
    texts = [x + y for x, y in zip(texts, group_notes(shown.columns, LINE_LENGTH), strict=True)]
    # These are in lines of text, with an empty line between two rules.
    heights = np.array([text.count("\n") + 2 for text in texts])
    xlabel = "share of transactions that hold the right-hand side"
    ax = _bar_axes(ax, heights.sum() * LINE_HEIGHT, xlabel)
    if not len(shown):
        return draw_empty_message(ax, "No rules to show")
    if "consequent support" not in rules:
        check_columns(rules, "lift")  # The base rate is then the confidence divided by the lift.

    # Each rule has a thick bar just above the middle of its row, and a thin one just below.
    rows = heights.cumsum() - heights / 2
    confidence, counts = shown.numbers("confidence"), shown.counts
    bars = ax.barh(rows - 0.35, confidence, 1.2, color=BLUE, label="with the left-hand side")
    ax.barh(rows + 0.6, base_rates(shown.columns), 0.7, color=GREY, alpha=0.6, label="overall")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize="small")
    ax.set_title(f"Confidence of {shown_phrase(len(shown), len(rules), 'rules')}", pad=26)

    size = min(LABEL_FONT, size_in_points(ax)[1] / heights.sum() / LINE_SPACING)
    notes = map(_bar_note, confidence, counts.both, counts.antecedent)
    ax.bar_label(bars, list(notes), padding=3, fontsize=size, **AS_TYPED)
    _label_rows(ax, rows, texts, size, heights.sum())
    # The notes need room at the right, but a share has no ticks beyond 100%.
    ax.margins(x=0.35 if (counts.both != UNKNOWN).all() else 0.1)
    ax.set_xticks([x for x in ax.get_xticks() if x <= min(1.001, ax.get_xlim()[1])])
    return ax


def _rule_text(left: list[str], right: list[str]) -> str:
    """Give each condition a line.

    >>> _rule_text(["eggs", "flour"], ["milk"])
    'eggs\\n+ flour\\n→ milk'
    """
    sides = (
        "\n+ ".join(wrap_label(item, LINE_LENGTH, 3) for item in side) for side in (left, right)
    )
    return "\n→ ".join(side or "(always)" for side in sides)


def _bar_note(confidence: float, count: int, holders: int) -> str:
    return _percent(confidence) + ("" if holders == UNKNOWN else f" ({count:,} of {holders:,})")


def _percent(share: float) -> str:
    """Write a share with two digits, or with three where two would round it to 100%.

    >>> _percent(0.1234), _percent(0.996)
    ('12%', '99.6%')
    """
    if np.isnan(share):
        return ""
    digits = 3 if share > 0.99 else 2
    return f"{100 * share:.{digits}g}%"


def _bar_axes(ax: "Axes | None", inches: float, xlabel: str) -> "Axes":
    from matplotlib.ticker import PercentFormatter

    ax = labelled_axes(ax, xlabel, "", (9.5, min(1.4 + max(inches, 1), MAX_HEIGHT)))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _label_rows(ax: "Axes", rows: Floats, labels: Sequence[str], size: float, end: float) -> None:
    ax.set_yticks(rows, labels, fontsize=size, linespacing=LINE_SPACING, **AS_TYPED)
    ax.set_ylim(end, 0)
    ax.tick_params(axis="y", length=0)
