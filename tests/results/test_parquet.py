import datetime as dt

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from mlxtend.frequent_patterns import apriori
from pandas.testing import assert_frame_equal

from ndi_frames import (
    InvalidInputError,
    ItemsetIndex,
    Recommender,
    derive_all,
    derive_to_parquet,
    ndi,
    read_itemsets,
    read_rules,
    readable,
    write_itemsets,
)
from tests.helpers.folders import FIXTURES


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.parquet"


@pytest.mark.parametrize(
    "write", [lambda s, p: write_itemsets(derive_all(s), p), derive_to_parquet]
)
def test_other_libraries_open_the_file(paper, path, write):
    write(ndi(paper, 0.1, True), path)
    last = (0.1, list("ABCD"))
    assert pl.read_parquet(path).row(-1) == last
    assert duckdb.read_parquet(str(path)).fetchall()[-1] == last
    assert list(pd.read_parquet(path)["itemsets"].iloc[-1]) == last[1]
    assert len(derive_all(pd.read_parquet(path))) == 15


def test_version_1_files_still_open(paper):
    summary = read_itemsets(FIXTURES / "summary-v1.parquet")
    assert_frame_equal(summary, ndi(paper, 0.1, True, bounds=True))
    expected = apriori(paper, 0.1, use_colnames=True)
    assert_frame_equal(derive_all(summary), expected)
    assert_frame_equal(derive_all(read_itemsets(FIXTURES / "derived-v1.parquet")), expected)
    rules = read_rules(FIXTURES / "rules-v1.parquet")
    assert rules.iloc[0, :3].tolist() == [{"A"}, {"D"}, 0.5]


def test_a_stored_summary_keeps_its_columns_and_categories():
    summary = read_itemsets(FIXTURES / "categories-v1.parquet")
    index = ItemsetIndex(summary)
    assert index.sizes().sum() == 32
    # gin -> aisle=drinks would be the best rule, if the two were not known to be related.
    assert index.top_rules().iloc[:, :2].to_numpy().tolist() == [[{"tonic"}, {"gin"}]]
    assert '"store"' in summary.attrs["ndi_frames"]["columns"]


def test_stored_rules_by_group_and_of_models_still_work():
    groups = readable(read_rules(FIXTURES / "groups-v1.parquet"))
    assert groups[["antecedents", "group", "count", "total"]].to_numpy().tolist() == [
        ["tonic", "Leeds", 10, 90],
        ["tonic", "York", 10, 100],
    ]
    offers = Recommender.from_rules(read_rules(FIXTURES / "recommender-v1.parquet"))
    (offer,) = offers.recommend(["tonic"], k=1).itertuples()
    assert (offer.item, offer.score) == ("gin", pytest.approx(28 / 37))
    (rule,) = read_rules(FIXTURES / "classifier-v1.parquet").itertuples()
    assert (rule.antecedents, rule.consequents) == ({"age<31"}, {"young"})
    assert rule.weight == pytest.approx(4.29316)


def test_a_newer_version_is_refused(path):
    table = pq.read_table(FIXTURES / "summary-v1.parquet")
    pq.write_table(table.replace_schema_metadata({"ndi_frames": '{"format_version": 2}'}), path)
    with pytest.raises(InvalidInputError, match=r"version 2.*Upgrade"):
        read_itemsets(path)


def test_durations_that_a_release_stored_as_integers_are_restored():
    loaded = read_itemsets(FIXTURES / "durations-v1.parquet")
    assert loaded["itemsets"][:4].tolist() == [{dt.timedelta(hours=x)} for x in range(4)]
    assert len(derive_all(loaded)) == 15


@pytest.mark.parametrize("write", [write_itemsets, pd.DataFrame.to_parquet])
def test_an_arrow_backed_result_with_more_lists_is_read_whole(paper, tmp_path, write):
    summary = ndi(paper, 0.1, use_colnames=True, dtype_backend="pyarrow")
    summary["again"] = summary["itemsets"]
    write(summary, tmp_path / "x.parquet")
    loaded = read_itemsets(tmp_path / "x.parquet", dtype_backend="pyarrow")
    assert loaded["again"].tolist() == loaded["itemsets"].tolist() == summary["itemsets"].tolist()
    assert_frame_equal(derive_all(loaded), derive_all(summary))
