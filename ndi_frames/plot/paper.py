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
    log_scale,
    new_axes,
    whole_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    """Plot the candidates' mean interval width by length, beside the halving that is proven.

    Parameters
    ----------
    df
        Transactions, or a result of `level_stats`, which needs no other argument.
    min_support, depth
        As in `ndi`.
    ax
        The Axes to draw on. None makes new ones.

    Returns
    -------
    Axes
        What was drawn on.
    """
    is_stats = isinstance(df, pd.DataFrame) and "mean_width" in df and min_support is None
    stats = df if is_stats else level_stats(df, min_support, depth)  # type: ignore[arg-type]
    widths = stats["mean_width"]
    ax = new_axes(ax, "itemset length", "mean width of the bounds (transactions)")
    ax.plot(widths.index, widths, "o-", color=BLUE, label="measured")
    if len(widths):
        halved = widths.iloc[0] / 2.0 ** (widths.index - 1)
        ax.plot(widths.index, halved, "--", color=GREY, label="worst case: half per item")
    log_scale(ax, widths)
    whole_ticks(ax)
    ax.legend()
    return ax


def representation_sizes(
    df: Any, min_supports: Iterable[float], *, ax: "Axes | None" = None
) -> "Axes":
    """Plot the sizes that `compare_representations` gives at several thresholds.

    Parameters
    ----------
    df
        The transactions, as in `ndi`.
    min_supports
        The thresholds.
    ax
        The Axes to draw on. None makes new ones.

    Returns
    -------
    Axes
        What was drawn on.
    """
    df, thresholds = reusable_input(df), as_items(min_supports)
    if not thresholds:
        raise InvalidInputError("`min_supports` is empty. Pass thresholds, like [0.1, 0.05].")
    sizes = pd.DataFrame({x: compare_representations(df, x) for x in thresholds}).T.sort_index()  # type: ignore[arg-type]
    ax = new_axes(ax, "minimum support", "itemsets")
    # Each marker is hollow, and smaller than the one before, so that equal sizes all show.
    for place, (name, (label, colour, style)) in enumerate(_REPRESENTATIONS.items()):
        marker: dict[str, Any] = {"markersize": 19 - 2.1 * place, "markerfacecolor": "none"}
        width = 2.5 if name == "ndi" else 1.2
        ax.plot(sizes.index, sizes[name], style, color=colour, label=label, lw=width, **marker)
    ax.set_xscale("log")
    ax.set_xticks(sizes.index, [f"{support:g}" for support in sizes.index])
    ax.set_xticks([], minor=True)
    log_scale(ax, sizes)
    ax.margins(0.08, 0.08)
    ax.set_ylim(top=max(ax.get_ylim()[1], 2) ** 1.25)  # room for the legend
    ax.legend(fontsize="x-small", ncols=2, loc="upper right", markerscale=0.6)
    return ax


def depth_tradeoff(
    df: Any, min_support: float, depths: Iterable[int] = range(7), *, ax: "Axes | None" = None
) -> "Axes":
    """Plot the summary's size by depth, and on a second axis the time to mine and to derive.

    The times are the engine's: they leave out reading the data and building a frame.

    Parameters
    ----------
    df, min_support
        As in `ndi`.
    depths
        The values of ``depth`` to try.
    ax
        The Axes to draw on. None makes new ones.

    Returns
    -------
    Axes
        What was drawn on.
    """
    stats = depth_stats(df, min_support, depths)
    ax = new_axes(ax, "depth of the deduction rules (0 is Apriori)", "itemsets in the summary")
    bars = ax.bar(stats.index, stats["itemsets"], color=SKY, alpha=0.6, label="summary size")
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.margins(y=0.3)
    clock = ax.twinx()
    lines = [
        *clock.plot(stats.index, stats["mining"], "o-", color=BLACK, label="mining"),
        *clock.plot(
            stats.index, stats["both"], "s--", color=VERMILION, label="mining and deriving"
        ),
    ]
    clock.set_ylabel("seconds")
    clock.set_ylim(0, 1.3 * np.max(stats["both"].to_numpy(), initial=1e-6))
    whole_ticks(ax)
    clock.legend(handles=[bars, *lines], loc="upper center", ncols=3, fontsize="small")
    return ax


def bounds(itemset: Any, counts: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Plot an itemset's deduction rules by depth, as bounds that close in on its count.

    Parameters
    ----------
    itemset
        Up to 12 items. Its own count is drawn if it is known.
    counts
        A mapping as in `support_bounds`, a summary, or an `ItemsetIndex`.
    ax
        The Axes to draw on. None makes new ones.

    Returns
    -------
    Axes
        What was drawn on.
    """
    items = in_label_order(as_items(itemset))
    if not isinstance(counts, Mapping):
        counts = _subset_counts(items, counts)
    rules = deduction_rules(items, counts).astype({"value": np.int64})
    n, depths = counts[frozenset()], np.arange(len(items) + 1)

    ax = new_axes(ax, "depth of the deduction rules", "transactions")
    best = {}
    for kind, colour, marker in (("upper", VERMILION, "v"), ("lower", BLUE, "^")):
        own = rules[rules["kind"] == kind]
        tightest, trivial = (np.min, n) if kind == "upper" else (np.max, 0)
        values = [own["value"][own["depth"] <= depth].to_numpy() for depth in depths]
        best[kind] = [tightest(so_far, initial=trivial) for so_far in values]
        ax.scatter(own["depth"], own["value"], color=colour, marker=marker, label=f"{kind} bounds")
        ax.plot(depths, best[kind], color=colour, label=f"best {kind} bound so far")
    ax.fill_between(depths, best["lower"], best["upper"], color=GREY, alpha=0.15, linewidth=0)
    if frozenset(items) in counts:
        count = counts[frozenset(items)]
        ax.axhline(count, color=BLACK, linestyle=":", label=f"count: {count}")
    title = f"{braces(items)}: from {best['lower'][-1]} to {best['upper'][-1]}"
    ax.set_title(title, parse_math=False, usetex=False)
    whole_ticks(ax)
    ax.legend(fontsize="small")
    return ax


def _subset_counts(items: list[Any], summary: Any) -> dict[frozenset[Any], int]:
    """Return the counts of the frequent subsets, provided that all proper ones are frequent."""
    index = summary if isinstance(summary, ItemsetIndex) else ItemsetIndex(summary)
    counts = {}
    for size in range(len(items) if len(items) <= MAX_WRITTEN else 0):
        for subset in map(frozenset, combinations(items, size)):
            if (count := index.count(subset)) is not None:
                counts[subset] = count
            else:
                raise InvalidInputError(
                    f"The subset {{{preview_labels(subset, 12)}}} is infrequent, so the summary "
                    "lacks a count that the bounds need. Mine with a lower `min_support`."
                )
    with suppress(InvalidInputError):  # The itemset itself may be longer than `max_len`.
        if (count := index.count(items)) is not None:
            counts[frozenset(items)] = count
    return counts
