"""`top_rules`: the best rules, straight from the data."""

from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.arguments import Threshold
from ...common.context import search_context
from ...common.labels import check_distinct
from ...common.messages import warn
from ...engine.answers.significance import Significance
from ...engine.arrays import Ints
from ...engine.evidence import Evidence
from ...engine.search import Search
from ...errors import NoRulesWarning
from ...jobs import mining_job
from ...results.metadata import Metadata
from ...results.summaries import LoadedSummary
from ...sources.opening import reusable_input
from ...sources.source import Tally
from ...sources.transactions import Transactions
from ..applying.evaluate import measure_on_data
from ..pruning import itemset_limit
from ..ruleset import ANTECEDENTS, SIDES, RuleSet
from ..vocabulary import Vocabulary
from .query import RuleQuery
from .search import ADVICE, BestRules, SearchSpace
from .why_empty import why_empty


def top_rules(
    df: Any,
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
    max_overlap: float | None = None,
    engine: str = "auto",
) -> pd.DataFrame:
    """Find the ``k`` best rules in the data, with no threshold of support to choose.

    A rule says that transactions with some items, its *antecedent*, tend to hold another item, its
    *consequent*. The result is exactly the best among the rules that are significant and not
    redundant. A rule is redundant if one with a part of its antecedent is at least as confident.

    Parameters
    ----------
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions: one-hot data, with a row per transaction and a column per item; Arrow
        data, a Parquet file or a Dask frame with one column of lists; or `Transactions`.
    k : int or None, default=20
        How many rules to return at most. None returns all that qualify.
    metric : {"leverage", "lift", "confidence"}, default="leverage"
        What to rank by. *Confidence* is the share of the transactions with the antecedent that
        have the consequent too, and favours reliable rules. *Lift* is the confidence divided by
        the consequent's share of all transactions, and favours surprising rules. *Leverage* is
        the share of transactions that hold both sides, less what chance would give, and favours
        rules that explain many transactions.
    antecedents : label, compiled regular expression, callable, list of these or None, default=None
        The items that may be in an antecedent. A column's name stands for all its items, and a
        function is asked about each label. None allows all.
    consequents : label, compiled regular expression, callable, list of these or None, default=None
        The items that may be a consequent. A column's name stands for all its items, and a
        function is asked about each label. None allows all.
    min_count : int, default=5
        The fewest transactions that must hold both sides of a rule.
    min_support : float or None, default=None
        The least share of transactions that must hold both sides of a rule. If it is given, it
        replaces ``min_count``.
    min_confidence : float, default=0.0
        The least confidence of a rule, from 0 to 1.
    max_len : int or None, default=4
        The most items in a rule, on both sides together. None is no limit.
    alpha : float or None, default=0.05
        The level of significance: the chance that even one of the returned rules is a fluke is at
        most this. None keeps every rule that is not redundant.
    mirrors : bool, default=False
        Whether to keep both a → b and b → a. By default only the more confident one stays.
    max_rules : int or None, default=10_000_000
        Raise `TooManyItemsetsError` if there are more rules, or if the search has to hold more
        itemsets than both this and ten million. None lifts the limit.
    verbose : int, default=0
        If it is not 0, show progress on standard error.
    low_memory : bool, default=False
        Work in smaller batches, and read files again instead of keeping their items. The result
        is the same.
    n_jobs : int, default=1
        The number of threads to work with; -1 is all cores. The result is the same.
    max_overlap : float or None, default=None
        Skip a rule that is about much the same transactions as a better one that is kept: of the
        transactions that hold either rule, at most this share may hold both. Try 0.5. None skips
        no rule.
    engine : {"auto", "numpy", "numba"}, default="auto"
        ``"numba"`` counts in compiled loops, and needs the ``fast`` extra. ``"auto"`` uses them if
        they are loaded already, or if they are installed and the data is large enough to be worth
        the wait. The result is that of ``"numpy"``.

    Returns
    -------
    pandas.DataFrame
        A row per rule, the best first. Ties go to the higher count, then to the shorter
        antecedent, and then to the earlier items. ``antecedents`` and ``consequents`` are
        frozensets of labels, and each consequent is one item. The measures of `association_rules`
        follow, and then ``count`` (the transactions that hold both sides), ``improvement`` (the
        lead in confidence over the best rule with a part of the antecedent) and ``p_value``.

    Raises
    ------
    InvalidInputError
        If ``df`` cannot be read, an argument is out of range, or ``antecedents`` or
        ``consequents`` names an item that the data lacks.
    TooManyItemsetsError
        If the result or the search is larger than ``max_rules`` allows.

    Warns
    -----
    NDIWarning
        If there is no rule; the warning says why, and which arguments would give some. Also if
        some rules may show only which rows of a table have empty cells.

    See Also
    --------
    association_rules : Make all rules above a threshold from frequent itemsets.
    ItemsetIndex.top_rules : Find the best rules in a summary, without the data.
    readable : Turn the rules into a table that is easy to read.
    evaluate : Measure the rules on other transactions.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import readable, top_rules
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0, 0] * 20, "milk": [1, 1, 1, 0, 0] * 20})
    >>> rules = readable(top_rules(df))
    >>> rules[["antecedents", "consequents", "count", "confidence", "lift"]].round(2)
      antecedents consequents  count  confidence  lift
    0         tea        milk     40         1.0  1.67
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
        max_overlap=max_overlap,
    )
    limit = itemset_limit(query.max_rules)
    with search_context(ADVICE, max_len, verbose, low_memory, n_jobs, limit, engine) as search:
        transactions = reusable_input(df)
        tally = transactions.tally
        check_distinct(tally.labels)

        @contextmanager
        def open_at(count: int) -> Iterator[tuple[Evidence, Ints, Metadata]]:
            with mining_job(transactions, Threshold(None, count), search, use_colnames=True) as job:
                yield job.data, job.numbers, job.metadata

        items = tally.facts.items(tally.labels)
        space = SearchSpace(items, tally.item_counts, tally.n_transactions, 1, open_at)
        best = BestRules(query, space, search)
        rules = _find_or_warn(best, query, space, search)
    if best.significance:
        _warn_of_rules_from_empty_cells(rules, transactions, best.significance)
    return rules.to_frame()


def top_rules_of_summary(loaded: LoadedSummary, query: RuleQuery, search: Search) -> pd.DataFrame:
    """Find the best rules within a summary's threshold and longest length."""
    summary, numbers = loaded.summary, loaded.numbers
    metadata = replace(loaded.metadata, items=loaded.metadata.items.with_colnames(True))
    counts = np.zeros(len(metadata.items.labels), np.int64)
    counts[numbers] = summary.item_counts
    longest = min(filter(None, (search.max_len, metadata.max_len)), default=None)
    search = replace(search, max_len=longest)
    opened = nullcontext((summary, numbers, metadata))  # One summary serves every threshold.
    space = SearchSpace(
        metadata.items, counts, metadata.n_transactions, metadata.min_count, lambda _: opened
    )
    best = BestRules(query, space, search)
    return _find_or_warn(best, query, space, search, metadata.max_len).to_frame()


def _find_or_warn(
    best: BestRules,
    query: RuleQuery,
    space: SearchSpace,
    search: Search,
    longest: int | None = None,
) -> RuleSet:
    rules = best.find()
    if not len(rules):
        warn(why_empty(query, space, search, longest), NoRulesWarning)
    return rules


def _warn_of_rules_from_empty_cells(
    rules: RuleSet, transactions: Transactions, significance: Significance
) -> None:
    """Warn of rules that are significant only if the rows with empty cells count.

    In a survey, people who skip two questions make the answers to those look connected.
    """
    doubtful_labels = _labels_of_columns_with_gaps(transactions.tally)
    if not doubtful_labels or not len(rules):
        return
    is_doubtful = np.array([label in doubtful_labels for label in rules.vocabulary.labels])
    has_doubtful_item = sum(rules.side(name).to_sparse() @ is_doubtful for name in SIDES)
    rules = rules.take(np.flatnonzero(has_doubtful_item))

    # These labels are the data's own, so their conditions need not be looked for in it.
    asked = pd.DataFrame({name: rules.numbers(name) for name in ("lift", "p_value")})
    rules = RuleSet(Vocabulary(rules.vocabulary.labels), rules.itemsets, rules.rows, asked)
    measured = measure_on_data(rules, transactions, by=None, value=None, missing="skip")
    critical = [significance.critical_value(x, 1) for x in rules.side(ANTECEDENTS).lengths.tolist()]
    weak = rules.take(np.flatnonzero(measured.numbers("p_value") > critical))
    if len(weak):
        left, right = (", ".join(weak.texts(name)[0]) for name in SIDES)
        warn(
            f"{len(weak):,} of the rules, such as {left} -> {right}, are not significant among the "
            "rows that have a value in all their columns, and may show only who left cells empty. "
            "Measure them there with `evaluate(rules, df, missing='skip')`."
        )


def _labels_of_columns_with_gaps(tally: Tally) -> set[Hashable]:
    """Return the items of those columns of a table that have an empty cell."""
    facts = tally.facts
    column_of = {x: column for x, column in facts.columns.items() if column not in facts.categories}
    n_filled = Counter[Hashable]()
    for label, count in zip(tally.labels, tally.item_counts.tolist(), strict=True):
        if label in column_of:
            n_filled[column_of[label]] += count
    return {label for label, column in column_of.items() if n_filled[column] < tally.n_transactions}
