"""A transaction that several columns identify together."""

import uuid
from datetime import date

import dask.dataframe as dd
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from ndi_frames import InvalidInputError, Transactions, read_transactions, recommend, top_rules
from ndi_frames.sources.layouts import grouping
from tests.helpers.contents import baskets_in

MAY, JUNE = date(2024, 5, 1), date(2024, 6, 1)
LINES = pd.DataFrame(
    [(2, JUNE, "tea"), (1, MAY, "jam"), (1, JUNE, "tea"), (2, JUNE, "jam"), (2, MAY, None)],
    columns=["who", "day", "what"],
).astype({"day": "datetime64[ns]"})
KEYS = ["who", "day"]
EXPECTED = [{"tea", "jam"}, {"jam"}, {"tea"}, set()]

FORMS = {
    "pandas": lambda lines: lines,
    "index": lambda lines: lines.set_index(KEYS),
    "half index": lambda lines: lines.set_index("day"),
    "categories": lambda lines: lines.astype("category"),
    "arrow": pa.table,
    "polars": pl.from_pandas,
    "dask": lambda lines: dd.from_pandas(lines, npartitions=3),
}


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_rows_with_equal_keys_are_one_transaction(form, on_disk, monkeypatch):
    if on_disk:
        monkeypatch.setattr(grouping, "LONG_BYTES", 1)
        monkeypatch.setattr(grouping, "BLOCK_BYTES", 1)
    found = Transactions.from_long(FORMS[form](LINES), KEYS, "what")
    assert baskets_in(found) == EXPECTED
    assert found.ids.names == KEYS
    assert found.ids.tolist() == list(LINES[KEYS].drop_duplicates().itertuples(index=False))


@pytest.mark.parametrize("form", ["pandas", "arrow", "dask"])
def test_a_missing_part_of_a_key_is_named(form):
    lines = LINES.assign(day=LINES["day"].where(LINES.index != 3))
    with pytest.raises(InvalidInputError, match="'day' is null"):
        len(Transactions.from_long(FORMS[form](lines), KEYS, "what"))


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_files_take_several_keys(tmp_path, kind):
    getattr(LINES, f"to_{kind}")(path := tmp_path / f"lines.{kind}", index=False)
    assert baskets_in(read_transactions(path, transaction=KEYS, item="what")) == EXPECTED
    assert baskets_in(read_transactions(path, transaction=[0, 1])) == EXPECTED


def test_a_tuple_that_names_a_column_is_one_key():
    lines = LINES.set_axis(pd.MultiIndex.from_product([["a"], list(LINES)]), axis=1)
    assert len(Transactions.from_long(lines, ("a", "who"), ("a", "what"))) == 2


def test_recommendations_name_the_basket_by_all_its_keys():
    pairs = Transactions.from_baskets([["tea", "jam"]] * 5 + [[]])
    found = recommend(
        top_rules(pairs, alpha=None, mirrors=True), Transactions.from_long(LINES, KEYS, "what")
    )
    assert found["basket"].tolist() == [(1, pd.Timestamp(MAY)), (1, pd.Timestamp(JUNE))]


def test_uuids_identify_transactions():
    if not hasattr(pa, "uuid"):
        pytest.skip("This pyarrow has no type for UUIDs.")
    ids = pa.array([uuid.UUID(int=n).bytes for n in (7, 8, 7)], pa.uuid())
    lines = pd.DataFrame({"order": pd.arrays.ArrowExtensionArray(ids), "product": list("abc")})
    assert baskets_in(Transactions.from_long(lines, "order", "product")) == [{"a", "c"}, {"b"}]
