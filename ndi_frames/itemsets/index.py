"""Questions about the frequent itemsets, answered from a summary without expanding it."""

from collections.abc import Hashable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..common.arguments import whole_number
from ..common.context import MAX_ITEMSETS, cube_search, default_search, search_context
from ..common.labels import code_collections
from ..engine.answers.overview import level_sizes, lowest_threshold, most_frequent
from ..engine.answers.queries import Deducer
from ..engine.arrays import Floats
from ..engine.cubes import cubes_of
from ..engine.limits import Limit
from ..errors import InvalidInputError, TooManyItemsetsError
from ..results.frames import count_series, result_frame
from ..results.parsing import Itemsets
from ..results.summaries import load_summary
from ..rules.best_k.query import RuleQuery
from ..rules.best_k.search import ADVICE, BestRules
from ..rules.pruning import itemset_limit
from .deduction import Bounds, Deduction, Itemset
from .explanation import Explanation

#: Up to this length all rules are tried. Beyond it, an empty cell shows which two decide.
ALL_RULES_UP_TO = 10
#: The most itemsets that `top` gives, and the most cubes that it searches.
TOP_LIMIT = Limit(3 * MAX_ITEMSETS, "Ask for a smaller `k` or `min_len`.")


class ItemsetIndex:
    """Look up any itemset in a summary, at a cost that depends on that itemset's subsets only.

    An itemset is any collection of items. A bare string is one item, an unknown item is
    infrequent, and the empty set has support 1.

    Parameters
    ----------
    ndi_df
        A summary from `ndi`, at any depth, or a full result.

    Examples
    --------
    >>> from ndi_frames import datasets, ndi
    >>> index = ItemsetIndex(ndi(datasets.paper_example(), 0.1, use_colnames=True))
    >>> {"A", "B", "C", "D"} in index, index.support({"A", "B", "C", "D"})
    (True, 0.1)
    >>> index.count("A"), index.count("E"), index.bounds(["A", "B"])
    (5, None, Bounds(lower=2, upper=5))
    """

    def __init__(self, ndi_df: pd.DataFrame) -> None:
        self._loaded = load_summary(ndi_df)
        self._metadata = self._loaded.metadata
        # The engine's item for each item number; the spare slot answers for -1, the unknown.
        self._ranks = np.full(len(self._metadata.items.labels) + 1, -1)
        self._ranks[self._loaded.numbers] = np.arange(len(self._loaded.numbers))

    def __repr__(self) -> str:
        n_items, metadata = len(self._loaded.numbers), self._metadata
        return (
            f"<ItemsetIndex: {n_items:,} items, {metadata.n_transactions:,} transactions, "
            f"min_count={metadata.min_count}>"
        )

    def __contains__(self, itemset: Any) -> bool:
        return self.count(itemset) is not None

    def count(self, itemset: Any) -> int | None:
        """Count the transactions that hold an itemset.

        Parameters
        ----------
        itemset
            A collection of items, or one item.

        Returns
        -------
        int or None
            None if the itemset is infrequent.
        """
        items = self._spell(itemset)
        self._check_length(len(items))
        return self._count(items)

    def support(self, itemset: Any) -> float | None:
        """Give the fraction of the transactions that hold an itemset.

        Parameters
        ----------
        itemset
            A collection of items, or one item.

        Returns
        -------
        float or None
            None if the itemset is infrequent.
        """
        count, n = self.count(itemset), self._metadata.n_transactions
        return None if count is None else count / n if n else 1.0

    def supports(self, itemsets: Iterable[Any]) -> Floats:
        """Give the supports of many itemsets at once.

        Parameters
        ----------
        itemsets
            A list or a column of itemsets.

        Returns
        -------
        ndarray
            A support per itemset, with NaN for the infrequent ones.
        """
        if isinstance(itemsets, pd.DataFrame) or not isinstance(itemsets, Iterable):
            raise InvalidInputError("Pass a list or a column of itemsets, as in `df['itemsets']`.")
        spell = self._metadata.items.spell
        queries = [itemsets] if isinstance(itemsets, str | bytes) else itemsets
        sets = [query if type(query) is frozenset else spell(query) for query in queries]
        lengths, coded = code_collections(sets)
        self._check_length(int(lengths.max(initial=0)))
        parsed = Itemsets(lengths, *coded)

        supports = np.where(lengths == 0, 1.0, np.nan)
        ranks = np.array([self._rank(label) for label in parsed.labels], np.int64)
        for listing in parsed.listings(ranks + 1):  # An unknown item becomes 0, and sorts first.
            known = listing.take(listing.items[:, 0] > 0)
            if (known.items[:, 1:] == known.items[:, :-1]).any():
                raise InvalidInputError("An itemset names one item by both label and position.")
            counts = self._deducer.count(known.items.T - 1)
            rows = known.extra["row"][counts > 0]
            supports[rows] = counts[counts > 0] / self._metadata.n_transactions
        return supports

    def bounds(self, itemset: Any) -> Bounds:
        """Bound an itemset's count from its proper subsets alone.

        Parameters
        ----------
        itemset
            A collection of items, or one item.

        Returns
        -------
        Bounds
            In transactions. The true count always lies within them. If every subset is frequent, no
            narrower bounds are possible.
        """
        return self._explain(self._spell(itemset)).bounds

    def explain(self, itemset: Any) -> Explanation:
        """Show the deduction rules that decide an itemset's bounds, with their numbers.

        Parameters
        ----------
        itemset
            A collection of items, or one item.

        Returns
        -------
        Explanation
            It prints, and renders in a notebook.

        Examples
        --------
        >>> from ndi_frames import datasets, ndi
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), 0.1, use_colnames=True))
        >>> index.explain(["A", "B"])
        {A, B} is in 3 of 10 transactions. It is non-derivable: ... from 2 to 5.
        <BLANKLINE>
        Lower bound 2, by a deduction rule of depth 2
          count(A, B) >= count(A) + count(B) - n
          = 5 + 7 - 10 = 2
        <BLANKLINE>
        Upper bound 5, by a deduction rule of depth 1
          count(A, B) <= count(A)
          = 5
        """
        items = self._spell(itemset)
        return replace(self._explain(items), count=self.count(list(items)))

    def sizes(self, min_support: float | None = None, *, verbose: int = 0) -> "pd.Series[int]":
        """Count the frequent itemsets of each length, exactly and without listing them.

        Parameters
        ----------
        min_support
            None is the mined threshold. A higher one counts fewer itemsets.
        verbose
            Show a progress bar.

        Returns
        -------
        Series
            The numbers, by length. If they add up to 2**63 or more, they are Python integers.
        """
        with cube_search(self._loaded.search(default_search(), min_support), verbose) as search:
            sizes = level_sizes(cubes_of(self._loaded.summary, search), search.max_len)
        return count_series(sizes, pd.RangeIndex(1, len(sizes) + 1, name="length"))

    def min_support_for(self, n_itemsets: int, *, verbose: int = 0) -> float:
        """Find the lowest threshold, not below the mined one, that leaves few enough itemsets.

        The time that it takes follows ``n_itemsets``, however many more the summary stands for.

        Parameters
        ----------
        n_itemsets
            The most frequent itemsets that you want.
        verbose
            Show a progress bar.

        Returns
        -------
        float
            A count divided by the number of transactions, to pass as ``min_support``.

        Examples
        --------
        >>> from ndi_frames import datasets, ndi
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), 0.1))
        >>> index.min_support_for(10), int(index.sizes(0.4).sum()), int(index.sizes(0.3).sum())
        (0.4, 9, 11)
        """
        n_itemsets, n = (
            whole_number("n_itemsets", n_itemsets, least=0),
            self._metadata.n_transactions,
        )
        with cube_search(self._loaded.search(default_search()), verbose) as search:
            min_count, _ = lowest_threshold(self._loaded.summary, search, n_itemsets)
        if min_count > n and len(self._loaded.numbers):
            raise TooManyItemsetsError(
                f"More than {n_itemsets:,} itemsets are in every transaction, so no threshold "
                "leaves so few. Ask for more, or mine without the items that every transaction has."
            )
        return min(min_count / n, 1.0) if n else 1.0

    def top(self, k: int, min_len: int = 1, *, verbose: int = 0) -> pd.DataFrame:
        """Find the most frequent itemsets.

        Parameters
        ----------
        k
            How many.
        min_len
            The fewest items in one.
        verbose
            Show a progress bar.

        Returns
        -------
        DataFrame
            ``support`` and ``itemsets``, the most frequent first. Of equally frequent ones, the
            shorter come first, and then those of earlier columns.
        """
        k, min_len = whole_number("k", k, least=0), whole_number("min_len", min_len)
        self._check_length(min_len)
        search = replace(self._loaded.search(default_search()), limit=TOP_LIMIT)
        with cube_search(search, verbose) as search:
            listings = most_frequent(self._loaded.summary, search, self._loaded.numbers, k, min_len)
        frame = result_frame(
            listings, replace(self._metadata, depth=0, selection="the top itemsets")
        )
        return frame.sort_values("support", ascending=False, kind="stable", ignore_index=True)

    def top_rules(
        self,
        k: int | None = 20,
        metric: str = "leverage",
        *,
        antecedents: Any = None,
        consequents: Any = None,
        min_count: int = 5,
        min_support: float | None = None,
        min_confidence: float = 0.0,
        max_len: int | None = 4,
        alpha: float | None = 0.05,
        mirrors: bool = False,
        max_rules: int | None = 10_000_000,
        verbose: int = 0,
        low_memory: bool = False,
        n_jobs: int = 1,
    ) -> pd.DataFrame:
        """Find what `top_rules` finds in the data, from the summary alone.

        Parameters
        ----------
        min_count, min_support, max_len
            As in `top_rules`, but never below the summary's threshold or beyond its ``max_len``.
        k, metric, antecedents, consequents, min_confidence, alpha, mirrors, max_rules
            As in `top_rules`.
        verbose, low_memory, n_jobs
            As in `ndi`.

        Returns
        -------
        DataFrame
            The rules, by label and the best first.
        """
        query = RuleQuery.checked(
            k=k,
            metric=metric,
            antecedents=antecedents,
            consequents=consequents,
            min_count=min_count,
            min_support=min_support,
            min_confidence=min_confidence,
            alpha=alpha,
            mirrors=bool(mirrors),
            max_rules=max_rules,
        )
        summary, numbers = self._loaded.summary, self._loaded.numbers
        metadata = replace(self._metadata, items=self._metadata.items.showing(True))
        n, counts = metadata.n_transactions, np.zeros(len(metadata.items.labels), np.int64)
        counts[numbers] = summary.item_counts
        lowest = max(query.threshold.count_among(n), metadata.min_count)
        best, limit = (
            BestRules(query, metadata.items, counts, n, lowest),
            itemset_limit(query.max_rules),
        )
        with search_context(ADVICE, max_len, verbose, low_memory, n_jobs, limit) as search:
            longest = min(filter(None, (search.max_len, metadata.max_len)), default=None)
            opened = nullcontext((summary, numbers, metadata))
            return best.find(lambda _: opened, replace(search, max_len=longest))

    @cached_property
    def _deducer(self) -> Deducer:
        return Deducer(self._loaded.summary, self._loaded.search(default_search()))

    def _rank(self, label: Hashable) -> int:
        return self._ranks.item(self._metadata.items.number_of(label))

    def _spell(self, itemset: Any) -> Itemset:
        """Return an itemset's labels as the summary shows them, in its order; unknown ones last."""
        items = self._metadata.items
        numbers = {label: items.number_of(label) for label in items.spell(itemset)}
        known = [items.shown[number] for number in sorted(set(numbers.values()) - {-1})]
        return (*known, *(label for label, number in numbers.items() if number < 0))

    def _check_length(self, length: int) -> None:
        max_len = self._metadata.max_len
        if max_len is not None and length > max_len:
            raise InvalidInputError(
                f"An itemset of {length} items cannot be decided: the summary was mined with "
                f"`max_len={max_len}`. Mine again with a larger `max_len`, or none."
            )

    def _count(self, items: Itemset) -> int | None:
        if not items:
            return self._metadata.n_transactions
        ranks = sorted(map(self._rank, items))
        return (ranks[0] >= 0 and self._deducer.count_one(tuple(ranks))) or None

    def _explain(self, items: Itemset) -> Explanation:
        """Find the best rules among those whose terms are all known."""
        n, min_count = self._metadata.n_transactions, self._metadata.min_count
        if not items:
            return Explanation(items, n, Bounds(n, n), n_transactions=n, min_count=min_count)
        counts: dict[Itemset, int] = {}

        def known(subset: Itemset) -> int:
            """Return a subset's count, or -1 if it is infrequent."""
            if subset not in counts:
                count = self._count(subset)
                counts[subset] = -1 if count is None else count
            return counts[subset]

        # If the subsets without each item of a part are frequent, so are all terms of its rule.
        longest = self._metadata.max_len or len(items)
        without = {x: tuple(other for other in items if other != x) for x in items}
        usable = [x for x in items if len(items) <= longest + 1 and known(without[x]) >= 0]
        deduction = Deduction.of(items, self._deciding(items, usable), known, None)
        # Beyond `max_len`, a prefix is the longest subset that can be asked about.
        ceiling = n if len(items) <= longest + 1 else known(items[:longest])
        infrequent = next((subset for subset, count in counts.items() if count < 0), None)
        bounds = deduction.bounds(ceiling if infrequent is None else min(n, min_count - 1))
        lower, upper = deduction.best("lower"), deduction.best("upper")
        upper = [rule for rule in upper if rule.value == bounds.upper]
        return Explanation(
            items,
            count=None,
            bounds=bounds,
            lower=lower,
            upper=upper,
            counts=counts,
            infrequent=infrequent,
            n_transactions=n,
            min_count=min_count,
        )

    def _deciding(self, items: Itemset, usable: list[Hashable]) -> Itemset:
        """Choose the items whose parts to try, out of those whose rules have known terms."""
        if len(usable) < len(items) or len(items) <= ALL_RULES_UP_TO:
            return tuple(usable[:ALL_RULES_UP_TO])
        by_rank = {self._rank(item): item for item in items}
        chosen = {by_rank[rank] for rank in self._deducer.deciding_items(tuple(sorted(by_rank)))}
        return tuple(item for item in items if item in chosen)
