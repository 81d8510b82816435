"""Rules by group, as a table of colours."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..common.labels import preview_labels
from ..errors import InvalidInputError
from ..results.parsing import check_columns
from ..rules.glossary import shown_phrase
from ..rules.metrics import BETTER_WHEN_LOW
from ..rules.ruleset import SIDES, RuleSet
from .style import AS_TYPED, draw_empty_message, labelled_axes, size_in_points, wrap_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: More rules or groups than these could not be read.
MAX_RULES, MAX_GROUPS = 40, 60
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
    parsed = RuleSet.from_frame(evaluated)
    sides = (map(tuple, parsed.texts(side)) for side in SIDES)
    row, rules = pd.factorize(np.fromiter(zip(*sides, strict=True), object))
    is_ordered = getattr(evaluated["group"].dtype, "ordered", False)
    column, groups = pd.factorize(evaluated["group"], sort=is_ordered)
    cells = np.full((len(rules), len(groups)), np.nan)
    cells[row, column] = evaluated[metric].to_numpy(float, na_value=np.nan)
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
    size, room = min(8.5, height / n_rows / 2.4), 0.6 * width / n_columns
    for (y, x), cell in np.ndenumerate(cells if room > 2.5 * size else []):
        text = f"{cell:,.0f}" if abs(cell) >= 100 else f"{cell:.3g}"
        text = f"{cell:.{int(0 < cell < 0.1)}%}" if is_share else text
        ink = (
            "white"
            if np.isfinite(cell) and sum(image.cmap(image.norm(cell))[:3]) < 1.5
            else "black"
        )
        ax.text(
            x, y, "" if np.isnan(cell) else text, ha="center", va="center", color=ink, size=size
        )
    labels = [f"{', '.join(left)} → {', '.join(right)}" for left, right in rules[:n_rows]]
    ax.set_yticks(range(n_rows), [wrap_label(x, 60, 2) for x in labels], fontsize=size, **AS_TYPED)
    names = [wrap_label(str(x), 14, 2) for x in groups[:n_columns]]
    turned = max(len(x) for name in names for x in name.split("\n")) * 5 > room
    ax.set_xticks(range(n_columns), names, fontsize=8.5, rotation=90 * turned, **AS_TYPED)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    shown = (
        shown_phrase(n_rows, len(rules), "rules"),
        shown_phrase(n_columns, len(groups), "groups"),
    )
    ax.set_title(f"{metric}: {shown[0]} in {shown[1]}", fontsize="medium", **AS_TYPED)
    return ax
