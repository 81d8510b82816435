"""What all plots share: colours, axes, and users' labels drawn as they were typed."""

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..engine.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which survives colour blindness. Markers and dashes differ as well.
BLACK, BLUE, VERMILION, GREEN = "#000000", "#0072B2", "#D55E00", "#009E73"
ORANGE, SKY, PURPLE, GREY = "#E69F00", "#56B4E9", "#CC79A7", "#777777"

#: Keeps matplotlib from typesetting a label like "$5 off $20" as mathematics.
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
POINTS_PER_INCH = 72
#: The size of labels, in points, where there is room for it.
LABEL_FONT = 8.5
#: A figure that grows with its rows stops at this height, in inches, so that it can be rendered.
MAX_HEIGHT = 100
#: Lifts or supports that span more than this factor get a logarithmic scale.
LOG_SPAN = 10
#: The colours end at this quantile of the lifts, or a few extremes would leave the rest all alike.
TOP_LIFT_QUANTILE = 0.99
#: This share of the colour map is left out at its yellow end, which is too pale on white.
PALE_SHARE = 0.12


def labelled_axes(
    ax: "Axes | None", xlabel: str, ylabel: str, size: tuple[float, float] | None = None
) -> "Axes":
    """Label the user's axes, or those of a new figure of this ``size`` in inches."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def set_log_y_axis(ax: "Axes", values: Any) -> None:
    """Use a log scale, with a linear stretch at the bottom if there is a zero to show."""
    values = np.asarray(values, float)
    if (values > 0).all() and values.size:
        ax.set_yscale("log")
    else:
        least_positive = values[values > 0].min(initial=1)
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(least_positive)))
        ax.set_ylim(bottom=0)


def set_whole_x_ticks(ax: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def draw_empty_message(ax: "Axes", message: str) -> "Axes":
    ax.text(0.5, 0.5, message, ha="center", va="center", color=GREY, transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def group_notes(rules: pd.DataFrame, width: int) -> list[str]:
    """Return a further line for each rule's label, if it has a group to name."""
    if "group" not in rules:
        return [""] * len(rules)
    return [f"\nin {wrap_label(str(group), width, 1)}" for group in rules["group"]]


def apply_layout(ax: "Axes") -> None:
    """Give the axes their final size, which matplotlib would otherwise leave until it draws."""
    figure = ax.figure.figure  # the whole figure, if `ax` is in a subfigure
    layout = figure.get_layout_engine()
    if layout:
        layout.execute(figure)


def size_in_points(ax: "Axes") -> tuple[float, float]:
    """Return the width and the height that the axes will be drawn with."""
    apply_layout(ax)
    box, dpi = ax.get_window_extent(), ax.figure.dpi
    return box.width * POINTS_PER_INCH / dpi, box.height * POINTS_PER_INCH / dpi


def wrap_label(text: str, width: int, n_lines: int) -> str:
    """Wrap a label. One that is still too long loses its middle, as ends tell labels apart.

    >>> wrap_label("rye bread", 6, 2), wrap_label("extra virgin olive oil, 1 l", 12, 1)
    ('rye\\nbread', 'extra …, 1 l')
    """
    text = re.sub(r"[\x00-\x1f]", " ", text)
    for kept in range(min(len(text), width * n_lines), 0, -1):
        lines = textwrap.wrap(_without_middle(text, kept), width)
        if len(lines) <= n_lines:
            return "\n".join(lines)
    return ""  # The label is empty.


def _without_middle(text: str, length: int) -> str:
    """Shorten a text to this length, with an ellipsis for what is left out."""
    if length == len(text):
        return text
    n_first, n_last = length // 2, (length - 1) // 2
    return f"{text[:n_first]}…{text[len(text) - n_last :]}"


def wrap_itemset(items: Sequence[str], width: int) -> str:
    """Write one side of a rule in lines that break between its items, where that is enough.

    >>> wrap_itemset(["eggs", "flour", "baking powder"], 15), wrap_itemset([], 15)
    ('eggs + flour\\n+ baking powder', '(always)')
    """
    lines: list[str] = []
    for item in items:
        text = ("+ " if lines else "") + wrap_label(item, width, 3)
        if lines and len(lines[-1]) + len(text) < width:
            lines[-1] += f" {text}"
        else:
            lines.append(text)
    return "\n".join(lines) if items else "(always)"


def lift_colours(lift: Floats) -> dict[str, Any]:
    """Return the keywords ``cmap`` and ``norm`` that colour by lift."""
    from matplotlib import colormaps, colors

    low, high = lift.min(), np.quantile(lift, TOP_LIFT_QUANTILE, method="higher")
    scale = colors.LogNorm if 0 < LOG_SPAN * low < high else colors.Normalize
    dark_enough = colormaps["viridis_r"](np.linspace(PALE_SHARE, 1, 256))
    return {"cmap": colors.ListedColormap(dark_enough), "norm": scale(low, high)}


def draw_lift_colourbar(ax: "Axes", dots: Any, **options: Any) -> None:
    from matplotlib import colors, ticker

    extend = "max" if dots.get_array().max() > dots.norm.vmax else "neither"
    label = "lift: times likelier than by chance"
    bar = ax.figure.colorbar(dots, ax=ax, label=label, extend=extend, format="{x:g}", **options)
    if isinstance(dots.norm, colors.LogNorm):
        bar.set_ticks(ticker.LogLocator(subs=(1, 2, 5)))
        bar.minorticks_off()
