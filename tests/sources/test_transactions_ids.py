import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from ndi_frames import Transactions, read_transactions
from ndi_frames.sources.layouts import grouping

RANDOM = np.random.default_rng(0)
LINES = pd.DataFrame(
    {"order": RANDOM.choice(list("qwertyuiop"), 40), "item": RANDOM.integers(0, 9, 40)}
)


@pytest.mark.parametrize("form", ["pandas", "arrow", "on disk", "dask", "text"])
def test_a_long_table_keeps_its_ids_in_order_of_appearance(form, monkeypatch, tmp_path):
    if form == "on disk":
        monkeypatch.setattr(grouping, "LONG_BYTES", 0)
    if form == "text":
        LINES.to_csv(tmp_path / "x.csv", index=False)
        found = read_transactions(tmp_path / "x.csv")
    else:
        frames = {"pandas": LINES, "dask": dd.from_pandas(LINES, npartitions=4)}
        found = Transactions.from_long(frames.get(form, pa.table(LINES)), "order", "item")
    baskets = LINES.groupby("order", sort=False)["item"].agg(set)
    assert found.ids.tolist() == baskets.index.tolist()
    assert [set(np.flatnonzero(row)) for row in found.to_frame().to_numpy()] == baskets.tolist()


def test_other_data_has_its_index_its_id_column_or_positions(tmp_path):
    baskets = pd.Series([["a"], ["b"]], index=["x", "y"])
    assert Transactions.from_baskets(baskets).ids.tolist() == ["x", "y"]
    assert Transactions.from_table(baskets.str[0].to_frame()).ids.tolist() == ["x", "y"]
    assert Transactions.from_baskets(baskets.tolist()).ids.tolist() == [0, 1]
    baskets.rename("items").reset_index().to_parquet(tmp_path / "x.parquet")
    assert read_transactions(tmp_path / "x.parquet", transaction="index").ids.tolist() == ["x", "y"]
