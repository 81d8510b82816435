"""Rules on data with missing values, which mlxtend makes."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.process import import_quietly
from ...engine.answers.splits import RuleConstraints
from ...results.items import Items
from ...results.itemset_columns import pandas_column
from ...results.parsing import itemsets_of
from ..found_rules import check_rule_count


def rules_by_mlxtend(
    df: pd.DataFrame,
    arguments: tuple[Any, ...],
    items: Items,
    constraints: RuleConstraints,
    max_rules: int | None,
) -> pd.DataFrame:
    theirs = import_quietly("mlxtend.frequent_patterns").association_rules
    df = df.assign(itemsets=pandas_column(itemsets_of(df["itemsets"]), None, arrow=False))
    rules = theirs(df, *arguments)
    kept: list[Any] = [
        len(right) <= constraints.max_consequent_len
        and constraints.in_antecedent[items.numbers_of(left)].all()
        and constraints.in_consequent[items.numbers_of(right)].all()
        for left, right in zip(rules["antecedents"], rules["consequents"], strict=True)
    ]
    check_rule_count(sum(kept), max_rules)
    return rules.loc[np.array(kept, bool)].reset_index(drop=True)
