"""Questions about more itemsets than can be listed."""

import re
from collections import Counter
from math import comb
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import data
from ndi_frames import (
    InvalidInputError,
    InvalidSummaryError,
    ItemsetIndex,
    TooManyItemsetsError,
    Transactions,
    closed_itemsets,
    compare_representations,
    derive_all,
    derive_to_parquet,
    frequent_itemsets,
    maximal_itemsets,
    ndi,
)
from ndi_frames.engine import lookup
from ndi_frames.engine.answers import closures, overview
from tests.helpers import oracle, public_data
from tests.helpers.processes import run_python
from tests.helpers.strategies import problems, random_frame

depths = st.sampled_from([None, 0, 1, 2, 3])
max_lens = st.sampled_from([None, None, 1, 2, 4])


@given(problems(), depths, max_lens, st.integers(0, 5), st.booleans())
def test_sizes_at_any_threshold(problem, depth, max_len, raised_by, without_table):
    df, min_count = problem
    index = ItemsetIndex(ndi(df, min_count=min_count, depth=depth, max_len=max_len))
    higher = min(len(df), min_count + raised_by)
    expected = Counter(map(len, oracle.frequent(oracle.all_counts(df), higher, max_len)))
    with mock.patch.object(lookup, "SLOTS_PER_SEARCH", 0 if without_table else 10**9):
        assert index.sizes(higher / len(df)).to_dict() == expected


@given(problems(), depths, max_lens, st.integers(0, 130), st.sampled_from([0, 50_000]))
def test_the_threshold_for_a_number_of_itemsets(problem, depth, max_len, wanted, few):
    df, min_count = problem
    counts, thresholds = oracle.all_counts(df), range(min_count, len(df) + 1)
    frequent = list(oracle.frequent(counts, min_count, max_len).values())
    lowest = next((x for x in thresholds if sum(n >= x for n in frequent) <= wanted), None)
    index = ItemsetIndex(ndi(df, min_count=min_count, depth=depth, max_len=max_len))
    with mock.patch.multiple(overview, FEW_CUBES=few, OVERSHOOT=1):
        if lowest is None:
            with pytest.raises(TooManyItemsetsError, match="no threshold"):
                index.min_support_for(wanted)
        else:
            assert index.min_support_for(wanted) == lowest / len(df)


@given(problems(max_items=9))
def test_closed_and_maximal_itemsets_of_wider_frames(problem):
    df, min_count = problem
    summary, found = ndi(df, min_count=min_count), oracle.frequent(oracle.all_counts(df), min_count)
    assert oracle.as_counts(closed_itemsets(summary), len(df)) == oracle.closed(found)
    assert oracle.as_counts(maximal_itemsets(summary), len(df)) == oracle.maximal(found)


def test_tops_that_share_their_first_sum_are_told_apart():
    first, second = np.array([[1, 4, 4, 9], [7, 5, 6, 7]], np.uint64)
    wanted, check = np.array([[9, 4, 10, 1], [7, 6, 7, 8]], np.uint64)
    assert sorted(closures._matches(first, second, wanted, check)) == [2, 3]


@pytest.mark.parametrize("others", [[], [[]], [[0], [100]]], ids=["alone", "empty", "others"])
def test_one_basket_of_a_hundred_items(others):
    baskets = Transactions.from_baskets([range(100), *others])
    summary, more = ndi(baskets, min_count=1), int([100] in others)
    index = ItemsetIndex(summary)
    assert index.sizes().tolist() == [100 + more, *(comb(100, k) for k in range(2, 101))]
    assert index.sizes().sum() == compare_representations(baskets, 0.01)["frequent"]
    assert index.sizes().sum() == 2**100 - 1 + more
    assert index.min_support_for(2**100 - 1 + more) == 1 / len(baskets)
    assert index.top(2, min_len=60)["itemsets"].tolist() == [{*range(60)}, {*range(59), 60}]
    assert maximal_itemsets(summary)["itemsets"].tolist()[-1] == set(range(100))
    if others:
        assert index.min_support_for(2**100 - 2) == 2 / len(baskets)


def test_bad_thresholds_and_numbers_are_named(paper):
    index = ItemsetIndex(ndi(paper, 0.3))
    with pytest.raises(InvalidSummaryError, match=r"below the `min_support=0.3`"):
        index.sizes(0.2)
    with pytest.raises(InvalidInputError, match="n_itemsets"):
        index.min_support_for(-1)


def test_a_threshold_for_few_itemsets_does_not_search_the_rest():
    index = ItemsetIndex(ndi(random_frame(3000, 16, 0.6), min_count=1))
    with mock.patch.object(overview, "cubes_of", wraps=overview.cubes_of) as searched:
        support = index.min_support_for(100)
    assert min(call.args[1].min_count for call in searched.call_args_list) > support * 3000 / 2


@pytest.mark.parametrize("how", ["derive_all", "frequent_itemsets", "to_parquet", "must_contain"])
def test_a_refusal_names_the_lowest_threshold_that_fits(how, tmp_path):
    df = random_frame(500, 12, 0.6)
    summary = ndi(df, 0.01)
    size = {
        "derive_all": lambda x: len(derive_all(summary, x, max_itemsets=300)),
        "frequent_itemsets": lambda x: len(frequent_itemsets(df, x, max_itemsets=300)),
        "to_parquet": lambda x: derive_to_parquet(summary, tmp_path / "a", x, max_itemsets=300),
        "must_contain": lambda x: len(derive_all(summary, x, must_contain=3, max_itemsets=300)),
    }[how]
    with pytest.raises(TooManyItemsetsError) as caught:
        size(0.01)
    support, promised = re.search(
        r"`min_support=(.+?)` there are (\d+)", str(caught.value)
    ).groups()
    assert size(float(support)) == int(promised)
    with pytest.raises(TooManyItemsetsError):
        size(float(support) - 1 / 500)


@pytest.mark.slow
def test_too_many_cubes_end_in_an_error_within_the_memory():
    script = """
        import numpy as np
        from ndi_frames import *
        df = np.random.default_rng(0).random((40, 90)) < 0.8
        summary = ndi(df, min_count=5, max_itemsets=None)
        for call in (ItemsetIndex(summary).sizes, lambda: closed_itemsets(summary)):
            try:
                call()
            except TooManyItemsetsError as error:
                print("would not fit in memory" in str(error))
    """
    assert run_python(script, gigabytes=1.5).split() == ["True", "True"]


def test_a_progress_bar_counts_the_cubes(paper, capsys):
    ItemsetIndex(ndi(paper, 0.1)).sizes(verbose=1)
    assert " cubes" in capsys.readouterr().err


@public_data.each("huge")
def test_real_data_has_the_known_numbers(case):
    matrix, _ = data.matrix(case["data"])
    summary = ndi(matrix, min_count=case["min_count"], dtype_backend="pyarrow")
    index = ItemsetIndex(summary)
    assert index.sizes().tolist() == case["by_length"]
    support, million = index.min_support_for(10**6), case["within_a_million"]
    assert support == million["min_count"] / matrix.shape[0]
    assert index.sizes(support).sum() == million["frequent"]
    for name, function in (("closed", closed_itemsets), ("maximal", maximal_itemsets)):
        if name in case:
            assert len(function(summary)) == case[name]
