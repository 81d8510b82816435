"""The compiled engine gives the frames of the other."""

import warnings
from contextlib import contextmanager
from functools import partial
from unittest import mock

import dask.dataframe as dd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy import sparse

import ndi_frames
from ndi_frames import (
    InvalidInputError,
    InvalidSummaryError,
    TooManyItemsetsError,
    derive_all,
    frequent_itemsets,
    ndi,
    top_rules,
)
from ndi_frames.common.arguments import Threshold
from ndi_frames.engine.compiled import deduction, listing, rows, search
from ndi_frames.engine.counting import counters
from ndi_frames.engine.search import Search
from ndi_frames.engine.workers import Workers
from ndi_frames.jobs import mining_job
from tests.helpers import oracle
from tests.helpers.strategies import problems, random_frame

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:There is no rule")]


def assert_engines_agree(df, **options):
    for mine in (ndi, frequent_itemsets, lambda *x, **y: top_rules(*x, 30, alpha=None, **y)):
        expected = mine(df, engine="numpy", **options)
        found = mine(df, engine="numba", n_jobs=2, **options)
        assert_frame_equal(found, expected)
        assert found.attrs == expected.attrs
    summary = ndi(df, engine="numpy", **options)
    assert_frame_equal(
        derive_all(summary, engine="numba", n_jobs=2), derive_all(summary, engine="numpy")
    )


@contextmanager
def in_tiny_steps(dense_from):
    """Have every loop stop, every array grow and every share be cut as often as can be."""
    with (
        mock.patch.object(counters, "DENSE_FROM", dense_from),
        mock.patch.multiple(search, STEPS=0, STREAM=0, STACK=1),
        mock.patch.multiple(deduction, RECORDS=2, RECORDS_PER_CALL=1),
        mock.patch.multiple(listing, MAX_PER_CALL=3, MIN_PER_CALL=1),
    ):
        yield


#: All data as bits, and all as lists.
forms = st.sampled_from([0, 2])


@given(problems(8), st.sampled_from([None, None, 1, 2, 3, 5]), forms, st.sampled_from([9, 10**6]))
def test_small_data_equals_the_oracle_whatever_the_budgets(problem, max_len, form, budget):
    df, min_count = problem
    with in_tiny_steps(form), mock.patch.object(rows, "MAX_TREE_NODES", budget):
        found = frequent_itemsets(df, min_count=min_count, max_len=max_len, engine="numba")
        assert_engines_agree(df, min_count=min_count, max_len=max_len)
    counts = oracle.frequent(oracle.all_counts(df), min_count, max_len)
    assert oracle.as_counts(found, len(df)) == counts


@given(problems(8), st.sampled_from([None, 0, 1, 2]), st.sampled_from([None, 0.3, 0.6]))
def test_any_summary_derives_the_oracles_itemsets_at_any_threshold(problem, depth, raised):
    df, min_count = problem
    summary = ndi(df, min_count=min_count, depth=depth, engine="numpy")
    least = min_count if raised is None else max(min_count, round(raised * len(df)))
    with in_tiny_steps(0):
        found = derive_all(summary, least / len(df), engine="numba")
    assert oracle.as_counts(found, len(df)) == oracle.frequent(oracle.all_counts(df), least)


@pytest.mark.parametrize("engine", ["numpy", "numba"])
@given(problems(8), forms, st.sampled_from(["closed", "maximal"]))
def test_only_gives_the_frame_that_a_summary_gives(engine, problem, form, only):
    df, min_count = problem
    with in_tiny_steps(form):
        found = frequent_itemsets(df, min_count=min_count, only=only, engine=engine, n_jobs=2)
    expected = getattr(ndi_frames, f"{only}_itemsets")(ndi(df, min_count=min_count))
    assert_frame_equal(found, expected)
    assert found.attrs == expected.attrs
    frequent = oracle.frequent(oracle.all_counts(df), min_count)
    assert oracle.as_counts(found, len(df)) == getattr(oracle, only)(frequent)


@pytest.mark.parametrize("engine", ["numpy", "numba"])
def test_only_counts_what_it_returns_and_has_itemsets_of_any_length(engine):
    df = np.ones((5, 100), bool)
    df[0, :30], df[1, 20:70] = False, False
    closed = partial(frequent_itemsets, df, min_count=1, only="closed", engine=engine)
    assert closed(max_itemsets=4)["itemsets"].map(len).tolist() == [30, 50, 70, 100]
    assert closed(must_contain=[0], max_itemsets=2)["itemsets"].map(len).tolist() == [50, 100]
    with pytest.raises(TooManyItemsetsError):
        closed(max_itemsets=3)
    with pytest.raises(InvalidSummaryError, match="max_len=5"):
        closed(max_len=5)
    with pytest.raises(InvalidInputError, match="`only`"):
        closed(only="free")


@pytest.mark.parametrize(("n_rows", "density"), [(3000, 0.5), (9000, 0.06), (30_000, 0.01)])
def test_wide_bits_narrowed_bits_and_lists_agree(n_rows, density):
    values = np.random.default_rng(0).random((n_rows, 12 if density > 0.1 else 60)) < density
    values[:, 1] |= values[:, 0]
    values[:40, 3:12] = np.random.default_rng(1).random((40, 9)) < 0.8
    assert_engines_agree(values, min_count=3)


@given(problems(8), st.integers(0, 7))
def test_cubes_from_the_search_by_levels_are_listed_alike(problem, item):
    df, min_count = problem
    mine = partial(frequent_itemsets, df, min_count=min_count, must_contain=item % df.shape[1])
    with warnings.catch_warnings(action="ignore"):  # The item may be infrequent.
        assert_frame_equal(mine(engine="numba"), mine(engine="numpy"))


def test_a_summary_whose_itemsets_lack_subsets_is_refused():
    rows = ["1111", "0110", "1110", "1100", "1010", "1111"]
    summary = ndi(np.array([[x == "1" for x in row] for row in rows]), min_count=1)
    summary.attrs = {}
    with pytest.raises(InvalidSummaryError, match="subsets"):
        derive_all(summary.drop(4), min_support=1 / 6, n_transactions=6, engine="numba")


def test_many_items_long_baskets_and_items_of_every_row():
    rng, size = np.random.default_rng(0), 70_000
    rare = sparse.eye_array(size, dtype=bool)
    common = rng.random((size, 4)) < [1, 1, 0.3, 0.01]
    found = ndi(sparse.hstack([rare, common]), min_count=1, max_len=3, engine="numba")
    assert found["itemsets"].map(len).value_counts()[2] == common[:, 2:].sum() + 1
    assert_engines_agree(sparse.hstack([rare, common]), min_count=1, max_len=2)
    baskets = rng.random((6000, 400)) < 0.004
    baskets[:9, :300], baskets[:, -1] = rng.random((9, 300)) < 0.6, True
    assert_engines_agree(sparse.csr_array(baskets), min_count=8, max_len=4)


def test_long_cores_agree():
    block = np.vstack([~np.eye(14, dtype=bool), np.zeros((3000, 14), bool)])
    assert_engines_agree(block, min_count=1, max_len=None)


def test_thousands_of_holders_on_files_and_dask(tmp_path):
    df = random_frame(20_000, 6, 0.6).add_prefix("x")
    df.to_parquet(tmp_path / "x.parquet")
    with mock.patch.object(counters, "DENSE_FROM", 2):
        for data in (tmp_path / "x.parquet", dd.from_pandas(df, npartitions=2)):
            for low_memory in (False, True):
                found = ndi(data, 0.01, low_memory=low_memory, engine="numba")
                assert_frame_equal(found, ndi(df, 0.01, engine="numpy"))


def test_tall_dense_data_is_left_to_deduction():
    values = np.tile(random_frame(500, 9, 0.7).to_numpy(), (100, 1))
    with mock.patch.object(search, "WIDE_WORDS", 0):
        with mining_job(values, Threshold(0.1), Search(1, workers=Workers(engine="numba"))) as job:
            assert job.data.counter.cubes(job.search, len(values)) is None
        assert_engines_agree(values, min_support=0.1)


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("size", [30, 100])
def test_an_explosion_is_refused_and_ctrl_c_stops_all_threads(n_jobs, size):
    values, options = ~np.eye(size, dtype=bool), {"engine": "numba", "n_jobs": n_jobs}
    with pytest.raises(TooManyItemsetsError, match="With `min_support"):
        frequent_itemsets(values, min_count=1, max_itemsets=5000, **options)
    with (
        mock.patch.object(search._SearchState, "_add", side_effect=KeyboardInterrupt) as told,
        pytest.raises(KeyboardInterrupt),
    ):
        frequent_itemsets(values[:, :30], min_count=1, max_itemsets=None, **options)
    assert told.call_count <= n_jobs


def test_the_limit_and_the_progress_bar_work(capsys):
    baskets = sparse.csr_array(np.random.default_rng(0).random((3000, 300)) < 0.02)
    with pytest.raises(TooManyItemsetsError, match=r"more than 1,000 itemsets. With `min_support"):
        frequent_itemsets(baskets, min_count=2, max_itemsets=1000, engine="numba", verbose=1)
    assert "counting" in capsys.readouterr().err
    with pytest.raises(InvalidInputError, match="`engine`"):
        ndi(baskets, engine="fast")


def test_the_compiled_search_hands_over_if_its_stacks_do_not_fit(monkeypatch):
    pytest.importorskip("numba")
    from ndi_frames.engine.compiled import search as compiled_search

    df = random_frame(300, 10, 0.5)
    expected = frequent_itemsets(df, 0.05, engine="numpy")
    frequent_itemsets(df, 0.05, engine="numba")  # Loading the loops needs a search that works.
    asked = []
    monkeypatch.setattr(compiled_search, "STACK", 1)
    monkeypatch.setattr(compiled_search, "memory_budget", lambda: asked.append(True) or 0)
    assert_frame_equal(frequent_itemsets(df, 0.05, engine="numba"), expected)
    assert len(asked) == 1
