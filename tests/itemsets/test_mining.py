import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlxtend.frequent_patterns import apriori
from pandas.testing import assert_frame_equal

from ndi_frames import InvalidInputError, TooManyItemsetsError, derive_all, frequent_itemsets, ndi
from tests.helpers import oracle
from tests.helpers.processes import run_python
from tests.helpers.strategies import problems, random_frame

depths = st.sampled_from([None, None, 0, 1, 2, 3])
lengths = st.sampled_from([None, None, 1, 2, 3, 4])


def test_abcd_is_derived_with_count_one(paper):
    summary = ndi(paper, 0.1, use_colnames=True)
    assert frozenset("ABCD") not in set(summary["itemsets"])
    assert oracle.as_counts(derive_all(summary), 10)[frozenset("ABCD")] == 1


@given(problems(), depths, lengths, st.sampled_from([1, 3]), st.booleans())
def test_summary_and_bounds_follow_the_definition(problem, depth, max_len, n_jobs, low_memory):
    df, min_count = problem
    counts = oracle.all_counts(df)
    options = {"max_len": max_len, "n_jobs": n_jobs, "low_memory": low_memory}
    summary = ndi(df, min_count=min_count, depth=depth, bounds=True, **options)
    expected = oracle.non_derivable(counts, min_count, depth, max_len)
    assert list(zip(summary["itemsets"], summary["count"], strict=True)) == list(expected.items())
    for row in summary.itertuples():
        lower, upper = oracle.bounds(counts, row.itemsets, depth)
        assert (row.lower, row.upper) == (lower, min(upper, len(df)) if depth == 0 else upper)
    assert list(summary.dtypes[["count", "lower", "upper"]]) == [np.int64] * 3


@given(problems(max_items=10), depths, lengths, st.sampled_from([1, 2, -1]), st.booleans())
def test_both_routes_equal_apriori(problem, depth, max_len, n_jobs, low_memory):
    df, min_count = problem
    support = min_count / len(df)
    expected = apriori(df, support, max_len=max_len)
    options = {"n_jobs": n_jobs, "low_memory": low_memory}
    summary = ndi(df, support, max_len=max_len, depth=depth, **options)
    assert_frame_equal(derive_all(summary, **options), expected)
    assert_frame_equal(frequent_itemsets(df, support, max_len=max_len, **options), expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_rows", "n_items", "density", "support"),
    [(300, 70, 0.2, 0.03), (2000, 300, 0.01, 0.001), (20_000, 12, 0.4, 0.002)],
)
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_larger_frames_equal_apriori(n_rows, n_items, density, support, n_jobs, monkeypatch):
    monkeypatch.setattr("ndi_frames.engine.counting.counters.THREADS_FROM", 0)
    df = random_frame(n_rows, n_items, density)
    expected = apriori(df, support)
    assert_frame_equal(derive_all(ndi(df, support, n_jobs=n_jobs), n_jobs=n_jobs), expected)
    assert_frame_equal(frequent_itemsets(df, support, n_jobs=n_jobs, low_memory=True), expected)


def test_threshold_is_compared_in_floats():
    df = pd.DataFrame({"a": [True] * 7 + [False] * 18})
    assert len(ndi(df, 0.28)) == 1
    assert len(ndi(df, np.nextafter(0.28, 1))) == 0


@pytest.mark.parametrize("shape", [(3, 2), (0, 2), (3, 0), (0, 0)])
@pytest.mark.parametrize("backend", [None, "pyarrow"])
def test_nothing_frequent_gives_an_empty_result(shape, backend):
    df = pd.DataFrame(np.zeros(shape, bool))
    summary = ndi(df, 0.5, dtype_backend=backend)
    expected = pd.DataFrame({"support": np.empty(0), "itemsets": np.empty(0, object)})
    assert_frame_equal(derive_all(summary), expected)
    assert_frame_equal(frequent_itemsets(df, 0.5), expected)
    assert list(ndi(df, bounds=True).dtypes) == [float, object, np.int64, np.int64, np.int64]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"min_support": 0.0}, r"within the interval `\(0, 1\]`. Got 0.0."),
        ({"min_support": 50}, "min_count=50"),
        ({"min_support": float("nan")}, "min_support"),
        ({"min_support": "0.5"}, "min_support"),
        ({"min_support": True}, "min_support"),
        ({"min_count": 0}, "min_count"),
        ({"min_count": 0.5}, "min_count"),
        ({"max_len": 0}, "max_len"),
        ({"max_len": 2.5}, "max_len"),
        ({"depth": -1}, "depth"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"n_jobs": "2"}, "n_jobs"),
        ({"max_itemsets": -5}, "max_itemsets"),
        ({"dtype_backend": "numpy"}, "dtype_backend"),
    ],
)
def test_bad_arguments_are_named(paper, arguments, message):
    with pytest.raises(InvalidInputError, match=message):
        ndi(paper, **arguments)


@pytest.mark.parametrize("miner", [ndi, frequent_itemsets])
def test_the_limit_is_exact(paper, miner):
    size = len(miner(paper, 0.1))
    assert len(miner(paper, 0.1, max_itemsets=size)) == size
    with pytest.raises(TooManyItemsetsError, match="max_itemsets"):
        miner(paper, 0.1, max_itemsets=size - 1)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="measures memory as Linux does")
def test_explosions_are_refused_within_two_gigabytes():
    script = """
        import numpy as np
        from ndi_frames import *
        basket, holes = np.ones((1, 28), bool), ~np.eye(30, dtype=bool)
        print(len(ndi(basket, 1.0)), len(ndi(np.ones((1, 50_000), bool), 1.0)))
        for call in (
            lambda: derive_all(ndi(basket, 1.0)),
            lambda: ndi(basket, 1.0, depth=0),
            lambda: derive_all(ndi(holes, 0.01)),
            lambda: ndi(np.random.default_rng(0).random((64, 9000)) < 0.5, 0.05),
        ):
            try:
                call()
            except TooManyItemsetsError as error:
                print("min_support" in str(error))
        print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) < 2 * 2**20)
    """
    assert run_python(script, gigabytes=5).split() == ["28", "50000"] + ["True"] * 5


def test_progress_goes_to_standard_error(paper, capsys):
    ndi(paper, 0.1)
    assert capsys.readouterr().err == ""
    derive_all(ndi(paper, 0.1), verbose=1)
    captured = capsys.readouterr()
    assert captured.out == ""
    assert "level 4: 15 itemsets" in captured.err
    assert captured.err.split("\r")[-1].startswith("building the frame")
