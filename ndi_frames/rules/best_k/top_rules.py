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
    """Find the exact ``k`` best rules that are significant and not redundant, with no threshold.

    Parameters
    ----------
    df
        The transactions, in any form that `ndi` takes.
    k
        How many rules. None is all of them.
    metric
        ``"leverage"`` favours rules that explain many transactions, ``"lift"`` surprising ones,
        and ``"confidence"`` reliable ones.
    antecedents, consequents
        The items that are allowed on each side: labels, columns' names, compiled regular
        expressions or functions. None allows all.
    min_count
        The fewest transactions that must hold a rule.
    min_support
        The same as a fraction of the transactions. It replaces ``min_count``.
    min_confidence
        The least confidence of a rule.
    max_len
        The most items in a rule, on both sides together. None is no limit.
    alpha
        The chance that even one reported rule is a fluke is at most this. None keeps every
        non-redundant rule.
    mirrors
        Keep both a → b and b → a. By default only the more confident one stays.
    max_rules
        Raise `TooManyItemsetsError` on more rules, or if the search has to hold more itemsets than
        both this and ten million. None lifts the limit.
    verbose, low_memory, n_jobs, engine
        As in `ndi`.
    max_overlap
        Skip a rule that is about much the same transactions as a better one that is kept: of
        those that hold either rule, at most this share may hold both. Try 0.5.

    Returns
    -------
    DataFrame
        Rules with one consequent, by label and the best first, with the columns of
        `association_rules` and ``count``, ``improvement`` and ``p_value``. Ties go to the higher
        count, the shorter antecedent, and then the earlier items. If it is empty, a warning says
        why.

    Examples
    --------
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0, 0] * 20, "milk": [1, 1, 1, 0, 0] * 20})
    >>> top_rules(df)[["antecedents", "consequents", "count"]].to_dict("records")
    [{'antecedents': frozenset({'tea'}), 'consequents': frozenset({'milk'}), 'count': 40}]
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
        rules = _found(best, query, space, search)
    if best.significance:
        _warn_of_skipped_questions(rules, transactions, best.significance)
    return rules.to_frame()


def top_rules_of_summary(loaded: LoadedSummary, query: RuleQuery, search: Search) -> pd.DataFrame:
    """Find the best rules within a summary's threshold and longest length."""
    summary, numbers = loaded.summary, loaded.numbers
    metadata = replace(loaded.metadata, items=loaded.metadata.items.showing(True))
    n, counts = metadata.n_transactions, np.zeros(len(metadata.items.labels), np.int64)
    counts[numbers] = summary.item_counts
    longest = min(filter(None, (search.max_len, metadata.max_len)), default=None)
    opened, search = nullcontext((summary, numbers, metadata)), replace(search, max_len=longest)
    space = SearchSpace(metadata.items, counts, n, metadata.min_count, lambda _: opened)
    return _found(
        BestRules(query, space, search), query, space, search, metadata.max_len
    ).to_frame()


def _found(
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


def _warn_of_skipped_questions(
    rules: RuleSet, transactions: Transactions, significance: Significance
) -> None:
    """People who skip two questions make the answers to those look connected."""
    tally, filled = transactions.tally, Counter[Hashable]()
    columns = {x: y for x, y in tally.facts.columns.items() if y not in tally.facts.categories}
    for label, count in zip(tally.labels, tally.item_counts.tolist(), strict=True):
        if label in columns:
            filled[columns[label]] += count
    gappy = {x for x, column in columns.items() if filled[column] < tally.n_transactions}
    if not gappy or not len(rules):
        return
    is_gappy = np.array([label in gappy for label in rules.vocabulary.labels])
    touched = sum(rules.side(name).to_sparse() @ is_gappy for name in SIDES)
    rules = rules.take(np.flatnonzero(touched))
    # These labels are the data's own, so their conditions need not be looked for in it.
    asked = pd.DataFrame({name: rules.numbers(name) for name in ("lift", "p_value")})
    rules = RuleSet(Vocabulary(rules.vocabulary.labels), rules.itemsets, rules.rows, asked)
    p_values = measure_on_data(rules, transactions, None, None, "skip").numbers("p_value")
    critical = [significance.critical_value(x, 1) for x in rules.side(ANTECEDENTS).lengths.tolist()]
    weak = rules.take(np.flatnonzero(p_values > critical))
    if len(weak):
        left, right = (", ".join(weak.texts(name)[0]) for name in SIDES)
        warn(
            f"{len(weak):,} of the rules, such as {left} -> {right}, are not significant among the "
            "rows that have a value in all their columns, and may show only who left cells empty. "
            "Measure them there with `evaluate(rules, df, missing='skip')`."
        )
