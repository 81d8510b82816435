"""A classifier as a scorecard: what it predicts, where each row starts, and what each rule adds."""

import math
from html import escape

import numpy as np
from scipy.special import softmax

from ..results.model_record import ModelRecord
from ..rules.counts import UNKNOWN
from ..rules.glossary import percent
from .sentences import ShownRules, bold_name, bold_names

#: The totals of points that the page turns into chances, as a key.
_EXAMPLE_TOTALS = (-3, -2, -1, 1, 2, 3)
#: A larger weight is shown with the factor of this one, so that an edited one cannot overflow.
_MAX_WEIGHT = 30


def scorecard(rules: ShownRules) -> str:
    """Return the section's HTML, which is empty unless the rules are a whole classifier."""
    model = rules.ruleset.vocabulary.model
    if model is None or not model.intercept or rules.by_group or "weight" not in rules.table:
        return ""
    outcomes = [rules.outcome(str(label)) for label in model.classes]
    is_binary = len(model.intercept) == 1
    points = [0.0, *model.intercept] if is_binary else list(model.intercept)
    starts = softmax(points).tolist()
    shown = list(range(len(outcomes)))
    # The first of two classes stays at 0 points, unless a user gave it rules.
    if is_binary and not any(outcomes[0] in side for side in rules.consequents):
        del shown[0]
    cards = "".join(_card(rules, outcomes[x], points[x], starts[x]) for x in shown)
    intro = (
        _two_class_introduction(outcomes, starts[1])
        if is_binary
        else _many_class_introduction(model)
    )
    return f'<section id="scorecard"><h2>The scorecard</h2>{intro}{cards}</section>'


def _two_class_introduction(outcomes: list[str], start: float) -> str:
    scale = ", ".join(f"{x:+d} is {percent(1 / (1 + math.exp(-x)))}" for x in _EXAMPLE_TOTALS)
    other, predicted = map(bold_name, outcomes)
    return (
        f"<p>The model gives the chance of {predicted}, and not {other}. The "
        f"starting chance, for a row that meets no rule, is <b>{percent(start)}</b>. Add the "
        "points of each rule that a row meets to those of the start. Above 0, the model predicts "
        f'{predicted}.</p><p class="note">A total of 0 is a chance of 50%; {scale}.</p>'
    )


def _many_class_introduction(model: ModelRecord) -> str:
    return (
        f"<p>The model chooses among {len(model.classes)} outcomes. Each has a starting chance, "
        "for a row that meets no rule. For each, add the points of the rules that a row meets to "
        "those of the start. The highest total is the prediction.</p>"
    )


def _card(rules: ShownRules, outcome: str, intercept: float, start: float) -> str:
    """One outcome's table, with the rules that speak most for it first."""
    weights, sizes = rules.ruleset.numbers("weight"), rules.ruleset.counts.antecedent
    own = [row for row in np.argsort(-weights).tolist() if rules.consequents[row] == [outcome]]
    rows = [_row(f"Start: a chance of {percent(start)}", f"{intercept:+.2f}", "", "")]
    for row in own:
        size = "" if sizes[row] == UNKNOWN else f"{sizes[row]:,}"
        condition = f"If {bold_names(rules.antecedents[row])}"
        rows.append(_row(condition, f"{weights[row]:+.2f}", _odds_factor(weights[row]), size))
    headings = "".join(f'<th class="number">{x}</th>' for x in ("Points", "The odds", "Rows"))
    head = f"<thead><tr><th>For <bdi>{escape(outcome)}</bdi></th>{headings}</tr></thead>"
    return f'<table class="card">{head}<tbody>{"".join(rows)}</tbody></table>'


def _odds_factor(weight: float) -> str:
    """Say what a weight does to the odds.

    >>> _odds_factor(0.7), _odds_factor(-3.0)
    ('&times; 2.0', '&divide; 20')
    """
    factor = math.exp(min(abs(weight), _MAX_WEIGHT))
    sign = "&times;" if weight >= 0 else "&divide;"
    decimals = 1 if factor < 10 else 0
    return f"{sign} {factor:,.{decimals}f}"


def _row(condition: str, *numbers: str) -> str:
    cells = "".join(f'<td class="number">{number}</td>' for number in numbers)
    return f"<tr><td>{condition}</td>{cells}</tr>"
