"""Advice on rules that are right, but may not be what was wanted."""

from ..common.labels import preview_labels
from .ruleset import CONSEQUENTS, RuleSet

#: From this share of the rules, those about attributes crowd the others out.
CROWDING = 0.25


def attribute_hint(rules: RuleSet) -> str | None:
    """Return advice if many rules predict an attribute, such as the store, and not a purchase."""
    mined, labels = rules.vocabulary.mined, rules.vocabulary.labels
    if mined.item_column is None:
        return None
    outcomes = [labels[number] for number in rules.side(CONSEQUENTS).codes.tolist()]
    attributes = [
        mined.columns[x] for x in outcomes if x in mined.columns and x not in mined.categories
    ]
    if not attributes or len(attributes) < CROWDING * len(outcomes):
        return None
    return (
        f"{len(attributes):,} of the {len(rules):,} rules predict "
        f"{preview_labels(dict.fromkeys(attributes))} from the basket. For rules that lead to what "
        f"is bought, pass `consequents={mined.item_column!r}`."
    )
