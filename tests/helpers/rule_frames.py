"""Comparing frames of pruned rules."""

ADDED = ["count", "improvement", "p_value"]


def pairs(rules):
    return list(zip(rules["antecedents"], rules["consequents"], strict=True))
