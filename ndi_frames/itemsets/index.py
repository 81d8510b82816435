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
    """Answers to questions about the frequent itemsets, from a summary and without listing them.

    Use it when the frequent itemsets are too many for `derive_all`, or when you need only a few.
    The cost of looking up an itemset depends only on that itemset's subsets. ``itemset in index``
    says whether an itemset is frequent.

    An itemset is any collection of items, and a string is one item. An item that the summary does
    not know is infrequent. The empty set has support 1.

    Parameters
    ----------
    ndi_df : pandas.DataFrame
        The summary that `ndi` returned, at any ``depth``, or all frequent itemsets as `derive_all`
        or `frequent_itemsets` returned them. Its rows may be in any order.

    Raises
    ------
    InvalidSummaryError
        If ``ndi_df`` is not a whole summary: rows were removed, supports were changed, or it has
        lost its ``attrs``.

    See Also
    --------
    ndi : Mine the summary.
    derive_all : List all frequent itemsets.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> from ndi_frames import ItemsetIndex, datasets, ndi
    >>> index = ItemsetIndex(ndi(datasets.paper_example(), min_support=0.2, use_colnames=True))
    >>> index
    <ItemsetIndex: 4 items, 10 transactions, min_count=2>
    >>> {"B", "C", "D"} in index
    True
    >>> index.support({"B", "C", "D"})
    0.4
    >>> {"A", "B", "C", "D"} in index
    False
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
        itemset : collection of labels, or one label
            The items, in any order. A string is one item.

        Returns
        -------
        int or None
            The exact count, or None if the itemset is infrequent or has an unknown item.

        Raises
        ------
        InvalidInputError
            If ``itemset`` is not a flat collection of items, or is longer than the ``max_len`` that
            the summary was mined with.

        See Also
        --------
        ItemsetIndex.support : Give the count as a share of all transactions.
        ItemsetIndex.bounds : Bound the count, also of an infrequent itemset.

        Examples
        --------
        >>> from ndi_frames import ItemsetIndex, datasets, ndi
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), min_support=0.2, use_colnames=True))
        >>> index.count(["A", "B"])
        3
        >>> print(index.count(["A", "B", "C", "D"]))
        None
        """
        items = self._lookups.labels_of(itemset)
        self._lookups.check_length(len(items))
        return self._lookups.count(items)

    def support(self, itemset: Any) -> float | None:
        """Give the share of the transactions that hold an itemset.

        Parameters
        ----------
        itemset : collection of labels, or one label
            The items, in any order. A string is one item.

        Returns
        -------
        float or None
            The exact support, or None if the itemset is infrequent or has an unknown item.

        Raises
        ------
        InvalidInputError
            If ``itemset`` is not a flat collection of items, or is longer than the ``max_len`` that
            the summary was mined with.

        See Also
        --------
        ItemsetIndex.supports : Give the supports of many itemsets at once.
        ItemsetIndex.count : Give the number of the transactions.

        Examples
        --------
        >>> from ndi_frames import ItemsetIndex, datasets, ndi
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), min_support=0.2, use_colnames=True))
        >>> index.support(["A", "B"])
        0.3
        >>> index.support("D")
        0.9
        """
        count = self.count(itemset)
        if count is None:
            return None
        n = self._metadata.n_transactions
        return count / n if n else 1.0  # With no transactions, only the empty set has a count.

    def supports(self, itemsets: Iterable[Any]) -> Floats:
        """Give the supports of many itemsets at once.

        Parameters
        ----------
        itemsets : iterable of itemsets
            A list or a column, such as ``frame["itemsets"]``. Each entry is a collection of labels,
            or one label.

        Returns
        -------
        numpy.ndarray
            For each itemset, the share of the transactions that hold it. That is NaN if the itemset
            is infrequent or has an unknown item.

        Raises
        ------
        InvalidInputError
            If ``itemsets`` is a whole frame or is not iterable; if an itemset is longer than the
            ``max_len`` that the summary was mined with; or if it names an item twice, by its label
            and by its position.

        See Also
        --------
        ItemsetIndex.support : Give the support of one itemset.
        evaluate : Measure itemsets on other transactions.

        Examples
        --------
        >>> from ndi_frames import ItemsetIndex, datasets, ndi
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), min_support=0.2, use_colnames=True))
        >>> index.supports([["A", "B"], "D", ["A", "B", "C", "D"]])
        array([0.3, 0.9, nan])
        """
        return self._lookups.supports(itemsets)

    def bounds(self, itemset: Any) -> Bounds:
        """Bound an itemset's count from its proper subsets alone.

        The itemset may be infrequent, and may be longer than the summary's ``max_len``.

        Parameters
        ----------
        itemset : collection of labels, or one label
            The items, in any order. A string is one item.

        Returns
        -------
        Bounds
            The least and the greatest number of transactions that can hold the itemset. The true
            count always lies within them. If the summary knows the count of every proper subset, no
            narrower bounds are possible.

        Raises
        ------
        InvalidInputError
            If ``itemset`` is not a flat collection of items.

        See Also
        --------
        ItemsetIndex.explain : Show the deduction rules that give the bounds.
        support_bounds : Bound an itemset from counts that you give.

        References
        ----------
        T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002,
        LNCS 2431, pp. 74-86.

        Examples
        --------
        >>> from ndi_frames import ItemsetIndex, datasets, ndi
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), min_support=0.2, use_colnames=True))
        >>> index.bounds(["A", "B"])
        Bounds(lower=2, upper=5)

        Equal bounds give the count even of an infrequent itemset:

        >>> index.bounds(["A", "B", "C", "D"])
        Bounds(lower=1, upper=1)
        """
        return explanation_of(self._lookups, self._lookups.labels_of(itemset)).bounds

    def explain(self, itemset: Any) -> Explanation:
        """Show the deduction rules that decide an itemset's bounds, with their numbers.

        Parameters
        ----------
        itemset : collection of labels, or one label
            The items, in any order. A string is one item.

        Returns
        -------
        object
            An explanation, which prints as text and shows itself in a notebook. Its attribute
            ``count`` is None if the itemset is infrequent, and ``bounds`` has the `Bounds`.

        Raises
        ------
        InvalidInputError
            If ``itemset`` is not a flat collection of items, or is longer than the ``max_len`` that
            the summary was mined with.

        See Also
        --------
        ItemsetIndex.bounds : Give just the bounds.
        deduction_rules : Write out all deduction rules for an itemset.

        Examples
        --------
        >>> from ndi_frames import ItemsetIndex, datasets, ndi
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), min_support=0.2, use_colnames=True))
        >>> index.explain(["A", "B"])
        {A, B} is in 3 of 10 transactions. It is non-derivable: its subsets allow any count
        from 2 to 5.
        <BLANKLINE>
        Lower bound 2, by a deduction rule of depth 2
          count(A, B) >= count(A) + count(B) - n
          = 5 + 7 - 10 = 2
        <BLANKLINE>
        Upper bound 5, by a deduction rule of depth 1
          count(A, B) <= count(A)
          = 5
        """
        items = self._lookups.labels_of(itemset)
        return replace(explanation_of(self._lookups, items), count=self.count(list(items)))

    def sizes(self, min_support: float | None = None, *, verbose: int = 0) -> "pd.Series[int]":
        """Count the frequent itemsets of each length, exactly and without listing them.

        Parameters
        ----------
        min_support : float or None, default=None
            The least share of the transactions that must hold an itemset. None is the threshold
            that the summary was mined with. A higher one counts fewer itemsets.
        verbose : int, default=0
            If it is not 0, show progress on standard error.

        Returns
        -------
        pandas.Series
            The number of itemsets, indexed by ``length``. If the numbers add up to 2**63 or more,
            they are Python integers, so that their sum does not overflow.

        Raises
        ------
        InvalidSummaryError
            If ``min_support`` is below the threshold that the summary was mined with.
        InvalidInputError
            If ``min_support`` is not above 0 and at most 1.

        See Also
        --------
        ItemsetIndex.min_support_for : Find the threshold that gives a number of itemsets.
        plot.itemset_counts : Draw the number of itemsets by threshold.

        Examples
        --------
        >>> from ndi_frames import ItemsetIndex, datasets, ndi
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), min_support=0.2, use_colnames=True))
        >>> index.sizes()
        length
        1    4
        2    6
        3    4
        Name: itemsets, dtype: int64
        >>> int(index.sizes(min_support=0.4).sum())
        9
        """
        with cube_search(self._loaded.search(default_search(), min_support), verbose) as search:
            sizes = level_sizes(cubes_of(self._loaded.summary, search), search.max_len)
        return count_series(sizes, pd.RangeIndex(1, len(sizes) + 1, name="length"))

    def min_support_for(self, n_itemsets: int, *, verbose: int = 0) -> float:
        """Find the lowest threshold that leaves at most some number of frequent itemsets.

        The time that it takes depends on ``n_itemsets``, however many more itemsets the summary
        stands for.

        Parameters
        ----------
        n_itemsets : int
            The greatest number of frequent itemsets that you want.
        verbose : int, default=0
            If it is not 0, show progress on standard error.

        Returns
        -------
        float
            A support to pass as ``min_support``, as to `derive_all`. It is never below the
            threshold that the summary was mined with.

        Raises
        ------
        TooManyItemsetsError
            If no threshold leaves so few, because more itemsets than that are in every transaction.
        InvalidInputError
            If ``n_itemsets`` is not a whole number of at least 0.

        See Also
        --------
        ItemsetIndex.sizes : Count the itemsets at a threshold.
        ItemsetIndex.top : List the most frequent itemsets.

        Examples
        --------
        >>> from ndi_frames import ItemsetIndex, datasets, ndi
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), min_support=0.2, use_colnames=True))
        >>> index.min_support_for(10)
        0.4

        That leaves nine itemsets, and the next lower threshold would leave eleven:

        >>> int(index.sizes(0.4).sum()), int(index.sizes(0.3).sum())
        (9, 11)
        """
        n_itemsets = whole_number("n_itemsets", n_itemsets, least=0)
        n = self._metadata.n_transactions
        with cube_search(self._loaded.search(default_search()), verbose) as search:
            min_count, _ = lowest_threshold(self._loaded.summary, search, n_itemsets)
        if min_count > n and len(self._loaded.numbers):
            raise TooManyItemsetsError(
                f"More than {n_itemsets:,} itemsets are in every transaction, so no threshold "
                "leaves so few. Ask for more, or mine without the items that every transaction has."
            )
        return min(min_count / n, 1.0) if n else 1.0

    def top(self, k: int, min_len: int = 1, *, verbose: int = 0) -> pd.DataFrame:
        """Find the ``k`` most frequent itemsets.

        Parameters
        ----------
        k : int
            How many itemsets to return. There are fewer if fewer are frequent.
        min_len : int, default=1
            The fewest items in an itemset. Pass 2 to leave out the single items.
        verbose : int, default=0
            If it is not 0, show progress on standard error.

        Returns
        -------
        pandas.DataFrame
            A row per itemset, the most frequent first, with the columns ``support`` and
            ``itemsets``. Ties go to the shorter itemset, and then to that of the earlier items.

        Raises
        ------
        InvalidInputError
            If ``k`` or ``min_len`` is out of range, or ``min_len`` is above the ``max_len`` that
            the summary was mined with.
        TooManyItemsetsError
            If the result or the search for it would be too large. The limit is 30 million itemsets.

        See Also
        --------
        ItemsetIndex.top_rules : Find the best rules.
        derive_all : List all itemsets above a threshold.

        Examples
        --------
        >>> from ndi_frames import ItemsetIndex, datasets, ndi, readable
        >>> index = ItemsetIndex(ndi(datasets.paper_example(), min_support=0.2, use_colnames=True))
        >>> readable(index.top(3, min_len=2))
          itemsets  count  support
        0     B, D      6      0.6
        1     C, D      6      0.6
        2     B, C      5      0.5
        """
        k = whole_number("k", k, least=0)
        min_len = whole_number("min_len", min_len)
        self._lookups.check_length(min_len)
        search = replace(self._loaded.search(default_search()), limit=TOP_LIMIT)
        with cube_search(search, verbose) as search:
            listings = most_frequent(self._loaded.summary, search, self._loaded.numbers, k, min_len)
        metadata = replace(self._metadata, depth=0, selection="the top itemsets")
        frame = result_frame(listings, metadata)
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
        """Find the ``k`` best rules from the summary alone, as `top_rules` does from the data.

        Only rules that are frequent at the summary's threshold, and within its ``max_len``, can be
        found. A rule is left out if it is not significant, or if one with a part of its antecedent
        is at least as confident.

        Parameters
        ----------
        k : int or None, default=20
            How many rules to return at most. None returns all that qualify.
        metric : {"leverage", "lift", "confidence"}, default="leverage"
            What to rank by. Leverage favours rules that explain many transactions, lift surprising
            rules, and confidence reliable ones.
        antecedents : label, pattern, callable, list of these or None, default=None
            The items that may be on a rule's left side. A column's name stands for all its items, a
            compiled regular expression for the labels that it is found in, and a function is asked
            about each label. None allows all.
        consequents : label, pattern, callable, list of these or None, default=None
            The items that may be a rule's right side, given like ``antecedents``. None allows all.
        min_count : int, default=5
            The fewest transactions that must hold both sides of a rule. If the summary's threshold
            is higher, that applies.
        min_support : float or None, default=None
            The same as a share of the transactions. If it is given, it replaces ``min_count``.
        min_confidence : float, default=0.0
            Of the transactions with a rule's antecedent, the least share that must also hold its
            consequent.
        max_len : int or None, default=4
            The most items in a rule, on both sides together. None is no limit. If the summary's
            ``max_len`` is lower, that applies.
        alpha : float or None, default=0.05
            The level of significance: the chance that even one of the returned rules is a fluke is
            at most this. None leaves out that test.
        mirrors : bool, default=False
            Whether to keep both a → b and b → a. By default only the more confident one stays.
        max_rules : int or None, default=10_000_000
            Raise `TooManyItemsetsError` if there are more rules, or if the search has to hold more
            itemsets than both this and ten million. None lifts the limit.
        verbose : int, default=0
            If it is not 0, show progress on standard error.
        low_memory : bool, default=False
            Work in smaller batches. The result is the same.
        n_jobs : int, default=1
            The number of threads to work with; -1 is all cores. The result is the same.

        Returns
        -------
        pandas.DataFrame
            A row per rule, the best first, with the columns that `top_rules` gives. The items are
            labels, even if the summary holds positions.

        Raises
        ------
        InvalidInputError
            If an argument is out of range, or ``antecedents`` or ``consequents`` names an item that
            the summary lacks.
        TooManyItemsetsError
            If the result or the search is larger than ``max_rules`` allows.

        Warns
        -----
        NDIWarning
            If there is no rule. The warning says why.

        See Also
        --------
        top_rules : Find the best rules in the data.
        association_rules : Make all rules above a threshold.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import ItemsetIndex, ndi, readable
        >>> df = pd.DataFrame({"tea": [1, 1, 0, 0, 0] * 20, "milk": [1, 1, 1, 0, 0] * 20})
        >>> index = ItemsetIndex(ndi(df, min_support=0.1, use_colnames=True))
        >>> readable(index.top_rules())[["antecedents", "consequents", "count", "confidence"]]
          antecedents consequents  count  confidence
        0         tea        milk     40         1.0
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
