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
    """Make association rules from frequent itemsets, with mlxtend's arguments and results.

    A rule says that transactions with some items, its *antecedent*, tend to hold some others, its
    *consequent*. Each way to split an itemset into two sides is a rule.

    Parameters
    ----------
    df : pandas.DataFrame
        Frequent itemsets, with the columns ``support`` and ``itemsets``, from this package or from
        mlxtend. A summary from `ndi` gives the non-derivable rules: those whose two sides together
        are a non-derivable itemset. With ``drop_redundant`` or ``alpha``, a summary gives the same
        rules as its `derive_all` would.
    num_itemsets : int or None, default=1
        The number of transactions, under mlxtend's name for it. ``null_values`` needs it, and so
        do ``drop_redundant`` and ``alpha`` if ``df`` does not record it, as mlxtend's frames do
        not.
    df_orig : pandas.DataFrame or None, default=None
        The one-hot data that was mined. It is used only with ``null_values=True``.
    null_values : bool, default=False
        Whether ``df_orig`` has missing values, which the measures should allow for. mlxtend then
        does the work.
    metric : str, default="confidence"
        The measure to select rules by. The main ones are ``"support"``, the share of transactions
        that hold both sides; ``"confidence"``, the share of those with the antecedent that have
        the consequent too; ``"lift"``, the confidence divided by the consequent's support, which
        is 1 if the sides have no connection; and ``"leverage"``, the support less what chance
        would give. Any other name that ``return_metrics`` takes will do as well.
    min_threshold : float, default=0.8
        Keep the rules whose ``metric`` is at least this.
    support_only : bool, default=False
        Select by support, whatever ``metric`` is, and leave the other measures NaN. ``df`` then
        need not hold the subsets of its itemsets.
    return_metrics : sequence of str, default=("antecedent support", "consequent support", \
    "support", "confidence", "lift", "representativity", "leverage", "conviction", \
    "zhangs_metric", "jaccard", "certainty", "kulczynski")
        The measures to return as columns. The default is all of them.
    antecedents : label, compiled regular expression, callable, list of these or None, default=None
        The items that may be in an antecedent. A column's name stands for all its items, and a
        function is asked about each label. None allows all.
    consequents : label, compiled regular expression, callable, list of these or None, default=None
        The items that may be in a consequent. A column's name stands for all its items, and a
        function is asked about each label. None allows all.
    max_consequent_len : int or None, default=None
        The most items in a consequent. None is no limit.
    max_rules : int or None, default=10_000_000
        Raise `TooManyItemsetsError` if there are more rules. None lifts the limit.
    drop_redundant : bool, default=False
        Keep a rule only if it is more confident than every rule with the same consequent and a
        part of its antecedent, the empty part included; and if it holds no item together with
        its own category. It adds the columns ``count`` and ``improvement``, which is that lead in
        confidence.
    alpha : float or None, default=None
        Keep only the rules that are not redundant and are significant at this level, such as 0.05:
        the chance that even one of them is a fluke is at most ``alpha``. It adds the columns
        ``count``, ``improvement`` and ``p_value``. None makes no test.
    verbose : int, default=0
        If it is not 0, show progress on standard error.

    Returns
    -------
    pandas.DataFrame
        A row per rule, with ``antecedents`` and ``consequents`` as frozensets, and a column for
        each of ``return_metrics``. Rules are ordered by their itemset and then by their
        consequent, each by length and then by label.

    Raises
    ------
    InvalidInputError
        If a measure is unknown, or an argument is out of range. Also if ``num_itemsets`` or
        ``df_orig`` is needed and not given, or if ``drop_redundant`` or ``alpha`` is combined with
        ``support_only`` or ``null_values``.
    InvalidSummaryError
        If ``df`` lacks the column ``support`` or ``itemsets``, or a subset of one of its itemsets.
        With ``drop_redundant`` or ``alpha``, also if it was filtered or edited so that rules would
        be missed.
    TooManyItemsetsError
        If there are more than ``max_rules`` rules.

    Warns
    -----
    NDIWarning
        If ``antecedents`` or ``consequents`` names an item that no itemset holds. With
        ``drop_redundant`` or ``alpha``, also if ``df`` may be a summary that has lost its
        ``attrs``.

    See Also
    --------
    top_rules : Find the best rules straight from the data, with no threshold.
    frequent_itemsets : Mine the itemsets to make rules from.
    readable : Turn the rules into a table that is easy to read.
    evaluate : Measure the rules on other transactions.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import association_rules, frequent_itemsets, readable
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0]})
    >>> frequent = frequent_itemsets(df, 0.5, use_colnames=True)
    >>> rules = association_rules(frequent, min_threshold=0.6)
    >>> readable(rules).round(2)
      antecedents consequents  count  support  confidence  lift  leverage
    0         tea        milk      2      0.5        1.00  1.33      0.12
    1        milk         tea      2      0.5        0.67  1.33      0.12
    """
    metric = "support" if support_only else metric
    return_metrics = [str(name) for name in as_items(return_metrics)]
    scale = _check_measures_and_get_scale(metric, min_threshold, return_metrics, num_itemsets)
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
        linked = _with_columns_of_items(linked, metadata)
    antecedents, consequents = map(list_if_iterator, (antecedents, consequents))
    constraints = RuleConstraints(
        test,
        hereditary=metric in FALLING and (support_only or null_values or linked.is_monotone()),
        in_antecedent=linked.items.flag_selected_or_warn(antecedents, "antecedents"),
        in_consequent=linked.items.flag_selected_or_warn(consequents, "consequents"),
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
                significance = (
                    significance_for(alpha, df, metadata, linked, *sides) if alpha else None
                )
                linked, found = pruned_rules(
                    df, metadata, linked, constraints, significance, scale, search
                )
                further = TESTED_COLUMNS if significance else NON_REDUNDANT_COLUMNS
            else:
                splits = splits_of(linked.levels, [np.ones(1), *linked.supports], constraints)
                found, further = map(FoundRules, splits), {}
            ruleset = ruleset_of(
                linked, limit_rule_count(max_rules, found), further, return_metrics, scale
            )
            search.progress("building the frame", None)
            rules = ruleset.to_frame()
    if KEY in df.attrs:
        # Pruned rules are drawn from all frequent itemsets, even if ``df`` is a summary.
        rules.attrs[KEY] = dict(df.attrs[KEY]) | ({"depth": 0} if pruning else {})
    return rules


def _with_columns_of_items(linked: LinkedItemsets, metadata: Metadata) -> LinkedItemsets:
    """Tell the items their columns and categories, so that a selector can name those."""
    mined = metadata.items
    items = replace(
        linked.items, columns=mined.columns, related=mined.related, item_column=mined.item_column
    )
    return replace(linked, items=items)


def _check_measures_and_get_scale(
    metric: Any, threshold: Any, return_metrics: list[str], scale: Any
) -> float:
    """Check the arguments about measures, and return ``num_itemsets`` as `Supports.scale`."""
    for name in (metric, *return_metrics):
        if not isinstance(name, str) or name not in METRICS:
            raise InvalidInputError(
                f"Metric must be 'confidence' or 'lift', got '{name}'. In full, `metric` and "
                f"`return_metrics` take {preview_labels(METRICS, limit=12)}."
            )
    if not isinstance(threshold, Real) or threshold != threshold:  # NaN
        raise InvalidInputError(f"`min_threshold` must be a number. Got {threshold!r}.")
    if scale is not None and not (isinstance(scale, Real) and float(scale) >= 1):
        raise InvalidInputError(
            f"`num_itemsets` is the number of transactions. Got {scale!r}. Leave it out, and pass "
            "`metric` and `min_threshold` by name."
        )
    return float(scale or 1)
