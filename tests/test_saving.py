import subprocess
import sys
import time
from decimal import Decimal

import pandas as pd
import pytest
from mlxtend.frequent_patterns import apriori, association_rules
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    InvalidSummaryError,
    TooManyItemsetsError,
    derive_all,
    derive_to_parquet,
    ndi,
    read_itemsets,
    read_rules,
    write_itemsets,
    write_rules,
)
from tests.helpers.processes import run_python
from tests.helpers.saved_results import LABELS

EARLIER = {"x.parquet": b"PAR1\x15earlier", "x.csv": b"earlier"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.parquet"


def types_in(frame):
    return {type(item) for itemset in frame["itemsets"] for item in itemset}


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize("backend", [None, "pyarrow"])
@pytest.mark.parametrize("use_colnames", [True, False])
def test_an_equal_frame_comes_back(paper, path, kind, backend, use_colnames):
    df = paper.set_axis(LABELS[kind], axis=1)
    summary = ndi(df, 0.1, use_colnames, bounds=True, dtype_backend=backend)
    write_itemsets(summary, path)
    loaded = read_itemsets(path, backend)
    assert_frame_equal(loaded, summary)
    assert (loaded.attrs, types_in(loaded)) == (summary.attrs, types_in(summary))

    expected = derive_all(summary, dtype_backend=backend)
    assert derive_to_parquet(loaded, path) == 15
    loaded = read_itemsets(path, backend)
    assert_frame_equal(loaded, expected)
    assert (loaded.attrs, types_in(loaded)) == (expected.attrs, types_in(expected))


def test_order_index_and_added_columns_are_kept(paper, path):
    summary = ndi(paper, 0.1, True).sort_values("support")
    summary.insert(0, "note", pd.Categorical(["x"] * len(summary)))
    summary.attrs["shop"] = "north"
    write_itemsets(summary, path)
    assert_frame_equal(read_itemsets(path), summary)
    assert read_itemsets(path).attrs == summary.attrs
    write_itemsets(summary.iloc[1:], path)
    with pytest.raises(InvalidSummaryError):
        derive_all(read_itemsets(path))


@pytest.mark.parametrize("name", ["x.parquet", "x.csv"])
def test_empty_results_and_mlxtends_frames_are_saved(paper, tmp_path, name):
    for frame in (ndi(paper, 1.0), apriori(paper, 0.1)):
        write_itemsets(frame, tmp_path / name)
        assert_frame_equal(read_itemsets(tmp_path / name), frame)
    rules = association_rules(apriori(paper, 0.1, use_colnames=True), min_threshold=0)
    write_rules(rules, tmp_path / name)
    assert_frame_equal(read_rules(tmp_path / name), rules, check_exact=True)


@pytest.mark.slow
def test_another_process_derives_from_the_file(paper, path):
    write_itemsets(ndi(paper, 0.1, True), path)
    script = "import sys, ndi_frames as n; print(len(n.derive_all(n.read_itemsets(sys.argv[1]))))"
    assert run_python(script, path) == "15"


def test_derive_to_parquet_narrows_and_limits(paper, one_basket, path):
    assert derive_to_parquet(ndi(paper, 1.0), path) == 0
    assert_frame_equal(read_itemsets(path), ndi(paper, 1.0))
    derive_to_parquet(ndi(paper, 0.1), path, 0.3, 2)
    with pytest.raises(TooManyItemsetsError):
        derive_to_parquet(ndi(paper, 0.1), path, max_itemsets=14)
    with pytest.raises(TooManyItemsetsError):
        derive_to_parquet(ndi(pd.concat([one_basket] * 2, axis=1), 1.0), path)
    assert_frame_equal(read_itemsets(path), apriori(paper, 0.3, max_len=2))
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("x.parquet", [1, "1", 2, 3]),
        ("x.parquet", [(0, 1), (0, 2), (1, 1), (1, 2)]),
        ("x.parquet", [2**70, 1, 2, 3]),
        ("x.parquet", [(0, 1), "a", 2, 3]),
        ("x.parquet", [frozenset("a"), "a", 2, 3]),
        ("x.parquet", [0.1, Decimal("0.1"), "a", 3]),
        ("x.csv", LABELS["dates"]),
    ],
)
def test_unfaithful_labels_are_refused_and_nothing_is_lost(paper, tmp_path, name, labels):
    (tmp_path / name).write_bytes(EARLIER[name])
    with pytest.raises(InvalidInputError, match="faithfully"):
        write_itemsets(ndi(paper.set_axis(labels, axis=1), 0.1, True), tmp_path / name)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [EARLIER[name]]


def test_bad_paths_and_files_are_named(paper, path, tmp_path):
    summary = ndi(paper)
    for target in (tmp_path, tmp_path / "absent" / "x.parquet"):
        with pytest.raises(InvalidInputError, match="folder"):
            write_itemsets(summary, target)
    with pytest.raises(InvalidInputError, match="does not exist"):
        read_itemsets(path)
    paper.to_parquet(path)
    with pytest.raises(InvalidInputError, match="holds no itemsets"):
        read_itemsets(path)
    write_itemsets(summary, path)
    with pytest.raises(InvalidInputError, match="holds no rules"):
        read_rules(path)
    with pytest.raises(InvalidInputError, match="read_itemsets"):
        ndi(path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InvalidInputError, match=r"result\.parquet' is truncated"):
        read_itemsets(path)
    summary.to_csv(tmp_path / "x.csv")
    with pytest.raises(InvalidInputError, match="JSON array"):
        read_itemsets(tmp_path / "x.csv")


WRITER = """
import sys, numpy, ndi_frames
summary = ndi_frames.ndi(numpy.ones((1, 24), bool), 1.0)
"""


@pytest.mark.slow
def test_a_killed_writer_leaves_the_earlier_file_whole(paper, path):
    write_itemsets(ndi(paper), path)
    script = WRITER + "ndi_frames.derive_to_parquet(summary, sys.argv[1])"
    with subprocess.Popen([sys.executable, "-c", script, path]) as writer:
        while not any(file.stat().st_size > 10_000 for file in path.parent.iterdir()):
            assert writer.poll() is None
            time.sleep(0.01)
        writer.kill()
    assert writer.returncode != 0
    assert_frame_equal(read_itemsets(path), ndi(paper))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize("name", ["x.parquet", "x.csv"])
def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, name):
    (tmp_path / name).write_bytes(EARLIER[name])
    script = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
try:
    ndi_frames.write_itemsets(ndi_frames.derive_all(summary, max_len=4), sys.argv[1])
except OSError:
    print("full")
"""
    assert run_python(WRITER + script, tmp_path / name) == "full"
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [EARLIER[name]]
