"""Pruning the rules of a frame of itemsets, which is right only if the frame lacks none."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.messages import warn
from ...engine.answers.overview import level_sizes
from ...engine.answers.rule_itemsets import RuleItemsets
from ...engine.answers.significance import Significance
from ...engine.answers.splits import RuleConstraints, splits_of
from ...engine.arrays import Flags, Ints
from ...engine.cubes import cubes_of
from ...engine.evidence import Summary
from ...engine.levels import Level, root_level
from ...engine.regions import empty_regions_of
from ...engine.search import Search
from ...errors import InvalidInputError, InvalidSummaryError
from ...results.linking import LinkedItemsets
from ...results.metadata import Metadata
from ...results.summaries import counts_of, is_unaltered, load_summary, ranked_levels
from ..found_rules import FoundRules
from ..pruning import prune_rules

SEARCH_ADVICE = (
    "The rules cannot be found among so many. Set `max_consequent_len=1`, name the `consequents`, "
    "mine with a higher `min_support` or a `max_len`, or raise `max_rules` (None lifts it)."
)
_DERIVE_FIRST = (
    "If it is a summary from `ndi` that has lost its `attrs`, pass "
    "`derive_all(df, min_support, n_transactions=...)` in its place."
)


def significance_for(
    alpha: float, df: pd.DataFrame, metadata: Metadata | None, linked: LinkedItemsets, *sides: Any
) -> Significance:
    """Spread ``alpha`` over all items that were mined, even if a filter has dropped some."""
    items = linked.items
    if metadata and not metadata.is_condensed and not is_unaltered(df, metadata):
        lost = [x for x in metadata.items.shown if items.number_of(x) < 0]
        # Renamed items are not counted twice.
        labels = [*items.labels, *lost][: max(len(items.labels), len(metadata.items.labels))]
        items = replace(items, labels=labels)
    return Significance(alpha, *(int(items.flag_selected(side)[0].sum()) for side in sides))


def pruned_rules(
    df: pd.DataFrame,
    metadata: Metadata | None,
    linked: LinkedItemsets,
    constraints: RuleConstraints,
    significance: Significance | None,
    num_itemsets: float,
    search: Search,
) -> tuple[LinkedItemsets, Iterator[FoundRules]]:
    """Prune the rules of a frame, or those of all the itemsets that a summary stands for.

    Return the itemsets that the rules are splits of, and the rules.
    """
    # No rule may have an item together with its own category.
    related_pairs = linked.items.related_numbers()
    if metadata is None:
        levels = _counted_levels(linked, _given_n_transactions(num_itemsets))
        if _was_cut_at_length_or_support(linked, levels, search) and _none_is_derivable(levels):
            warn(
                "The frame lacks frequent itemsets whose supports follow from its rows. That is in "
                f"order if it was mined with `max_len={len(levels) - 1}`. {_DERIVE_FIRST}"
            )
    elif metadata.is_condensed:
        loaded, items = load_summary(df), linked.items
        shown = loaded.metadata.items.shown
        numbers = np.array([items.number_of(shown[x]) for x in loaded.numbers], np.int64)
        # The summary numbers the items in its own way, which all that follows has to use.
        constraints = replace(
            constraints,
            in_antecedent=constraints.in_antecedent[numbers],
            in_consequent=constraints.in_consequent[numbers],
        )
        related_pairs = np.argsort(numbers)[related_pairs]
        levels = RuleItemsets(
            loaded.summary, loaded.search(search), constraints, related_pairs
        ).levels
        linked = LinkedItemsets.of_levels(levels, items, numbers)
    elif metadata.depth == 0:
        levels = _counted_levels(linked, metadata.n_transactions)
        if metadata.selection is None and not is_unaltered(df, metadata):
            _was_cut_at_length_or_support(linked, levels, search)  # It raises for other gaps.
    else:
        raise InvalidSummaryError(
            f"This frame holds only {metadata.selection}, taken from a summary, so "
            "`drop_redundant` and `alpha` would miss rules. Start from `derive_all(summary)`, as "
            "in `evaluate(derive_all(summary), df)`, or pass the summary itself."
        )
    supports = [level.count / max(1, levels[0].count[0]) for level in levels]
    splits = splits_of(levels, supports, constraints)
    if len(related_pairs) and len(levels) > 2:
        has_pair = _flag_itemsets_with_a_pair(levels, related_pairs)
        splits = (x.take(np.flatnonzero(~has_pair[x.length][x.itemset])) for x in splits)
    return linked, prune_rules(levels, splits, significance, search)


def _flag_itemsets_with_a_pair(levels: list[Level], pairs: Ints) -> list[Flags]:
    """Flag, level by level, the itemsets that have both items of one of some pairs."""
    first = levels[1].item[levels[2].parent].astype(np.int64)
    flags: list[Flags] = [np.zeros(len(level), bool) for level in levels[:2]]
    # Two items are packed into one integer, so that `isin` can compare pairs.
    flags.append(np.isin(first << 32 | levels[2].item, np.sort(pairs) @ [1 << 32, 1]))
    for level in levels[3:]:
        flags.append(np.any(flags[-1][level.subsets], axis=0))
    return flags


def _given_n_transactions(num_itemsets: float) -> int:
    if num_itemsets == 1 or num_itemsets % 1:
        raise InvalidInputError(
            "`drop_redundant` and `alpha` work on counts, and this frame does not record its "
            "number of transactions. If it holds all frequent itemsets, as mlxtend's frames do, "
            f"pass that number as `num_itemsets`. {_DERIVE_FIRST}"
        )
    return int(num_itemsets)


def _counted_levels(linked: LinkedItemsets, n: int) -> list[Level]:
    counts = (counts_of(x, n, exact=False, argument="num_itemsets") for x in linked.supports)
    if not linked.is_monotone() or any(x.min() <= 0 for x in linked.supports):
        raise InvalidSummaryError(
            "An itemset has no support, or more than one of its subsets, so the rules cannot be "
            "compared or tested. Use the supports as they were mined."
        )
    levels = [replace(x, count=count) for x, count in zip(linked.levels[1:], counts, strict=True)]
    return [root_level(n), *levels]


def _was_cut_at_length_or_support(
    linked: LinkedItemsets, levels: list[Level], search: Search
) -> bool:
    """Return whether a frame lacks itemsets that its rows imply, and that are as common as some.

    That is harmless if they are longer than all its rows, or just as rare as the rarest: a limit
    on length or support explains it. If it lacks any other, this raises `InvalidSummaryError`.
    """
    if len(levels) < 2:
        return False
    longest, least = len(levels) - 1, min(int(level.count.min()) for level in levels)
    listings = [replace(x, count=y.count) for x, y in zip(linked.listings, levels[1:], strict=True)]

    def n_missing(min_count: int, max_len: int) -> int:
        wanted = Metadata(int(levels[0].count[0]), None, min_count, max_len, None, linked.items)
        summary = Summary(ranked_levels(listings, wanted, linked.items)[0])
        cubes = cubes_of(summary, replace(search, min_count=min_count, max_len=max_len))
        return sum(level_sizes(cubes, max_len)) - sum(map(len, summary.levels[1:]))

    if n_missing(least, longest + 1) <= 0:
        return False
    n_inside = n_missing(least + 1, longest)
    if n_inside > 0:
        raise InvalidSummaryError(
            f"The frame lacks at least {n_inside:,} frequent itemsets whose supports follow from "
            f"its rows, so `drop_redundant` and `alpha` would miss rules. {_DERIVE_FIRST} "
            "Otherwise pass the itemsets unfiltered."
        )
    return True


def _none_is_derivable(levels: list[Level]) -> bool:
    return not any(empty_regions_of(levels, level, None)[1].any() for level in levels[1:])
