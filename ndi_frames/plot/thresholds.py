"""The plot to choose a threshold by."""

from decimal import Decimal
from typing import TYPE_CHECKING

import pandas as pd

from ..common.messages import warn
from ..itemsets.measurements import threshold_curves
from .style import BLACK, BLUE, draw_empty_message, labelled_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Thresholds that span more than this factor get a logarithmic axis.
WIDE_RANGE = 20
#: Larger numbers are written as a power of ten.
LONGEST_IN_FULL = 10**18
#: An axis needs room above its data, and floats end at 1e308. The legend has the true number.
LARGEST_DRAWN = 10**200


def itemset_counts(summary: pd.DataFrame, *, ax: "Axes | None" = None, verbose: int = 0) -> "Axes":
    """Plot the number of frequent itemsets by threshold, with the summary's size beside it.

    Use it to choose ``min_support``: mine once with a low one, and read off how many itemsets each
    higher one would give.

    Parameters
    ----------
    summary : pandas.DataFrame
        A result of `ndi`.
    ax : matplotlib.axes.Axes or None, default=None
        The axes to draw on. None makes a new figure.
    verbose : int, default=0
        Above 0, show a progress bar.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with ``ax.figure.savefig("plot.png")``.

    Raises
    ------
    InvalidSummaryError
        If ``summary`` is incomplete or was edited.

    Warns
    -----
    NDIWarning
        If counting all frequent itemsets would take more than some seconds. Their line then ends
        above the mined threshold.

    See Also
    --------
    ItemsetIndex.min_support_for : Find the threshold for a number of itemsets.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ndi_frames import datasets, ndi, plot
    >>> ax = plot.itemset_counts(ndi(datasets.paper_example(), 0.1))
    >>> [line.get_label() for line in ax.lines]
    ['frequent itemsets: 15 at 0.1', 'rows of the summary: 11 at 0.1']
    >>> plt.close(ax.figure)
    """
    from matplotlib import ticker

    frequent, stored = threshold_curves(summary, verbose)
    ax = labelled_axes(ax, "min_support", "itemsets")
    if not stored.iloc[-1]:
        return draw_empty_message(ax, "No itemset is frequent. Mine with a lower min_support.")
    if frequent.index[-1] > stored.index[-1]:
        warn(
            f"Below `min_support={frequent.index[-1]:.3g}` there are too many frequent itemsets to "
            "count quickly, so their line ends there."
        )
    for totals, name, style, colour in (
        (frequent, "frequent itemsets", "o-", BLACK),
        (stored, "rows of the summary", "o--", BLUE),
    ):
        shown = [float(min(total, LARGEST_DRAWN)) for total in totals]
        label = f"{name}: {_number_text(int(totals.iloc[-1]))} at {totals.index[-1]:.3g}"
        ax.step(totals.index, shown, style, where="post", markevery=[-1], label=label, color=colour)
    ax.set_yscale("log")
    if stored.index[0] > WIDE_RANGE * stored.index[-1]:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.grid(alpha=0.3)
    ax.legend(loc="upper right")
    return ax


def _number_text(number: int) -> str:
    """Write a number of any size briefly.

    >>> _number_text(1234), _number_text(2**100)
    ('1,234', '1.27e+30')
    """
    return f"{number:,}" if number < LONGEST_IN_FULL else f"{Decimal(number):.2e}"
