"""`evaluate` by group, by value, and among the rows without gaps."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import ndi_frames as nf
from ndi_frames import (
    InvalidInputError,
    Transactions,
    datasets,
    evaluate,
    read_rules,
    top_rules,
    write_rules,
)
from tests.helpers.conditions import rule
from tests.helpers.strategies import frames

MEASURES = {"confidence": 0.0, "lift": 0.0, "improvement": 0.0, "p_value": 0.0}


def rules_of(*pairs):
    left, right = ([frozenset(x) for x in side] for side in zip(*pairs, strict=True))
    return pd.DataFrame({"antecedents": left, "consequents": right, **MEASURES})


@pytest.mark.filterwarnings("ignore:The itemsets and the data share")
@given(frames(4), st.integers(0, 99), st.booleans())
def test_groups_and_values_equal_a_plain_loop(df, seed, as_itemsets):
    rng, df = np.random.default_rng(seed), df.set_axis(df.index[::-1] * 10)
    by = pd.Series(rng.choice(np.array(["x", "y", "z", None]), len(df)), df.index)
    value = pd.Series(rng.choice([1.5, -2, np.nan], len(df)), df.index)
    frame = rules_of(([0], [1]), ([0, 1], [2]), ([], [0]), ([1, 2, 3], [0]), ([0], [9]))
    covers = list(map(frozenset.union, frame["antecedents"], frame["consequents"]))
    frame = pd.DataFrame({"support": 0.0, "itemsets": covers}) if as_itemsets else frame
    found = evaluate(frame, df, by=by.sort_index(), value=value.tolist())
    assert found["group"].tolist() == sorted(by.dropna().unique()) * len(frame)
    for group, rows in df.groupby(by):
        own = found[found["group"] == group].reset_index(drop=True)
        assert_frame_equal(own.drop(columns=["group", "total", "mean"]), evaluate(frame, rows))
        values = [
            value[rows.index][rows.reindex(columns=list(x), fill_value=False).all(axis=1)]
            for x in covers
        ]
        assert own["total"].tolist() == [x.sum() for x in values]
        np.testing.assert_allclose(own["mean"], [x.mean() for x in values])


@pytest.mark.slow
@given(st.integers(0, 999), st.sampled_from([3, 70]))
def test_skipping_equals_dropping_the_rows_with_gaps(seed, size):
    cells = np.random.default_rng(seed).choice(np.array(["y", "y", "n", None]), (size, 4))
    table = pd.DataFrame(np.vstack([cells, ["y"] * 4]), columns=list("abcg"))
    rules = rules_of((["a=y"], ["b=y"]), (["a=y", "c=y"], ["b=y"]), (["c=y"], ["a=y"]))
    found = evaluate(rules, Transactions.from_table(table), by="g", missing="skip")
    for row in found[found["group"] == "y"].reset_index(drop=True).itertuples():
        columns = [item[0] for item in row.antecedents | row.consequents]
        rows = Transactions.from_table(table[table["g"] == "y"].dropna(subset=columns))
        expected = evaluate(rules.iloc[[row.Index]], rows).iloc[0]
        assert [getattr(row, x) for x in (*MEASURES, "count")] == expected[
            [*MEASURES, "count"]
        ].tolist()


@pytest.fixture(scope="module")
def lines():
    return datasets.shop_orders(3000, detailed=True)


def test_an_attribute_a_series_and_a_sequence_agree_on_dask_too(lines):
    rules, revenue = rules_of((["gin"], ["tonic water"])), lines.groupby("order_id")["price"].sum()
    stores, results = lines.groupby("order_id")["store"].first(), []
    for frame in (lines, dd.from_pandas(lines, npartitions=3)):
        orders = Transactions.from_long(frame, "order_id", "product", attributes="store")
        results += [
            evaluate(rules, orders, by=x, value=revenue[::-1])
            for x in ("store", stores, list(stores))
        ]
    for found in results:
        assert_frame_equal(found, results[0])
    assert results[0].set_index("group")["confidence"].idxmin() == "Station"


def test_groups_keep_their_type_and_intervals_their_order():
    table = pd.DataFrame({"kids": [2, 10, 2], "age": [5, 30, 100]})
    data, itemsets = (
        Transactions.from_table(table, bins={"age": [9, 80]}),
        rules_of(([], ["kids=2"])),
    )
    assert evaluate(itemsets, data, by="kids")["group"].tolist() == [2, 10]
    assert evaluate(itemsets, data, by="age")["group"].tolist() == ["age<9", "9<=age<80", "age>=80"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": pd.Series(["x"], ["first"])}, "`by` lacks the transactions 'second'"),
        ({"value": pd.Series([1, 2, 3], ["first", "first", "second"])}, "'first' twice"),
        ({"by": ["x"]}, "each of the 2"),
        ({"by": "store"}, "`attributes`"),
        ({"value": ["x", "y"]}, "must hold numbers"),
        ({"value": pd.to_datetime([1, 2])}, "must hold numbers"),
        ({"missing": "drop"}, "`missing`"),
        ({"missing": "skip"}, "from_table"),
    ],
)
def test_bad_arguments_are_named(options, message):
    df = pd.DataFrame({"a": [1, 1], "b": [1, 0]}, ["first", "second"])
    with pytest.raises(InvalidInputError, match=message):
        evaluate(rules_of((["a"], ["b"])), df, **options)


@pytest.mark.filterwarnings("error")
def test_a_dropped_value_is_no_gap_and_no_group():
    table = Transactions.from_table(
        pd.DataFrame({"a": list("xxxyyy") * 30, "b": list("ppqqqq") * 30})
    )
    rules = top_rules(table.drop("b=q"), antecedents="a", consequents="b")
    assert evaluate(rules, table.drop("b=q"), missing="skip")["confidence"].tolist() == [2 / 3]
    assert evaluate(rules, table.drop("b=q"), by="b")["group"].tolist() == ["p"]


def test_measuring_again_keeps_no_old_group_or_total(tmp_path):
    df, rules = pd.DataFrame({"a": [1, 1, 1], "b": [1, 0, 1]}), rules_of((["a"], ["b"]))
    grouped = evaluate(rules, df, by=pd.qcut([1, 2, 3], 2), value=[1, 2, 3])
    write_rules(grouped, tmp_path / "x.parquet")
    assert_frame_equal(evaluate(read_rules(tmp_path / "x.parquet"), df), evaluate(rules, df))


LEVELS = ["low", "middle", "high"]


@pytest.fixture
def survey():
    """Of those with a cat, one with a low income has a car, two of the middle, and three high."""
    levels = ["high"] * 3 + ["low"] * 3 + ["middle"] * 3
    income = pd.Categorical(levels, LEVELS, ordered=True)
    cars = ["yes"] * 4 + ["no"] * 3 + ["yes"] * 2
    return pd.DataFrame({"pet": "cat", "car": cars, "income": income})


def as_order_lines(table):
    lines = pd.concat([table.assign(item=f"{x}=" + table[x]) for x in ("pet", "car")])
    lines = lines.rename_axis("order").reset_index()
    return Transactions.from_long(lines, "order", "item", attributes="income")


@pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")
@pytest.mark.parametrize("is_named", [False, True], ids=["series", "name"])
@pytest.mark.parametrize("read", [pd.DataFrame, Transactions.from_table, as_order_lines])
def test_ordered_categories_keep_their_order_as_groups(survey, read, is_named):
    by = "income" if is_named else survey["income"]
    found = evaluate(rule(["pet=cat"], ["car=yes"]), read(survey), by=by)
    assert found["group"].tolist() == LEVELS
    assert found["count"].tolist() == [1, 2, 3]


@pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")
@pytest.mark.parametrize("again", [{}, {"by": "income"}, {"by": "car"}], ids=str)
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_saved_rules_by_group_are_evaluated_as_the_rules_alone(survey, tmp_path, suffix, again):
    data = Transactions.from_table(survey.astype(str))
    rules = pd.concat([rule(["pet=cat"], ["car=yes"]), rule(["car=no"], ["pet=cat"])])
    rules = rules.reset_index(drop=True).assign(support=0.5, confidence=0.5)
    nf.write_rules(evaluate(rules, data, by="income", value=range(9)), tmp_path / f"r.{suffix}")
    found = evaluate(nf.read_rules(tmp_path / f"r.{suffix}"), data, **again)
    expected = evaluate(rules, data, **again)
    assert ("group" in found) == bool(again)
    assert found[expected.columns].astype(str).equals(expected.astype(str))
    assert not {"total", "mean"} & set(found)
