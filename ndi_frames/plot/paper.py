"""Plots of the paper's measurements."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..common.labels import as_items, braces, in_label_order, preview_labels
from ..errors import InvalidInputError
from ..itemsets.deduction import MAX_WRITTEN, deduction_rules
from ..itemsets.index import ItemsetIndex
from ..itemsets.measurements import compare_representations, depth_stats, level_stats
from ..sources.opening import reusable_input
from .style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    labelled_axes,
    set_log_y_axis,
    set_whole_x_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


#: For each size that `compare_representations` gives: its label, colour, and marker and line.
_REPRESENTATIONS = {
    "frequent": ("frequent", BLACK, "o-"),
    "free_with_border": ("free, with border", GREEN, "s:"),
    "free": ("free", GREEN, "s--"),
    "closed": ("closed", VERMILION, "^-"),
    "disjunction_free_with_border": ("disjunction-free, with border", PURPLE, "v:"),
    "disjunction_free": ("disjunction-free", PURPLE, "v--"),
    "ndi": ("non-derivable", BLUE, "D-"),
    "maximal": ("maximal (loses supports)", ORANGE, "x-."),
}


def interval_widths(
    df: Any, min_support: float | None = None, depth: int | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Plot how far apart the candidates' bounds are on average, by the length of the itemset.

    The paper proves that each further item at least halves an itemset's width, which a dashed line
    shows. At a width of 0, the count is known without looking at the data.

    Parameters
    ----------
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions, in any form that `ndi` takes. Or pass a result of `level_stats`, and
        leave out ``min_support`` and ``depth``.
    min_support : float or None, default=None
        The least share of the transactions that a frequent itemset is in. Transactions need it.
    depth : int or None, default=None
        Use only the deduction rules up to this depth, as in `ndi`. None uses all.
    ax : matplotlib.axes.Axes or None, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with ``ax.figure.savefig("plot.png")``.

    Raises
    ------
    InvalidInputError
        If ``df`` cannot be read, or ``min_support`` or ``depth`` is invalid.

    See Also
    --------
    level_stats : The numbers behind this plot.
    plot.bounds : The bounds of one itemset.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ndi_frames import datasets, plot
    >>> ax = plot.interval_widths(datasets.paper_example(), 0.1)
    >>> measured, halved = ax.lines
    >>> measured.get_ydata().tolist(), halved.get_ydata().tolist()
    ([10.0, 2.0, 1.0], [10.0, 5.0, 2.5])
    >>> plt.close(ax.figure)
    """
    is_stats = isinstance(df, pd.DataFrame) and "mean_width" in df and min_support is None
    stats = df if is_stats else level_stats(df, min_support, depth)  # type: ignore[arg-type]
    widths = stats["mean_width"]
    ax = labelled_axes(ax, "itemset length", "mean width of the bounds (transactions)")
    ax.plot(widths.index, widths, "o-", color=BLUE, label="measured")
    if len(widths):
        halved = widths.iloc[0] / 2.0 ** (widths.index - 1)
        ax.plot(widths.index, halved, "--", color=GREY, label="worst case: half per item")
    set_log_y_axis(ax, widths)
    set_whole_x_ticks(ax)
    ax.legend()
    return ax


def representation_sizes(
    df: Any, min_supports: Iterable[float], *, ax: "Axes | None" = None
) -> "Axes":
    """Plot how many itemsets each way to represent the frequent ones needs, by threshold.

    There is a line for all frequent itemsets, and one each for the non-derivable, closed, maximal,
    free and disjunction-free ones. The last two also have a line that includes their border.

    Parameters
    ----------
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions, in any form that `ndi` takes.
    min_supports : iterable of float
        The thresholds, each as a share of the transactions. The data is mined once for each.
    ax : matplotlib.axes.Axes or None, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with ``ax.figure.savefig("plot.png")``.

    Raises
    ------
    InvalidInputError
        If ``df`` cannot be read, or ``min_supports`` is empty or holds an invalid threshold.

    See Also
    --------
    compare_representations : The numbers for one threshold.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ndi_frames import datasets, plot
    >>> ax = plot.representation_sizes(datasets.paper_example(), [0.1, 0.3])
    >>> sizes = {line.get_label(): line.get_ydata().tolist() for line in ax.lines}
    >>> sizes["frequent"], sizes["non-derivable"]
    ([15, 11], [11, 10])
    >>> plt.close(ax.figure)
    """
    df, thresholds = reusable_input(df), as_items(min_supports)
    if not thresholds:
        raise InvalidInputError("`min_supports` is empty. Pass thresholds, like [0.1, 0.05].")
    by_threshold = {x: compare_representations(df, x) for x in thresholds}  # type: ignore[arg-type]
    sizes = pd.DataFrame(by_threshold).T.sort_index()
    ax = labelled_axes(ax, "minimum support", "itemsets")
    # Each marker is hollow, and smaller than the one before, so that equal sizes all show.
    for place, (name, (label, colour, style)) in enumerate(_REPRESENTATIONS.items()):
        marker: dict[str, Any] = {"markersize": 19 - 2.1 * place, "markerfacecolor": "none"}
        width = 2.5 if name == "ndi" else 1.2
        ax.plot(sizes.index, sizes[name], style, color=colour, label=label, lw=width, **marker)
    ax.set_xscale("log")
    ax.set_xticks(sizes.index, [f"{support:g}" for support in sizes.index])
    ax.set_xticks([], minor=True)
    set_log_y_axis(ax, sizes)
    ax.margins(0.08, 0.08)
    ax.set_ylim(top=max(ax.get_ylim()[1], 2) ** 1.25)  # room for the legend
    ax.legend(fontsize="x-small", ncols=2, loc="upper right", markerscale=0.6)
    return ax


def depth_tradeoff(
    df: Any, min_support: float, depths: Iterable[int] = range(7), *, ax: "Axes | None" = None
) -> "Axes":
    """Plot the summary's size by ``depth``, and on a second axis the time to mine and to derive.

    Deeper deduction rules can make the summary smaller, but take longer to work out. The times
    leave out reading the data and building a frame.

    Parameters
    ----------
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions, in any form that `ndi` takes.
    min_support : float
        The least share of the transactions that a frequent itemset is in.
    depths : iterable of int, default=range(0, 7)
        The values to try for ``depth`` in `ndi`. Depth 0 derives nothing, so its summary holds all
        frequent itemsets.
    ax : matplotlib.axes.Axes or None, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with ``ax.figure.savefig("plot.png")``.

    Raises
    ------
    InvalidInputError
        If ``df`` cannot be read, or ``min_support`` or a depth is invalid.

    See Also
    --------
    ndi : Mine with the depth that you chose.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ndi_frames import datasets, plot
    >>> ax = plot.depth_tradeoff(datasets.paper_example(), 0.1, depths=[0, 3])
    >>> [int(bar.get_height()) for bar in ax.patches]
    [15, 11]
    >>> plt.close(ax.figure)
    """
    stats = depth_stats(df, min_support, depths)
    ax = labelled_axes(ax, "depth of the deduction rules (0 is Apriori)", "itemsets in the summary")
    bars = ax.bar(stats.index, stats["itemsets"], color=SKY, alpha=0.6, label="summary size")
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.margins(y=0.3)
    time_ax = ax.twinx()
    lines = [
        *time_ax.plot(stats.index, stats["mining"], "o-", color=BLACK, label="mining"),
        *time_ax.plot(
            stats.index, stats["both"], "s--", color=VERMILION, label="mining and deriving"
        ),
    ]
    time_ax.set_ylabel("seconds")
    time_ax.set_ylim(0, 1.3 * np.max(stats["both"].to_numpy(), initial=1e-6))
    set_whole_x_ticks(ax)
    time_ax.legend(handles=[bars, *lines], loc="upper center", ncols=3, fontsize="small")
    return ax


def bounds(itemset: Any, counts: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the bounds that the deduction rules give on one itemset's count, by their depth.

    Each marker is one deduction rule. Two lines follow the best upper and lower bound so far, and
    they meet if the itemset is derivable. The itemset's own count is drawn if it is known.

    Parameters
    ----------
    itemset : iterable of labels
        The itemset, of up to 12 items.
    counts : dict, pandas.DataFrame or ItemsetIndex
        The counts of all its proper subsets: a dict by frozenset, in which the empty one gives the
        number of transactions; a result of `ndi`; or its `ItemsetIndex`.
    ax : matplotlib.axes.Axes or None, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with ``ax.figure.savefig("plot.png")``.

    Raises
    ------
    InvalidInputError
        If the itemset has more than 12 items, or the count of a subset is not known, as when it
        is infrequent.
    InvalidSummaryError
        If ``counts`` is neither a mapping nor a whole summary.

    See Also
    --------
    deduction_rules : The same deduction rules, as formulas.
    support_bounds : Only the best bounds.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ndi_frames import plot
    >>> counts = {frozenset(): 10, frozenset({"tea"}): 5, frozenset({"milk"}): 6}
    >>> ax = plot.bounds(["tea", "milk"], counts)
    >>> ax.get_title()
    '{milk, tea}: from 1 to 5'
    >>> plt.close(ax.figure)
    """
    items = in_label_order(as_items(itemset))
    if not isinstance(counts, Mapping):
        counts = _subset_counts(items, counts)
    rules = deduction_rules(items, counts).astype({"value": np.int64})
    n, depths = counts[frozenset()], np.arange(len(items) + 1)

    ax = labelled_axes(ax, "depth of the deduction rules", "transactions")
    best = {}
    for kind, colour, marker in (("upper", VERMILION, "v"), ("lower", BLUE, "^")):
        own = rules[rules["kind"] == kind]
        best[kind] = [_best_bound(own[own["depth"] <= depth], kind, n) for depth in depths]
        ax.scatter(own["depth"], own["value"], color=colour, marker=marker, label=f"{kind} bounds")
        ax.plot(depths, best[kind], color=colour, label=f"best {kind} bound so far")
    ax.fill_between(depths, best["lower"], best["upper"], color=GREY, alpha=0.15, linewidth=0)
    if frozenset(items) in counts:
        count = counts[frozenset(items)]
        ax.axhline(count, color=BLACK, linestyle=":", label=f"count: {count}")
    title = f"{braces(items)}: from {best['lower'][-1]} to {best['upper'][-1]}"
    ax.set_title(title, parse_math=False, usetex=False)
    set_whole_x_ticks(ax)
    ax.legend(fontsize="small")
    return ax


def _subset_counts(items: list[Any], summary: Any) -> dict[frozenset[Any], int]:
    """Return the counts of the frequent subsets, provided that all proper ones are frequent."""
    index = summary if isinstance(summary, ItemsetIndex) else ItemsetIndex(summary)
    counts = {}
    # A longer itemset has too many subsets to list, and `deduction_rules` refuses it next.
    sizes = range(len(items)) if len(items) <= MAX_WRITTEN else ()
    for size in sizes:
        for subset in map(frozenset, combinations(items, size)):
            count = index.count(subset)
            if count is None:
                raise InvalidInputError(
                    f"The subset {{{preview_labels(subset, 12)}}} is infrequent, so the summary "
                    "lacks a count that the bounds need. Mine with a lower `min_support`."
                )
            counts[subset] = count
    with suppress(InvalidInputError):  # The itemset itself may be longer than `max_len`.
        count = index.count(items)
        if count is not None:
            counts[frozenset(items)] = count
    return counts


def _best_bound(rules: pd.DataFrame, kind: str, n_transactions: int) -> int:
    """Return the tightest of some bounds of one kind. With none, any count is possible."""
    values: list[int] = rules["value"].tolist()
    return min([*values, n_transactions]) if kind == "upper" else max([*values, 0])
