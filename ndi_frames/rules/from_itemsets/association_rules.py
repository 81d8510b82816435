"""`association_rules`: mlxtend's function, with ways to narrow the result."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...common.arguments import optional_number
from ...common.context import search_context
from ...common.labels import as_items, list_if_iterator, preview_labels
from ...engine.answers.splits import RuleConstraints, splits_of
from ...engine.arrays import Flags, Floats
from ...errors import InvalidInputError
from ...results.linking import LinkedItemsets
from ...results.metadata import KEY, Metadata
from ...results.parsing import check_columns
from ..found_rules import FoundRules, limit_rule_count, ruleset_of
from ..metrics import ALL_METRICS, FALLING, METRICS, Supports
from ..pruning import NON_REDUNDANT_COLUMNS, TESTED_COLUMNS, checked_alpha, itemset_limit
from .by_mlxtend import rules_by_mlxtend
from .pruned_frames import SEARCH_ADVICE, pruned_rules, significance_for
from .support_only import rules_by_support


def association_rules(
    df: pd.DataFrame,
    num_itemsets: int | None = 1,
    df_orig: pd.DataFrame | None = None,
    null_values: bool = False,
    metric: str = "confidence",
    min_threshold: float = 0.8,
    support_only: bool = False,
    return_metrics: Sequence[str] = ALL_METRICS,
    *,
    antecedents: Any = None,
    consequents: Any = None,
    max_consequent_len: int | None = None,
    max_rules: int | None = 10_000_000,
    drop_redundant: bool = False,
    alpha: float | None = None,
    verbose: int = 0,
) -> pd.DataFrame:
    """Generate association rules, with mlxtend's arguments, columns and values.

    Parameters
    ----------
    df
        Frequent itemsets from this package or from mlxtend. A summary gives the non-derivable
        rules: those whose two sides together are a non-derivable itemset. With ``drop_redundant``
        or ``alpha`` it gives what its `derive_all` would.
    num_itemsets
        The number of transactions. ``drop_redundant`` and ``alpha`` need it for mlxtend's frames.
    df_orig, null_values
        For data with missing values. With ``null_values=True``, mlxtend does the work.
    metric, min_threshold
        Keep the rules whose ``metric`` is at least ``min_threshold``.
    support_only
        Select by support and leave the other metrics NaN. ``df`` may then lack subsets.
    return_metrics
        The metrics to return as columns.
    antecedents, consequents
        The items that are allowed on each side: labels, columns' names, compiled regular
        expressions or functions. None allows all.
    max_consequent_len
        The most items in a consequent.
    max_rules
        Raise `TooManyItemsetsError` if there are more rules. None lifts the limit.
    drop_redundant
        Keep a rule only if it is more confident than every rule with the same consequent and a
        part of its antecedent, the empty part included; and if it holds no item together with
        its own category. Adds ``count`` and ``improvement``.
    alpha
        Keep only the non-redundant rules that are significant: the chance that even one of them
        is a fluke is at most ``alpha``. Adds ``p_value`` as well.
    verbose
        Show progress on standard error.

    Returns
    -------
    DataFrame
        ``antecedents`` and ``consequents`` as frozensets, and the metrics. Rules are ordered by
        their itemset, then by their consequent, each by length and then by label.

    Examples
    --------
    >>> from ndi_frames import frequent_itemsets
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0]})
    >>> frequent = frequent_itemsets(df, 0.5, use_colnames=True)
    >>> association_rules(frequent, return_metrics=["confidence"]).to_dict("records")
    [{'antecedents': frozenset({'tea'}), 'consequents': frozenset({'milk'}), 'confidence': 1.0}]
    """
    metric = "support" if support_only else metric
    return_metrics = [str(name) for name in as_items(return_metrics)]
    scale = _checked(metric, min_threshold, return_metrics, num_itemsets)
    longest = optional_number("max_consequent_len", max_consequent_len)
    max_rules = optional_number("max_rules", max_rules)
    if isinstance(df, pd.DataFrame) and df.shape == (0, 0):
        df = pd.DataFrame(columns=["support", "itemsets"])
    alpha = checked_alpha(alpha)
    pruning = bool(drop_redundant) or alpha is not None
    if pruning and (support_only or null_values):
        raise InvalidInputError(
            "`drop_redundant` and `alpha` need the exact count of every subset. Leave out "
            "`support_only` and `null_values`."
        )
    check_columns(df, "support", "itemsets")

    def test(both: Floats, antecedent: Floats, consequent: Floats) -> Flags:
        return Supports(both, antecedent, consequent, scale).measure(metric) >= min_threshold

    linked = LinkedItemsets.of(df)
    # Decoding many labels takes time, and plain rules over plain items need none of them.
    needs_metadata = pruning or "columns" in df.attrs.get(KEY, ())
    metadata = Metadata.from_attrs(df.attrs) if needs_metadata else None
    if metadata:
        mined = metadata.items
        described = replace(
            linked.items,
            columns=mined.columns,
            related=mined.related,
            item_column=mined.item_column,
        )
        linked = replace(linked, items=described)
    antecedents, consequents = map(list_if_iterator, (antecedents, consequents))
    constraints = RuleConstraints(
        test,
        hereditary=metric in FALLING and (support_only or null_values or linked.is_monotone()),
        in_antecedent=linked.items.allowed(antecedents, "antecedents"),
        in_consequent=linked.items.allowed(consequents, "consequents"),
        max_consequent_len=longest or len(linked.items.labels),
    )
    if null_values and len(df):
        if df_orig is None or scale == 1:
            raise InvalidInputError(
                "With `null_values=True`, pass the data as `df_orig`, and its number of "
                "transactions as `num_itemsets`."
            )
        arguments = (num_itemsets, df_orig, True, metric, min_threshold, support_only)
        rules = rules_by_mlxtend(
            df, (*arguments, return_metrics), linked.items, constraints, max_rules
        )
    elif support_only:
        rules = rules_by_support(linked, constraints, return_metrics, max_rules).to_frame()
    else:
        with search_context(
            SEARCH_ADVICE, verbose=verbose, max_itemsets=itemset_limit(max_rules)
        ) as search:
            search.progress("rules", len(df))
            found: Iterable[FoundRules]
            if pruning:
                sides = (antecedents, consequents)
                level = significance_for(alpha, df, metadata, linked, *sides) if alpha else None
                linked, found = pruned_rules(
                    df, metadata, linked, constraints, level, scale, search
                )
                further = TESTED_COLUMNS if level else NON_REDUNDANT_COLUMNS
            else:
                splits = splits_of(linked.levels, [np.ones(1), *linked.supports], constraints)
                found, further = map(FoundRules, splits), {}
            ruleset = ruleset_of(
                linked, limit_rule_count(max_rules, found), further, return_metrics, scale
            )
            search.progress("building the frame", None)
            rules = ruleset.to_frame()
    if KEY in df.attrs:
        rules.attrs[KEY] = dict(df.attrs[KEY]) | ({"depth": 0} if pruning else {})
    return rules


def _checked(metric: Any, threshold: Any, return_metrics: list[str], scale: Any) -> float:
    for name in (metric, *return_metrics):
        if not isinstance(name, str) or name not in METRICS:
            raise InvalidInputError(
                f"Metric must be 'confidence' or 'lift', got '{name}'. In full, `metric` and "
                f"`return_metrics` take {preview_labels(METRICS, limit=12)}."
            )
    if not isinstance(threshold, Real) or threshold != threshold:
        raise InvalidInputError(f"`min_threshold` must be a number. Got {threshold!r}.")
    if scale is not None and not (isinstance(scale, Real) and float(scale) >= 1):
        raise InvalidInputError(
            f"`num_itemsets` is the number of transactions. Got {scale!r}. Leave it out, and pass "
            "`metric` and `min_threshold` by name."
        )
    return float(scale or 1)
