"""The compiled engine gives the frames of the other, and is a good guest."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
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
    TooManyItemsetsError,
    frequent_itemsets,
    ndi,
    top_rules,
)
from ndi_frames.engine.compiled import rows
from ndi_frames.engine.counting import counters
from ndi_frames.engine.workers import Workers

from .. import oracle
from ..processes import run_python
from ..strategies import problems, random_frame

pytestmark = pytest.mark.filterwarnings("ignore:There is no rule")


def assert_engines_agree(df, **options):
    for mine in (ndi, frequent_itemsets, lambda *x, **y: top_rules(*x, 30, alpha=None, **y)):
        expected = mine(df, engine="numpy", **options)
        assert_frame_equal(mine(df, engine="numba", n_jobs=2, **options), expected)


@given(
    problems(8),
    st.sampled_from([None, 2, 3, 5]),
    st.sampled_from([0, 2, 2, 2]),
    st.sampled_from([(10**6, 10**6), (25, 10**6), (10**6, 60), (10**6, 5)]),
    st.sampled_from([3, 10**6]),
)
def test_small_data_equals_the_oracle_whatever_the_budgets(problem, max_len, dense, budgets, tails):
    df, min_count = problem
    with (
        mock.patch.object(counters, "DENSE_FROM", dense),
        mock.patch.multiple(
            rows, BUDGET=budgets[0], STEPS=budgets[1], STEPS_PER_TAIL=0, TAILS=tails
        ),
    ):
        found = frequent_itemsets(df, min_count=min_count, max_len=max_len, engine="numba")
        assert_engines_agree(df, min_count=min_count, max_len=max_len)
    counts = dict(zip(found["itemsets"], (found["support"] * len(df)).round(), strict=True))
    assert counts == oracle.frequent(oracle.all_counts(df), min_count, max_len)


def test_many_items_long_baskets_and_items_of_every_row():
    rng, size = np.random.default_rng(0), 70_000
    rare = sparse.eye_array(size, dtype=bool)
    common = rng.random((size, 4)) < [1, 1, 0.3, 0.01]
    found = ndi(sparse.hstack([rare, common]), min_count=1, max_len=3, engine="numba")
    assert found["itemsets"].map(len).value_counts()[2] == common[:, 2:].sum() + 1
    baskets = rng.random((6000, 400)) < 0.004
    baskets[:9, :300], baskets[:, -1] = rng.random((9, 300)) < 0.6, True
    assert_engines_agree(sparse.csr_array(baskets), min_count=8, max_len=4)


def test_itemsets_that_are_too_long_for_a_survey_are_deduced():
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


def test_a_survey_gives_up_on_long_baskets_so_that_ctrl_c_and_the_limit_are_seen():
    long = sparse.csc_array(np.random.default_rng(0).random((2000, 300)) < 0.5)
    compiled = rows.CompiledRows([long], long.sum(axis=0), 2000, Workers())
    assert compiled.survey(400, None, Workers(), lambda: None) is None


def test_the_limit_and_the_progress_bar_work(capsys):
    baskets = sparse.csr_array(np.random.default_rng(0).random((3000, 300)) < 0.02)
    with pytest.raises(TooManyItemsetsError, match=r"more than 1,000 itemsets. With `min_support"):
        frequent_itemsets(baskets, min_count=2, max_itemsets=1000, engine="numba", verbose=1)
    assert "counting" in capsys.readouterr().err
    with pytest.raises(InvalidInputError, match="`engine`"):
        ndi(baskets, engine="fast")


def test_numba_is_loaded_only_where_it_is_wanted_and_leaves_the_warnings_alone():
    script = """
        import sys, warnings
        from ndi_frames import datasets, ndi
        from ndi_frames.engine.compiled import choice
        df, loaded = datasets.paper_example(), []
        filters = list(warnings.filters)
        for size in (choice.REPAID_FROM, 0):
            choice.REPAID_FROM = size
            ndi(df, 0.1)
            loaded.append("numba" in sys.modules)
        print(loaded, filters == warnings.filters)
    """
    assert run_python(script) == "[False, True] True"


def error_after(breaking_numba, *arguments):
    """Mine with "auto", which has to work, and return the error that naming numba gives."""
    script = f"""
        import sys
        {breaking_numba}
        from ndi_frames import InvalidInputError, datasets, ndi
        from ndi_frames.engine.compiled import choice
        choice.REPAID_FROM = 0
        ndi(datasets.paper_example(), 0.1)
        try:
            ndi(datasets.paper_example(), engine="numba")
        except InvalidInputError as error:
            print(error)
    """
    return run_python(script, *arguments)


def test_without_numba_auto_works_and_its_name_is_an_error():
    assert "'fast' extra" in error_after("sys.modules['numba'] = None")


def test_the_code_is_cached_and_needs_no_folder_to_write_to(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(
        Path(ndi_frames.__file__).parent, tmp_path / "ndi_frames", ignore=ignored
    )
    script = (
        "import ndi_frames as n; n.ndi(n.datasets.paper_example(), 0.1, engine='numba');"
        "print(len(n.engine.compiled.loops.common_bits.stats.cache_hits))"
    )
    # A file in the place of a folder stops even root from writing there.
    (blocked := copy / "engine" / "compiled" / "__pycache__").touch()
    hits = []
    for home in (blocked, tmp_path / "home", tmp_path / "home"):
        places = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
        command = [sys.executable, "-c", script]
        hits.append(int(subprocess.check_output(command, cwd=tmp_path, env=os.environ | places)))
    assert hits == [0, 0, 1]

    for index in (tmp_path / "home").rglob("*.nbi"):
        index.write_bytes(b"")
    run = partial(subprocess.check_output, command, cwd=tmp_path, env=os.environ | places)
    assert [int(run()), int(run())] == [0, 1]  # A damaged cache is made again.


def test_a_numba_that_does_not_load_is_passed_over_or_its_reason_given(tmp_path):
    (tmp_path / "numba.py").write_text("raise OSError('no LLVM here')")
    assert "no LLVM here" in error_after("sys.path.insert(0, sys.argv[1])", tmp_path)
