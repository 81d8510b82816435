"""Rules by group, as a table of colours."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..common.labels import preview_labels
from ..engine.arrays import Floats
from ..errors import InvalidInputError
from ..results.parsing import check_columns
from ..rules.glossary import shown_phrase
from ..rules.metrics import BETTER_WHEN_LOW
from ..rules.ruleset import SIDES, RuleSet
from .style import (
    AS_TYPED,
    LABEL_FONT,
    draw_empty_message,
    labelled_axes,
    size_in_points,
    wrap_label,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: More rules or groups than these could not be read.
MAX_RULES, MAX_GROUPS = 40, 60
#: The most characters in a line of a rule's label, and of a group's.
RULE_LINE_LENGTH, GROUP_LINE_LENGTH = 60, 14
#: The share of the width that the rules' labels are expected to take, before they are drawn.
LABEL_SHARE = 0.4
#: About how wide a cell's number is, as a multiple of the font's size. Narrower cells get none.
NUMBER_WIDTH = 2.5
#: About how wide a character of a group's name is, in points. Names that do not fit are turned.
CHARACTER_WIDTH = 5
#: A colour is dark, and gets white text, if its red, green and blue add up to less than this.
DARK = 1.5
_SHARES = ("confidence", "support", "antecedent support", "consequent support")


def rule_groups(
    evaluated: pd.DataFrame, metric: str = "confidence", *, ax: "Axes | None" = None
) -> "Axes":
    """Plot a measure of each rule in each group as a table of colours: rules down, groups across.

    Parameters
    ----------
    evaluated : pandas.DataFrame
        What `evaluate` returns for rules and ``by``. The first 40 rules and 60 groups are shown.
    metric : str, default="confidence"
        The column of numbers to show. Darker is higher; or lower, for a measure such as
        ``p_value`` that is better when low. A missing value stays blank.
    ax : matplotlib.axes.Axes or None, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with ``ax.figure.savefig("plot.png")``.

    Raises
    ------
    InvalidSummaryError
        If ``evaluated`` is not a frame of rules.
    InvalidInputError
        If it lacks the column ``group`` or that of ``metric``.

    See Also
    --------
    evaluate : Measure rules by group.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import pandas as pd
    >>> from ndi_frames import evaluate, plot
    >>> rules = pd.DataFrame({"antecedents": [{"tea"}], "consequents": [{"milk"}]})
    >>> orders = pd.DataFrame({"tea": [1, 1, 1, 1], "milk": [1, 0, 1, 1]})
    >>> ax = plot.rule_groups(evaluate(rules, orders, by=["Leeds", "Leeds", "York", "York"]))
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['Leeds', 'York']
    >>> [cell.get_text() for cell in ax.texts]
    ['50%', '100%']
    >>> plt.close(ax.figure)
    """
    from matplotlib.ticker import PercentFormatter

    check_columns(evaluated, "antecedents", "consequents")
    measures = list(evaluated.select_dtypes("number").columns.drop("group", errors="ignore"))
    if "group" not in evaluated or metric not in measures:
        raise InvalidInputError(
            f"The plot needs the columns 'group' and {metric!r}. Pass what "
            f"`evaluate(rules, df, by=...)` returns, and one of {preview_labels(measures, 20)}."
        )
    rules, groups, cells = _rules_by_groups(evaluated, metric)
    cells = cells[:MAX_RULES, :MAX_GROUPS]
    n_rows, n_columns = cells.shape
    ax = labelled_axes(ax, "", "", (min(6 + 0.8 * n_columns, 18), 1.8 + 0.38 * max(n_rows, 3)))
    if not cells.size:
        return draw_empty_message(ax, "No rules to show")

    colours = "Blues_r" if metric in BETTER_WHEN_LOW else "Blues"
    image = ax.imshow(np.ma.masked_invalid(cells), colours, aspect="auto")
    is_share = metric in _SHARES
    ax.figure.colorbar(image, ax=ax, label=metric, format=PercentFormatter(1) if is_share else None)

    width, height = size_in_points(ax)
    font = min(LABEL_FONT, height / n_rows / 2.4)  # A rule's label can have two lines.
    column_width = (1 - LABEL_SHARE) * width / n_columns
    if column_width > NUMBER_WIDTH * font:
        _write_cells(ax, image, cells, is_share, font)

    labels = [f"{', '.join(left)} → {', '.join(right)}" for left, right in rules[:n_rows]]
    labels = [wrap_label(label, RULE_LINE_LENGTH, 2) for label in labels]
    ax.set_yticks(range(n_rows), labels, fontsize=font, **AS_TYPED)
    names = [wrap_label(str(group), GROUP_LINE_LENGTH, 2) for group in groups[:n_columns]]
    longest_line = max(len(line) for name in names for line in name.split("\n"))
    rotation = 90 if longest_line * CHARACTER_WIDTH > column_width else 0
    ax.set_xticks(range(n_columns), names, fontsize=LABEL_FONT, rotation=rotation, **AS_TYPED)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)

    shown_rules = shown_phrase(n_rows, len(rules), "rules")
    shown_groups = shown_phrase(n_columns, len(groups), "groups")
    ax.set_title(f"{metric}: {shown_rules} in {shown_groups}", fontsize="medium", **AS_TYPED)
    return ax


def _rules_by_groups(evaluated: pd.DataFrame, metric: str) -> tuple[Any, Any, Floats]:
    """Return the distinct rules as pairs of sides, the groups, and the table of their measure."""
    parsed = RuleSet.from_frame(evaluated)
    sides = (map(tuple, parsed.texts(side)) for side in SIDES)
    row, rules = pd.factorize(np.fromiter(zip(*sides, strict=True), object))
    is_ordered = getattr(evaluated["group"].dtype, "ordered", False)
    column, groups = pd.factorize(evaluated["group"], sort=is_ordered)
    cells = np.full((len(rules), len(groups)), np.nan)
    cells[row, column] = evaluated[metric].to_numpy(float, na_value=np.nan)
    return rules, groups, cells


def _write_cells(ax: "Axes", image: Any, cells: Floats, is_share: bool, font: float) -> None:
    """Write each cell's number on its colour in the ``image``."""
    for (y, x), cell in np.ndenumerate(cells):
        is_dark = np.isfinite(cell) and sum(image.cmap(image.norm(cell))[:3]) < DARK
        ink = "white" if is_dark else "black"
        ax.text(x, y, _cell_text(cell, is_share), ha="center", va="center", color=ink, size=font)


def _cell_text(value: float, is_share: bool) -> str:
    """Write a number in about three digits.

    >>> _cell_text(0.052, True), _cell_text(1.2345, False), _cell_text(1234.5678, False)
    ('5.2%', '1.23', '1,235')
    """
    if np.isnan(value):
        return ""
    if is_share:
        return f"{value:.1%}" if 0 < value < 0.1 else f"{value:.0%}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
