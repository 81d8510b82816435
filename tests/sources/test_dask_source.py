import functools
import os
import signal
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

from benchmarks import data
from ndi_frames import InvalidInputError, TooManyItemsetsError, Transactions, frequent_itemsets, ndi
from ndi_frames.sources import dask_source
from tests.helpers import public_data
from tests.helpers.contents import baskets_in
from tests.helpers.strategies import random_frame

DF = random_frame(400, 9, 0.5).set_axis(list("ihgfedcba"), axis=1)
BASKETS = [list(DF.columns[row]) for row in DF.to_numpy()] + [["rare", "a"]] * 12


@pytest.fixture(scope="module")
def cluster():
    quick_to_give_up = dask.config.set({"distributed.comm.timeouts.connect": "5s"})
    with (
        quick_to_give_up,
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit="3GB",
        ) as cluster,
    ):
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster) as client:
        client.wait_for_workers(2)
        yield client


def partitioned(df, cuts):
    parts = [df.iloc[a:b] for a, b in zip([0, *cuts], [*cuts, len(df)], strict=True)]
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_delayed([dask.delayed(part) for part in parts], meta=df.iloc[:0])


def check(distributed, local, support=0.02):
    for miner in (ndi, frequent_itemsets):
        ours, expected = miner(distributed, support, True), miner(local, support, True)
        assert_frame_equal(ours, expected, check_exact=True)
        assert ours.attrs == expected.attrs


def assert_workers_empty(client):
    deadline = time.monotonic() + 30
    while any(client.has_what().values()) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(client.has_what().values())


def test_without_a_client_the_local_scheduler_works():
    check(dd.from_pandas(DF, npartitions=20), DF)
    assert len(ndi(dd.from_pandas(DF.iloc[:0], npartitions=1))) == 0


@pytest.mark.slow
def test_empty_and_uneven_partitions(client):
    check(partitioned(DF, [0, 1, 1, 66, 390, 400]), DF)
    assert_workers_empty(client)


@pytest.mark.slow
def test_lists_with_an_item_that_only_one_partition_has(client):
    frame = pd.DataFrame({"items": [None, None, *BASKETS], "shop": 7})
    check(partitioned(frame, [0, 2, 200, 402]), frame)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"dtype_backend": "pyarrow"}])
def test_a_list_column_from_read_parquet(client, tmp_path, options):
    for number in range(3):
        pq.write_table(pa.table({"items": BASKETS[number::3]}), tmp_path / f"{number}.parquet")
    check(dd.read_parquet(tmp_path, **options), Transactions.from_baskets(BASKETS))


@pytest.mark.slow
def test_a_long_frame_is_grouped_across_partitions(client):
    rows = [(f"t{i}", item) for i, basket in enumerate(BASKETS) for item in basket]
    lines = pd.DataFrame(rows, columns=["order", "item"]).sample(
        frac=1, random_state=0, ignore_index=True
    )
    transactions = Transactions.from_long(dd.from_pandas(lines, npartitions=4), "order", "item")
    local = Transactions.from_long(lines, "order", "item")
    assert (len(transactions), transactions.items) == (len(local), local.items)
    check(transactions, local)
    assert transactions.to_frame().sum().equals(local.to_frame().sum())
    assert_workers_empty(client)
    lines.loc[5, "order"] = None
    with pytest.raises(InvalidInputError, match="'order' is null"):
        ndi(Transactions.from_long(dd.from_pandas(lines, npartitions=4), "order", "item"))


@public_data.needed
@pytest.mark.parametrize(("name", "support"), [("chess", 0.6), ("census", 0.01), ("retail", 0.002)])
def test_real_data_gives_the_in_memory_result(client, name, support):
    baskets = data.baskets(name)
    frame = pd.DataFrame({"items": pd.array(baskets, pd.ArrowDtype(pa.list_(pa.int32())))})
    check(dd.from_pandas(frame, npartitions=5), Transactions.from_baskets(baskets), support)


@pytest.mark.slow
def test_errors_are_the_usual_ones_and_leave_nothing_behind(client):
    bad = DF.astype(int)
    bad.iloc[333, 2] = 2
    with pytest.raises(InvalidInputError, match="Found value 2 in column 'g'") as kept:
        ndi(dd.from_pandas(bad, npartitions=4))
    assert_workers_empty(client)
    with pytest.raises(TooManyItemsetsError) as kept:
        ndi(dd.from_pandas(DF, npartitions=4), 0.02, max_itemsets=50)
    assert_workers_empty(client)
    assert kept.traceback  # It is still alive, as it would be in a notebook.


@pytest.mark.slow
def test_each_partition_is_read_once(client, tmp_path):
    def read(number):
        with (tmp_path / str(number)).open("a") as log:
            log.write("read")
        return DF[number::3]

    ndi(dd.from_map(read, range(3), meta=DF.iloc[:0]), 0.02)
    assert [log.read_text() for log in tmp_path.iterdir()] == ["read"] * 3


@pytest.mark.slow
def test_a_question_is_sent_once_and_totals_go_past_32_bits(client):
    sent = []

    class Question:
        """Arrives as a function that answers with the block itself."""

        def __reduce__(self):
            sent.append(1)
            return functools.partial, (np.array,)

    blocks = [dask.delayed(np.full)(1, 2**31 - 1, np.int32) for _ in range(40)]
    total = dask_source._TreeCounter(blocks).total(Question())
    assert (total.dtype, total.tolist()) == (np.int64, [40 * (2**31 - 1)])
    assert len(sent) < 10


@pytest.mark.slow
def test_progress_is_shown_by_level(client, capsys):
    ndi(dd.from_pandas(DF, npartitions=2), 0.02, verbose=1)
    shown = capsys.readouterr().err
    assert all(f"level {length}" in shown for length in (1, 2, 3))


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_worker_killed_in_mid_run_changes_nothing(client, monkeypatch):
    total, passes, before = dask_source._TreeCounter.total, [], client.run(os.getpid)

    def kill_before_the_second_pass(counter, question):
        passes.append(question)
        if len(passes) == 2:
            busiest = max(client.has_what().items(), key=lambda held: len(held[1]))[0]
            os.kill(before[busiest], signal.SIGKILL)
        return total(counter, question)

    monkeypatch.setattr(dask_source._TreeCounter, "total", kill_before_the_second_pass)
    assert_frame_equal(ndi(dd.from_pandas(DF, npartitions=6), 0.02), ndi(DF, 0.02))
    assert len(passes) > 2
    assert set(before.values()) - set(client.run(os.getpid).values())


@pytest.mark.parametrize("names", [[0, 1], [1, 0], [2024, "item"], [("a", "o"), ("a", "p")]])
def test_a_long_frame_may_have_any_column_names(names):
    lines = pd.DataFrame(
        [(1, "tea"), (2, "tea"), (1, "milk")], columns=pd.Index(names, tupleize_cols=False)
    )
    check(
        Transactions.from_long(dd.from_pandas(lines, npartitions=2), *names),
        Transactions.from_long(lines, *names),
    )
    unnamed = lines.set_axis([7, 8], axis=1).replace({2: np.nan})
    with pytest.raises(InvalidInputError, match="column 7 is null"):
        ndi(Transactions.from_long(dd.from_pandas(unnamed, npartitions=2), 7, 8))


@pytest.mark.slow
@pytest.mark.parametrize("distributed", [False, True])
def test_one_transactions_object_is_mined_from_several_threads(request, distributed):
    client = request.getfixturevalue("client") if distributed else None
    lines = pd.DataFrame([(i, item) for i, basket in enumerate(BASKETS) for item in basket])
    shared = Transactions.from_long(dd.from_pandas(lines, npartitions=3), 0, 1)
    local, supports = Transactions.from_long(lines, 0, 1), [0.02, 0.1, 0.3, 0.5] * 2
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda support: ndi(shared, support), supports))
    for support, result in zip(supports, results, strict=True):
        assert_frame_equal(result, ndi(local, support))
    if client:
        assert_workers_empty(client)


def test_the_warning_filters_are_left_alone():
    seen = []

    def question(rows):
        seen.append(warnings.filters)
        return np.zeros(1)

    with dask.config.set(scheduler="synchronous"):
        dask_source._TreeCounter([dask.delayed(0)]).total(question)
    assert seen[0] is warnings.filters


@pytest.mark.slow
def test_a_large_question_draws_no_warning(client):
    question = functools.partial(np.dot, np.ones((1, 1_500_000), np.int64))
    rows = [dask.delayed(np.ones)(1_500_000, np.int64) for _ in range(2)]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Sending large graph")
        assert dask_source._TreeCounter(rows).total(question).tolist() == [3_000_000]
    assert_workers_empty(client)


def test_one_hot_partitions_pass_for_baskets():
    dd = pytest.importorskip("dask.dataframe")
    frame = dd.from_pandas(pd.DataFrame({"tea": [True, True], "milk": [False, True]}), 2)
    assert baskets_in(Transactions.from_baskets(frame)) == [{"tea"}, {"tea", "milk"}]


def test_a_partition_of_only_gaps_among_one_hot_partitions_is_refused():
    dask = pytest.importorskip("dask")
    dd = pytest.importorskip("dask.dataframe")
    flags = pd.DataFrame({"tea": pd.Series([True, None], dtype=object)})
    with dask.config.set({"dataframe.convert-string": False}):
        frame = dd.from_pandas(flags, 2)
        with pytest.raises(InvalidInputError, match="Some partitions are one-hot"):
            frequent_itemsets(frame, min_count=1)
