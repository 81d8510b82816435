"""Which columns of a frame this package added, and which are the user's own under the same name."""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import pandas as pd

from ..results.metadata import RECOMMENDERS_RULES
from .counts import UNKNOWN
from .readable import BECAUSE
from .ruleset import ANTECEDENTS, CONSEQUENTS, RuleSet

#: The key in ``attrs`` for the columns that ``by`` and ``value`` added, and a later call removes.
ADDED = "ndi_frames_added"


def users_own_names(rules: RuleSet) -> set[str]:
    """Return the names that have a meaning in some results, but cannot have it in this one."""
    names = {"total", "mean"}.difference(_added_totals(rules))
    if not rules.is_by_group:
        names.add("group")
    if not has_model_weights(rules):
        names.add("weight")
    if "itemsets" not in rules.rows:
        names |= {"itemsets", "lower", "upper"}
    if BECAUSE not in rules.rows:
        names |= {"basket", "rank", "item", "score", BECAUSE}
    return names


def has_model_weights(rules: RuleSet) -> bool:
    """Return whether there is a column ``weight`` that is known to be a model's.

    A classifier's rules that were read from CSV show no sign of it. Their weights go unexplained,
    which does less harm than calling a user's column a model's.
    """
    if "weight" not in rules.columns or CONSEQUENTS not in rules.rows:
        return False
    if rules.vocabulary.model:
        return True
    if rules.metadata and rules.metadata.selection == RECOMMENDERS_RULES:
        return True
    # Only a recommender has rules with an empty antecedent, which are its base scores.
    return bool((rules.side(ANTECEDENTS).lengths == 0).any())


def added_by_evaluate(rules: RuleSet) -> list[str]:
    """Return the names of the columns that `evaluate` added for ``by`` and ``value``."""
    return (["group"] if _has_added_groups(rules) else []) + _added_totals(rules)


def _recorded_additions(rules: RuleSet) -> list[str] | None:
    """Return what ``attrs`` says that `evaluate` added, or None if CSV may have lost the record.

    The columns are then recognised by where `evaluate` puts them.
    """
    attrs = rules.columns.attrs
    has_its_attrs = ADDED in attrs or rules.metadata or rules.vocabulary.model
    if has_its_attrs or "count" not in rules.columns:  # `evaluate` always adds a count.
        return str(attrs.get(ADDED, "")).split()
    return None


def _added_totals(rules: RuleSet) -> list[str]:
    """Return the names of the two columns for ``value``, or none if `evaluate` did not add them."""
    recorded = _recorded_additions(rules)
    if recorded is not None:
        return [name for name in recorded if name != "group"]
    return ["total", "mean"] if ("total", "mean") in pairwise(rules.columns) else []


def _has_added_groups(rules: RuleSet) -> bool:
    recorded = _recorded_additions(rules)
    if recorded is not None:
        return "group" in recorded
    names = list(rules.columns)
    after_sides = names[place_after_sides(names, rules) :]
    return after_sides[:1] == ["group"] and not _groups_are_the_users(rules)


def place_after_sides(names: list[Hashable], rules: RuleSet) -> int:
    return 1 + max(map(names.index, rules.rows))


def _groups_are_the_users(rules: RuleSet) -> bool:
    """Return whether ``group`` only sorts the rules: each is there once, measured on all data."""
    totals = set(rules.counts.total.tolist()) - {UNKNOWN}
    if len(totals) != 1 or rules.columns["group"].nunique() <= 1:
        return False
    return not flag_repeated_rules(rules).any()


def flag_repeated_rules(rules: RuleSet) -> Any:
    """Flag the rows whose rule an earlier row has."""
    sets = rules.itemsets.frozensets()
    sides = pd.DataFrame({name: sets[rows] for name, rows in rules.rows.items()})
    return sides.duplicated().to_numpy()
