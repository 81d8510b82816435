"""The words in which rules are shown to people who know no statistics."""

import math
from collections.abc import Hashable, Iterable

from .added_columns import users_own_names
from .ruleset import RuleSet

#: A line per column. ``{units}`` is what the transactions are called, and ``{all}`` says which.
_MEANINGS = {
    "itemsets": "Items that occur together.",
    "antecedents": "The antecedent: the rule is about the {units} that have all of this.",
    "consequents": "The consequent: what those {units} may have as well.",
    "group": "The part of the data in which this line was measured.",
    "weight": "What the rule adds to a model's score when it applies. Below 0, it speaks against.",
    "count": "How many {units} have everything that the line names.",
    "support": "The count as a share of {all} {units}: how much the line matters.",
    "confidence": "Of the {units} that have the antecedent, the share in which the rule holds.",
    "base rate": "The share of {all} {units} that have the consequent, with or without the rest.",
    "lift": "Confidence divided by base rate. 1 is no connection, and 2 is twice as likely.",
    "leverage": "The share of {all} {units} in which the rule holds, less what chance would give.",
    "p_value": "How easily chance alone would give so strong a rule. Smaller is surer.",
    "total": "The sum of a value, such as revenue, over the {units} that were counted.",
    "mean": "The average of that value over those {units}.",
    "lower": "The least count that the counts of its parts allow.",
    "upper": "The greatest count that the counts of its parts allow.",
    "basket": "The basket that gets the offer.",
    "rank": "The offer's place for that basket. 1 is the best.",
    "item": "What is offered.",
    "score": "How strongly the rules speak for the offer.",
    "because": "What in the basket speaks most for the offer. Empty if it is merely popular.",
    "antecedent support": "The share of {all} {units} that have the antecedent.",
    "consequent support": "The share of {all} {units} that have the consequent.",
    "improvement": "The lead in confidence over the best rule with a part of the antecedent.",
    "representativity": "The share of {all} {units} in which none of the rule's items is unknown.",
    "conviction": "How many times as often the rule would fail if its sides had no connection.",
    "zhangs_metric": "From -1, if the sides exclude each other, to 1. 0 is no connection.",
    "jaccard": "Of the {units} with either side, the share with both.",
    "certainty": "How much of the way from the base rate to 100% the confidence goes.",
    "kulczynski": "The average of the rule's confidence and that of its reverse.",
}
CAUTION = "A rule shows what goes together. It does not show that one thing causes the other."


def column_meanings(
    rules: RuleSet, columns: Iterable[Hashable], units: str = "transactions"
) -> dict[str, str]:
    """Explain those columns of a table of ``rules`` that are not the user's own."""
    words = {"units": units, "all": "the group's" if rules.is_by_group else "all"}
    users_own = users_own_names(rules)
    known = (str(x) for x in columns if x in _MEANINGS and x not in users_own)
    return {x: _MEANINGS[x].format(**words) for x in known}


def percent(share: float) -> str:
    """Round a share, but never to all or nothing.

    >>> [percent(x) for x in (0, 0.00042, 0.0565, 0.9996, 1)]
    ['0%', '0.04%', '6%', '99.96%', '100%']
    """
    gap = min(share, 1 - share)
    return f"{share:.{-2 - math.floor(math.log10(gap)) if 0 < gap < 0.01 else 0}%}"


def count_phrase(number: float, plural: str) -> str:
    """Put a number before its noun.

    >>> count_phrase(1, "rules"), count_phrase(1200, "rules")
    ('1 rule', '1,200 rules')
    """
    return f"{number:,.0f} {plural.removesuffix('s') if number == 1 else plural}"


def shown_phrase(shown: int, total: int, plural: str) -> str:
    return (
        f"the first {shown:,} of {total:,} {plural}"
        if shown < total
        else count_phrase(total, plural)
    )
