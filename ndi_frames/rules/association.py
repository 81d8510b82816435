"""Association rules, as mlxtend makes them, on the level structure."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..common.arguments import optional_number
from ..common.labels import as_items, preview_labels
from ..common.process import import_quietly
from ..engine.answers.splits import RuleConstraints, splits_of
from ..engine.arrays import Flags, Floats, gather, stable_order
from ..errors import InvalidInputError, TooManyItemsetsError
from ..results.frames import Objects
from ..results.items import Items
from ..results.itemset_columns import pandas_column
from ..results.linking import LinkedItemsets
from ..results.metadata import KEY
from ..results.parsing import check_columns, itemsets_of
from .metrics import FALLING, METRICS, Supports

ALL_METRICS = tuple(METRICS)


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
) -> pd.DataFrame:
    """Generate association rules, with mlxtend's arguments, columns and values.

    Parameters
    ----------
    df
        Frequent itemsets from this package or from mlxtend. A summary gives the non-derivable
        rules: those whose two sides together are a non-derivable itemset.
    num_itemsets, df_orig, null_values
        For data with missing values. With ``null_values=True``, mlxtend does the work.
    metric, min_threshold
        Keep the rules whose ``metric`` is at least ``min_threshold``.
    support_only
        Select by support and leave the other metrics NaN. ``df`` may then lack subsets.
    return_metrics
        The metrics to return as columns.
    antecedents, consequents
        The items that are allowed on each side. None allows all.
    max_consequent_len
        The most items in a consequent.
    max_rules
        Raise `TooManyItemsetsError` if there are more rules. None lifts the limit.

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
    check_columns(df, "support", "itemsets")

    def test(both: Floats, antecedent: Floats, consequent: Floats) -> Flags:
        return Supports(both, antecedent, consequent, scale).measure(metric) >= min_threshold

    linked = LinkedItemsets.of(df)
    constraints = RuleConstraints(
        test,
        hereditary=metric in FALLING and (support_only or null_values or linked.is_monotone()),
        may_stay=_allowed(antecedents, linked.items),
        may_move=_allowed(consequents, linked.items),
        max_moved=longest or len(linked.items.labels),
    )
    if null_values and len(df):
        if df_orig is None or scale == 1:
            raise InvalidInputError(
                "With `null_values=True`, pass the data as `df_orig`, and its number of "
                "transactions as `num_itemsets`."
            )
        arguments = (num_itemsets, df_orig, True, metric, min_threshold, support_only)
        rules = _by_mlxtend(df, (*arguments, return_metrics), linked.items, constraints, max_rules)
    elif support_only:
        rules = _by_support(linked, constraints, return_metrics, max_rules)
    else:
        rules = _by_levels(linked, constraints, return_metrics, scale, max_rules)
    if KEY in df.attrs:
        rules.attrs[KEY] = dict(df.attrs[KEY])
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


def _allowed(side: Any, items: Items) -> Flags:
    numbers = np.arange(len(items.labels))
    return np.isin(numbers, numbers if side is None else items.numbers_of(side))


def _check_size(n_rules: int, max_rules: int | None) -> None:
    if max_rules is not None and n_rules > max_rules:
        raise TooManyItemsetsError(
            f"There are more than {max_rules:,} rules. Raise `min_threshold`; narrow them with "
            "`antecedents`, `consequents` or `max_consequent_len`; make them from the summary "
            "alone; or raise `max_rules` (None lifts it)."
        )


def _frame(left: Objects, right: Objects, metrics: dict[str, Any]) -> pd.DataFrame:
    sides = {"antecedents": left, "consequents": right}
    columns = {name: pd.Series(sets, dtype=object, copy=False) for name, sets in sides.items()}
    return pd.DataFrame(columns | metrics, copy=False)


def _by_levels(
    linked: LinkedItemsets,
    constraints: RuleConstraints,
    metrics: list[str],
    scale: float,
    max_rules: int | None,
) -> pd.DataFrame:
    """Find all rules as integers, and only then spend memory on sets and floats."""
    found, n_rules = [(0, np.empty((3, 0), np.int32))], 0
    for splits in splits_of(linked.levels, [np.ones(1), *linked.supports], constraints):
        n_rules += len(splits)
        _check_size(n_rules, max_rules)
        lengths = (splits.length, splits.length - splits.moved, splits.moved)
        nodes = np.array([splits.itemset, splits.antecedent, splits.consequent], np.int32)
        nodes += np.array([linked.first_node(length) for length in lengths], np.int32)[:, None]
        found.append((splits.moved, nodes))
    nodes = np.hstack([nodes for _, nodes in sorted(found, key=lambda part: part[0])])
    nodes = gather(nodes, stable_order(nodes[0]))

    by_node = np.concatenate([np.empty(0), *linked.supports])
    supports = Supports(by_node[nodes[0]], by_node[nodes[1]], by_node[nodes[2]], scale)
    left, right = linked.frozensets_at(nodes[1:])
    return _frame(left, right, {name: supports.measure(name) for name in metrics})


def _by_support(
    linked: LinkedItemsets, constraints: RuleConstraints, metrics: list[str], max_rules: int | None
) -> pd.DataFrame:
    """Split every frequent enough itemset in every way. No subset's support is looked up."""
    plans, n_rules = [], 0
    for plan in _plans(linked, constraints):
        _, _, _, optional, sizes = plan
        n_rules += sum(comb(len(optional), size) for size in sizes)
        _check_size(n_rules, max_rules)
        plans.append(plan)

    sides, supports = np.empty((2, n_rules), object), np.empty(n_rules)
    shared: dict[frozenset[Any], frozenset[Any]] = {}
    splits = (
        (itemset, forced.union(moved), support)
        for itemset, support, forced, optional, sizes in plans
        for size in sizes
        for moved in combinations(optional, size)
    )
    for row, (itemset, right, support) in enumerate(splits):
        left = itemset - right
        sides[0, row], sides[1, row] = (
            shared.setdefault(left, left),
            shared.setdefault(right, right),
        )
        supports[row] = support
    columns = {name: np.full(n_rules, np.nan) for name in metrics} | {"support": supports}
    return _frame(sides[0], sides[1], columns)


def _plans(
    linked: LinkedItemsets, constraints: RuleConstraints
) -> Iterator[tuple[frozenset[Any], float, frozenset[Any], list[Any], range]]:
    """Yield itemset, support, the items that must move, those that may, and how many of them."""
    labels = linked.items.shown
    for listing, supports in zip(linked.listings, linked.supports, strict=True):
        possible = (constraints.may_stay | constraints.may_move)[listing.items].all(axis=1)
        rows = possible & constraints.test(supports, supports, supports)
        for items, support in zip(listing.items[rows].tolist(), supports[rows], strict=True):
            forced = frozenset(labels[i] for i in items if not constraints.may_stay[i])
            optional = [
                labels[i] for i in items if constraints.may_stay[i] and constraints.may_move[i]
            ]
            most = min(constraints.max_moved, len(items) - 1) - len(forced)
            sizes = range(0 if forced else 1, most + 1)
            yield frozenset(labels[i] for i in items), support, forced, optional, sizes


def _by_mlxtend(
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
        len(right) <= constraints.max_moved
        and constraints.may_stay[items.numbers_of(left)].all()
        and constraints.may_move[items.numbers_of(right)].all()
        for left, right in zip(rules["antecedents"], rules["consequents"], strict=True)
    ]
    _check_size(sum(kept), max_rules)
    return rules.loc[np.array(kept, bool)].reset_index(drop=True)
