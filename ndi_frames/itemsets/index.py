"""Questions about the frequent itemsets, answered from a summary without expanding it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from ..common.arguments import whole_number
from ..common.context import MAX_ITEMSETS, cube_search, default_search, search_context
from ..engine.answers.overview import level_sizes, lowest_threshold, most_frequent
from ..engine.arrays import Floats
from ..engine.cubes import cubes_of
from ..engine.limits import Limit
from ..errors import TooManyItemsetsError
from ..results.frames import count_series, result_frame
from ..results.summaries import load_summary
from ..rules.best_k.query import RuleQuery
from ..rules.best_k.search import ADVICE
from ..rules.best_k.top_rules import top_rules_of_summary
from ..rules.pruning import itemset_limit
from .deciding_rules import explanation_of
from .deduction import Bounds
from .explanation import Explanation
from .lookups import Lookups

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
        self._lookups = Lookups(self._loaded)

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
        items = self._lookups.spell(itemset)
        self._lookups.check_length(len(items))
        return self._lookups.count(items)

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
        return self._lookups.supports(itemsets)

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
        return explanation_of(self._lookups, self._lookups.spell(itemset)).bounds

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
        items = self._lookups.spell(itemset)
        return replace(explanation_of(self._lookups, items), count=self.count(list(items)))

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
        self._lookups.check_length(min_len)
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
        limit = itemset_limit(query.max_rules)
        with search_context(ADVICE, max_len, verbose, low_memory, n_jobs, limit) as search:
            return top_rules_of_summary(self._loaded, query, search)
