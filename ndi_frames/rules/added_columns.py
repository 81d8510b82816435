"""Which columns of a frame this package added, and which are the user's own under the same name."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from ..results.metadata import MEASURED_ELSEWHERE, RECOMMENDERS_RULES
from .counts import UNKNOWN
from .readable import BECAUSE
from .ruleset import CONSEQUENTS, RuleSet

#: The key in ``attrs`` for the columns that ``by`` and ``value`` added, and a later call removes.
ADDED = "ndi_frames_added"


def users_own_names(rules: RuleSet) -> set[str]:
    """Return the names that have a meaning in some results, but cannot have it in this one."""
    names = {"total", "mean"}.difference(added_by_evaluate(rules))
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
    """Return whether there is a column ``weight`` that is a classifier's or a recommender's."""
    if "weight" not in rules.columns or CONSEQUENTS not in rules.rows:
        return False
    if rules.vocabulary.model:
        return True
    if rules.metadata and rules.metadata.selection != MEASURED_ELSEWHERE:
        return rules.metadata.selection == RECOMMENDERS_RULES
    # CSV and `evaluate` keep no record of where rules are from. Both models put their weights
    # before all measures, whereas pandas puts a user's new column after them.
    names = [name for name in rules.columns if name != "group"]
    return names.index("weight") == place_after_sides(names, rules)


def added_by_evaluate(rules: RuleSet) -> list[str]:
    """Return the names of the columns that `evaluate` added for ``by`` and ``value``.

    ``attrs`` tells. Rules that were read from CSV have lost it, and in them those columns are
    recognised by where `evaluate` puts them.
    """
    attrs, names = rules.columns.attrs, list(rules.columns)
    has_its_attrs = ADDED in attrs or rules.metadata or rules.vocabulary.model
    if has_its_attrs or "count" not in names:  # `evaluate` always adds a count.
        return str(attrs.get(ADDED, "")).split()
    added = []
    after_sides = names[place_after_sides(names, rules) :]
    if after_sides[:1] == ["group"] and not _groups_are_the_users(rules):
        added.append("group")
    if "total" in names:
        after_total = names[names.index("total") + 1 :]
        if after_total[:1] == ["mean"]:
            added += ["total", "mean"]
    return added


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
