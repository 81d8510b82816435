"""The paper's measurements, on any data: does the summary pay here, and why?"""

import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.arguments import Threshold, optional_number, whole_number
from ..common.context import cube_search, default_search
from ..engine.answers import condensed
from ..engine.answers.closures import closed_tops
from ..engine.answers.overview import Curve, affordable_curve, level_sizes
from ..engine.candidates import all_candidates
from ..engine.cubes import cubes_of
from ..engine.evidence import Summary
from ..engine.levels import Level
from ..engine.regions import bounds_of
from ..engine.search import derive, mine
from ..jobs import mining_job
from ..results.frames import count_series
from ..results.summaries import load_summary
from ..sources.opening import reusable_input


def compare_representations(df: Any, min_support: float, *, verbose: int = 0) -> "pd.Series[int]":
    """Count the itemsets in each way of representing the frequent ones.

    This shows whether a summary pays on your data: compare ``ndi`` with ``frequent``.

    Parameters
    ----------
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions: one-hot data, with a row per transaction, a column per item, and True or 1
        where the transaction holds the item; a Series of lists; Arrow data, a Parquet file or a
        Dask frame with one column of lists; or `Transactions`.
    min_support : float
        The least share of the transactions that must hold an itemset for it to be frequent. It is
        above 0 and at most 1: 0.05 is 5%.
    verbose : int, default=0
        If it is not 0, show progress on standard error.

    Returns
    -------
    pandas.Series
        The number of itemsets in each representation, under the names that the example shows. As in
        the paper, the two entries ``..._with_border`` count the whole border, with its infrequent
        itemsets. The empty set is never counted.

    Raises
    ------
    InvalidInputError
        If ``df`` cannot be read as transactions, or an argument is out of range.
    TooManyItemsetsError
        If the search outgrows memory, or has to go through more than a billion itemsets.

    See Also
    --------
    ndi : Mine the non-derivable itemsets.
    closed_itemsets : List the closed itemsets.
    maximal_itemsets : List the maximal itemsets.
    free_itemsets : List the free itemsets.
    disjunction_free_itemsets : List the disjunction-free itemsets.
    plot.representation_sizes : Draw the sizes at several thresholds.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> from ndi_frames import compare_representations, datasets
    >>> compare_representations(datasets.paper_example(), min_support=0.1)
    frequent                        15
    ndi                             11
    closed                          15
    maximal                          1
    free                            15
    free_with_border                15
    disjunction_free                 8
    disjunction_free_with_border    11
    Name: itemsets, dtype: int64
    """
    with mining_job(df, Threshold.checked(min_support), default_search()) as job:
        summary = Summary(list(mine(job.data, job.search)))
    with cube_search(job.search, verbose) as search:
        cubes = list(cubes_of(summary, search))
        n_items = len(summary.item_counts)
        sizes = {
            "frequent": sum(level_sizes(cubes, None)),
            "ndi": sum(map(len, summary.levels[1:])),
            "closed": len(closed_tops(cubes, n_items, False, search.workers)),
            "maximal": len(closed_tops(cubes, n_items, True, search.workers)),
        }
        del cubes  # The searches below need their memory.
        for name, depth in (
            ("free", condensed.FREE),
            ("disjunction_free", condensed.DISJUNCTION_FREE),
        ):
            sizes[name], n_candidates = condensed.free_and_border_sizes(summary, search, depth)
            # Every single item is free or on the border, and so is every longer candidate.
            sizes[f"{name}_with_border"] = job.n_all_items + n_candidates
    return count_series(list(sizes.values()), pd.Index(sizes))


def level_stats(df: Any, min_support: float, depth: int | None = None) -> pd.DataFrame:
    """Show how much the paper's algorithm derives and how much it counts, for each length.

    The algorithm takes single items first, then pairs, and so on. It bounds the count of each
    *candidate* from the counts of its subsets, and looks at the data only if the bounds differ.

    Parameters
    ----------
    df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
        The transactions: one-hot data, with a row per transaction, a column per item, and True or 1
        where the transaction holds the item; a Series of lists; Arrow data, a Parquet file or a
        Dask frame with one column of lists; or `Transactions`.
    min_support : float
        The least share of the transactions that must hold an itemset for it to be frequent. It is
        above 0 and at most 1: 0.05 is 5%.
    depth : int or None, default=None
        Use only the deduction rules up to this depth, which is the number of items that a rule may
        take away from an itemset. None uses all of them.

    Returns
    -------
    pandas.DataFrame
        A row per ``length`` that has candidates, with these columns:

        - ``candidates``: the itemsets that had to be considered.
        - ``derived``: the candidates whose lower and upper bounds are equal.
        - ``counted``: the other candidates.
        - ``frequent``: the counted candidates that are frequent, and so enter the summary.
        - ``mean_width``: the mean of upper minus lower bound over all candidates, in transactions.
        - ``seconds``: the time that the level took. For length 1 it includes reading the data.

    Raises
    ------
    InvalidInputError
        If ``df`` cannot be read as transactions, or an argument is out of range.
    TooManyItemsetsError
        If the search outgrows memory, or has to go through more than a billion itemsets.

    See Also
    --------
    plot.interval_widths : Draw the mean width by length.
    compare_representations : Compare the size of the summary with that of the alternatives.

    References
    ----------
    T. Calders and B. Goethals, "Mining All Non-Derivable Frequent Itemsets", PKDD 2002, LNCS 2431,
    pp. 74-86.

    Examples
    --------
    >>> from ndi_frames import datasets, level_stats
    >>> level_stats(datasets.paper_example(), min_support=0.1).drop(columns="seconds")
            candidates  derived  counted  frequent  mean_width
    length
    1                4        0        4         4        10.0
    2                6        0        6         6         2.0
    3                1        0        1         1         1.0
    """
    depth = optional_number("depth", depth, least=0)
    levels = []
    clock = [time.perf_counter()]  # The start, and then the time at which each length is done.
    with mining_job(df, Threshold.checked(min_support), default_search(), depth=depth) as job:
        for level in mine(job.data, job.search, depth):
            levels.append(level)
            if level.length:
                clock.append(time.perf_counter())
        # The last length may have had candidates, of which none entered the summary.
        clock.append(time.perf_counter())

    rows = []
    for length, seconds in enumerate(np.diff(clock), start=1):
        if length == 1:  # Every item is a candidate, with bounds from 0 to all transactions.
            candidates, derived = job.n_all_items, 0
            total_width = job.n_all_items * job.data.n_transactions
        else:
            candidates, derived, total_width = _candidate_totals(levels[:length], depth)
        if not candidates:
            continue
        counted = candidates - derived
        frequent = len(levels[length]) if length < len(levels) else 0
        mean_width = total_width / candidates
        rows.append((length, candidates, derived, counted, frequent, mean_width, seconds))
    counts = dict.fromkeys(["length", "candidates", "derived", "counted", "frequent"], np.int64)
    dtypes = counts | {"mean_width": np.float64, "seconds": np.float64}
    return pd.DataFrame(rows, columns=list(dtypes)).astype(dtypes).set_index("length")


def _candidate_totals(levels: list[Level], depth: int | None) -> tuple[int, int, int]:
    """Count the candidates above ``levels`` and the derivable ones, and sum their widths."""
    candidates = derived = width = 0
    for chunk in all_candidates(levels, levels[-1].off_bounds):
        lower, upper = bounds_of(levels, chunk, depth)
        candidates += len(chunk)
        derived += int(np.count_nonzero(lower == upper))
        width += int((upper - lower).sum())
    return candidates, derived, width


def depth_stats(df: Any, min_support: float, depths: Iterable[int]) -> pd.DataFrame:
    """Return, by depth, the summary's size and the engine's seconds to mine and to derive."""
    depths = depths if isinstance(depths, Iterable) else [depths]
    depths = [whole_number("depths", depth, least=0) for depth in depths]
    threshold = Threshold.checked(min_support)
    transactions = reusable_input(df)
    rows = []
    for depth in depths:
        # Each depth has its own counter, or later ones would profit from what it has kept.
        with mining_job(transactions, threshold, default_search(), depth=depth) as job:
            start = time.perf_counter()
            levels = list(mine(job.data, job.search, depth))
            mined = time.perf_counter()
            if depth != 0:  # Depth 0 has found everything already.
                deque(derive(Summary(levels), job.search), maxlen=0)  # Run it, and keep nothing.
            n_itemsets = sum(map(len, levels[1:]))
            rows.append((n_itemsets, mined - start, time.perf_counter() - start))
    return pd.DataFrame(rows, pd.Index(depths, name="depth"), ["itemsets", "mining", "both"])


def threshold_curves(summary: Any, verbose: int) -> tuple["pd.Series[int]", "pd.Series[int]"]:
    """Return how many itemsets are frequent, and how many are in the summary, by threshold.

    Each is indexed by descending support, and ends at the lowest that it holds for. That is the
    mined threshold, unless counting the frequent itemsets there would take long.
    """
    loaded = load_summary(summary)
    with cube_search(loaded.search(default_search()), verbose) as search:
        lowest, frequent = affordable_curve(loaded.summary, search)
    stored = _curve_of_levels(loaded.summary.levels)
    n = max(1, loaded.metadata.n_transactions)
    return _curve_series(frequent, lowest, n), _curve_series(stored, search.min_count, n)


def _curve_of_levels(levels: Sequence[Level]) -> Curve:
    """Return how many itemsets of some levels reach each count, leaving out the empty set."""
    all_counts = np.concatenate([level.count for level in levels])[1:]
    counts, n_itemsets = np.unique(all_counts, return_counts=True)
    return Curve(counts[::-1].tolist(), n_itemsets[::-1].cumsum().tolist())


def _curve_series(curve: Curve, lowest_count: int, n_transactions: int) -> "pd.Series[int]":
    """Return a curve's totals by support, carried on down to ``lowest_count``."""
    totals = dict(zip(curve.counts, curve.totals, strict=True))
    totals[lowest_count] = curve.total
    supports = np.array(list(totals)) / n_transactions
    dtype = np.int64 if curve.total < 1 << 63 else object
    return pd.Series(list(totals.values()), supports, dtype)
