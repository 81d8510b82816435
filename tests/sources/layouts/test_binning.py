import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndi_frames import InvalidInputError, NDIWarning, Transactions, read_transactions
from ndi_frames.sources.readers import arrow

numbers = st.floats() | st.integers(-3, 3).map(float) | st.sampled_from([0.1 + 0.2, 0.3, 1e300])


def rows(transactions):
    frame = transactions.to_frame()
    return [set(frame.columns[row]) for row in frame.to_numpy(bool)]


@given(st.lists(numbers, min_size=1, max_size=40), st.integers(2, 6))
def test_each_label_is_true_of_its_value_and_no_interval_is_empty(values, n_bins):
    table = pd.DataFrame({"x": values})
    cut = Transactions.from_table(table, bins={"x": n_bins})
    if len({x for x in values if np.isfinite(x)}) < 2:
        assert cut.bins == {}
        return
    assert 2 <= len(cut.items) == len(cut.bins["x"]) + 1 <= n_bins
    for x, labels in zip(values, rows(cut), strict=True):
        assert labels == {label for label in cut.items if eval(label, {"x": x})}
    assert rows(Transactions.from_table(table, bins=cut.bins)) == rows(cut)


def test_a_number_cuts_only_numeric_columns_with_more_values():
    table = pd.DataFrame({"n": range(100), "few": [1, 2, 3, 4] * 25, "same": 7, "flag": True})
    cut = Transactions.from_table(table.assign(text=table["n"].astype(str)), bins=4)
    assert cut.bins == {"n": [25, 50, 75]}
    assert {"n<25", "25<=n<50", "n>=75", "few=4", "same=7", "flag=True", "text=9"} < set(cut.items)


@pytest.mark.slow
def test_files_and_arrow_are_cut_as_frames_are(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"pay": rng.normal(size=3000).round(3), "age": rng.integers(18, 90, 3000)})
    table = table.assign(
        pet=rng.choice(["cat", "dog"], 3000), pay=table["pay"].mask(table["age"] > 80)
    )
    expected = Transactions.from_table(table, bins=3)
    table.to_csv(tmp_path / "x.csv", index=False, na_rep="?")
    table.to_csv(tmp_path / "y.csv", index=False, sep=";", decimal=",")
    table.to_parquet(tmp_path / "x.parquet", row_group_size=500)
    monkeypatch.setattr(arrow, "BATCH_BYTES", 1)
    files = [read_transactions(path, bins=3) for path in tmp_path.iterdir()]
    for found in [*files, Transactions.from_table(pa.table(table), bins=3)]:
        assert (found.bins, rows(found)) == (expected.bins, rows(expected))


def test_mostly_distinct_numbers_stay_as_they_are_with_a_warning():
    table = pd.DataFrame({"weight": np.arange(40) / 3, "age": np.arange(40) // 3})
    with pytest.warns(NDIWarning, match="'weight'.*`bins=4`.*'age'"):
        assert len(Transactions.from_table(table).items) == 54


@pytest.mark.parametrize(
    "bins", [1, 2.5, "4", [1, 2], {"x": [2, 1]}, {"x": [1, 1]}, {"x": "ab"}, {"y": 3}, {"pet": 2}]
)
def test_bad_bins_are_named(bins):
    with pytest.raises(InvalidInputError, match="`bins`"):
        Transactions.from_table(pd.DataFrame({"x": [1, 2], "pet": ["cat", "dog"]}), bins=bins)


def test_numbers_with_an_unclear_comma_are_not_cut():
    prices = pd.DataFrame({"price": ["1,500", "2,500", "3,500"]})
    with pytest.warns(NDIWarning, match="whether a comma is a decimal mark"):
        assert Transactions.from_table(prices, bins=2).bins == {}
