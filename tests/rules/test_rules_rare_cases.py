"""Rare forms of rules and of data: what applying the one to the other gives, or says."""

import sqlite3
from contextlib import closing
from enum import Enum

import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ndi_frames as nf
from ndi_frames.errors import InvalidInputError, InvalidSummaryError, NDIWarning
from ndi_frames.rules.hints import attribute_hint
from ndi_frames.rules.ruleset import RuleSet

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.errors.NDIWarning")


def rule(antecedent, consequent, **columns):
    sides = {"antecedents": [frozenset(antecedent)], "consequents": [frozenset(consequent)]}
    return pd.DataFrame(sides | {name: [value] for name, value in columns.items()})


def matched(itemsets, data):
    """Return, for each itemset, the positions of the rows that hold it."""
    flags = nf.matches(itemsets, data).to_numpy(bool)
    return [np.flatnonzero(column).tolist() for column in flags.T]


def mined_item(label, transactions):
    """Return a frame of one mined item, which records the item's condition."""
    frequent = nf.frequent_itemsets(transactions, min_count=1, max_len=1)
    [row] = [i for i, itemset in enumerate(frequent["itemsets"]) if set(itemset) == {label}]
    return frequent.iloc[[row]]


def selected(itemsets, table, dialect):
    """Return the positions of the rows that the SQL for one itemset selects."""
    [condition] = nf.as_sql(itemsets, dialect)
    statement = f"SELECT place FROM data WHERE {condition} ORDER BY place"
    table = table.assign(place=range(len(table)))
    if dialect == "duckdb":
        with duckdb.connect() as database:
            database.register("data", table)
            return [place for (place,) in database.sql(statement).fetchall()]
    with closing(sqlite3.connect(":memory:")) as database:
        table.to_sql("data", database, index=False)
        return [place for (place,) in database.execute(statement)]


@pytest.fixture
def people():
    return pd.DataFrame({"age": [20.0, 25.0, 40.0, 50.0] * 10, "kids": [0.0, 1.0] * 20})


@pytest.fixture
def is_young(people):
    return (people["age"] < 30).rename("young")


# Raw tables


def test_skipping_leaves_out_the_rows_of_a_raw_table_with_an_empty_cell():
    table = pd.DataFrame({"pet": ["cat", "cat", "cat", None], "car": ["van", "bus", None, "van"]})
    rules = rule({"pet=cat"}, {"car=van"})
    assert nf.evaluate(rules, table)["confidence"].tolist() == pytest.approx([1 / 3])
    skipped = nf.evaluate(rules, table, missing="skip")
    assert skipped[["support", "confidence"]].to_numpy().tolist() == [[0.5, 0.5]]


@pytest.mark.parametrize("argument", ["by", "value"])
def test_a_misspelt_column_to_group_by_or_add_up_is_named(people, argument):
    with pytest.raises(InvalidInputError, match=f"did you mean 'kids'.*which `{argument}` names"):
        nf.evaluate(rule({"age<30"}, {"kids=1"}), people, **{argument: "kidz"})


def test_a_dask_frame_is_read_as_a_raw_table(people):
    frame = dd.from_pandas(people.head(6), npartitions=2)
    assert matched([{"age<30"}, {"age<30", "kids=1"}], frame) == [[0, 1, 4, 5], [1, 5]]


def test_a_column_of_lists_is_ignored_if_all_items_are_conditions():
    table = pd.DataFrame({"store": ["York", "Leeds"], "basket": [["tea"], ["jam"]]})
    assert matched([{"store=Leeds"}], table) == [[1]]


def test_a_tested_column_must_be_the_only_one_of_its_name():
    table = pd.DataFrame([[20, 40]], columns=["age", "age"])
    with pytest.raises(InvalidInputError, match="several columns 'age'"):
        nf.matches([{"age<30"}], table)


def test_order_lines_do_not_pass_for_a_raw_table():
    lines = pd.DataFrame({"order": [1, 1], "product": ["tea", "jam"], "store": ["York"] * 2})
    with pytest.raises(InvalidInputError, match=r"nor any other item.*from_long"):
        nf.matches([{"tea", "store=York"}], lines)


def test_plain_items_need_data_that_is_one_hot():
    with pytest.raises(InvalidInputError) as raised:
        nf.matches([{"tea"}], pd.DataFrame({"tea": [3, 0], "jam": [0.5, 7]}))
    assert "which the rules need" not in str(raised.value)


def test_two_spellings_of_a_number_in_a_column_of_text_are_pointed_out():
    with pytest.warns(NDIWarning, match="'1', '1.0', which all count as one value"):
        assert matched([{"code=1"}], pd.DataFrame({"code": ["1", "1.0", "x"]})) == [[0, 1]]


def test_a_column_is_found_by_a_name_that_cannot_be_recorded():
    column = Enum("Field", ["AGE"]).AGE
    table = pd.DataFrame({column: [20, 25, 40, 50] * 10})
    model = nf.RuleClassifier().fit(table, ["young", "young", "old", "old"] * 10)
    assert model.predict(table.head(4)).tolist() == ["young", "young", "old", "old"]


# Classifiers


def test_an_array_gets_the_columns_that_a_model_was_fitted_on(people, is_young):
    antecedents = nf.RuleClassifier().fit(people, is_young).rules_["antecedents"]
    expected = matched(antecedents, people)
    assert any(expected)
    assert matched(antecedents, people.to_numpy()) == expected
    assert matched(antecedents, sparse.csr_array(people.to_numpy())) == expected


def test_named_columns_go_by_position_for_a_model_of_an_array(people, is_young):
    antecedents = nf.RuleClassifier().fit(people.to_numpy(), is_young).rules_["antecedents"]
    expected = matched(antecedents, people.to_numpy())
    assert any(expected)
    with pytest.warns(NDIWarning, match="so they go by position"):
        assert matched(antecedents, people) == expected


def test_a_label_can_negate_a_condition(people):
    assert matched([{"not age<30"}], people.head(4)) == [[2, 3]]


def test_a_column_whose_name_starts_with_not_is_no_negation():
    table = pd.DataFrame({"not paid": [1, 9], "paid": [1, 9]})
    assert matched([{"not paid<5"}], table) == [[0]]


def test_rules_that_record_only_their_target_find_numbered_items_by_their_text():
    rules = rule({"7"}, {"yes"}, weight=1.0)
    rules.attrs["ndi_frames_target"] = "churn"
    assert matched(rules["antecedents"], nf.Transactions.from_baskets([[7], [8]])) == [[0]]


# Conditions on transactions


@pytest.mark.parametrize(("label", "rows"), [("member=True", [0]), ("member=False", [1, 2])])
def test_a_boolean_column_is_an_item_of_baskets(label, rows):
    table = nf.Transactions.from_table(pd.DataFrame({"member": [True, False]}))
    baskets = nf.Transactions.from_baskets([["member", "tea"], ["tea"], []])
    assert matched(mined_item(label, table), baskets) == [rows]


def test_a_cell_is_missing_where_its_column_gave_no_item():
    table = nf.Transactions.from_table(pd.DataFrame({"pet": ["cat", None, "dog"], "car": "van"}))
    assert matched([{"pet is missing"}], table) == [[1]]


def test_a_single_number_cannot_be_found_in_a_bin(people):
    binned = nf.Transactions.from_table(people, bins={"age": [30]})
    with pytest.warns(NDIWarning, match="cut at other edges"):
        assert matched([{"age=20"}], binned) == [[]]


def test_a_word_among_numbers_is_in_no_bin(people):
    binned = nf.Transactions.from_table(people.head(4), bins={"age": [30]})
    itemsets = [{"age<45", "age=secret"}, {"age!=secret"}]
    with pytest.warns(NDIWarning, match="cut at other edges"):
        assert matched(itemsets, binned) == [[], [0, 1, 2, 3]]


def test_an_interval_of_times_needs_a_bin_with_the_same_edges():
    days = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=60)})
    model = nf.RuleClassifier().fit(days, ["early"] * 30 + ["late"] * 30)
    antecedent = model.rules_["antecedents"].head(1)
    [label] = antecedent.iloc[0]
    assert matched(antecedent, nf.Transactions.from_baskets([["tea"], [label]])) == [[1]]
    with pytest.warns(NDIWarning, match="cut at other edges"):
        assert matched(antecedent, nf.Transactions.from_baskets([["day<2030-01-01"]])) == [[]]


def test_a_recommender_is_scored_on_finer_bins_than_it_was_fitted_on():
    table = pd.DataFrame({"age": [20, 25, 40, 50] * 10, "drink": ["pop", "pop", "tea", "tea"] * 10})
    model = nf.Recommender().fit(nf.Transactions.from_table(table, bins={"age": [30]}))
    finer = nf.Transactions.from_table(table, bins={"age": [22, 30, 45]})
    assert model.score(finer, k=1) == 1


# Items


def test_an_item_in_another_type_is_pointed_out():
    baskets = nf.Transactions.from_baskets([["7", "tea"], ["tea"]])
    with pytest.warns(NDIWarning, match="have 7 where the data has '7'"):
        assert matched([{7}, {"tea"}], baskets) == [[], [0, 1]]


def test_names_are_not_taken_for_positions_among_baskets_of_numbers():
    frequent = nf.frequent_itemsets(pd.DataFrame({"tea": [True]}), 0.5, use_colnames=True)
    with pytest.warns(NDIWarning, match="share no item"):
        assert matched(frequent, nf.Transactions.from_baskets([[0], [0, 1]])) == [[]]


def test_a_tuple_that_the_rules_have_is_an_item_and_no_basket():
    rules = rule({("tea", "green")}, {"honey"}, confidence=0.5)
    assert nf.recommend(rules, [("tea", "green")])["item"].tolist() == ["honey"]


@pytest.mark.parametrize("itemsets", ["tea", frozenset({"tea"}), 7, rule({"tea"}, {"jam"})])
def test_matches_asks_for_a_column_of_itemsets(itemsets):
    with pytest.raises(InvalidInputError, match="a column or a list of itemsets"):
        nf.matches(itemsets, pd.DataFrame({"tea": [True]}))


# Measures


def test_improvement_is_not_measured_for_a_very_long_rule():
    data = pd.DataFrame(np.ones((2, 23), bool))
    with pytest.warns(NDIWarning, match="too many long rules"):
        measured = nf.evaluate(rule(range(22), {22}, improvement=0.5), data)
    assert measured["improvement"].isna().all()
    assert measured["count"].tolist() == [2]


def test_rules_are_not_pruned_by_supports_that_no_data_could_have():
    itemsets = [frozenset("a"), frozenset("b"), frozenset("ab")]
    frame = pd.DataFrame({"support": [0.5, 0.5, 0.7], "itemsets": itemsets})
    with pytest.raises(InvalidSummaryError, match="more than one of its subsets"):
        nf.association_rules(frame, 10, drop_redundant=True)


def test_there_is_a_hint_only_if_many_rules_predict_an_attribute():
    lines = pd.DataFrame(
        [(i, "York", product) for i in range(30) for product in ("tea", "milk")]
        + [(i, "Leeds", "jam") for i in range(30, 60)],
        columns=["order", "store", "product"],
    )
    orders = nf.Transactions.from_long(lines, "order", "product", attributes="store")

    def hint(consequents):
        return attribute_hint(RuleSet.from_frame(nf.top_rules(orders, consequents=consequents)))

    assert "predict 'store'" in hint("store")
    assert hint("product") is None


# SQL

each_dialect = pytest.mark.parametrize("dialect", ["duckdb", "sqlite"])


@each_dialect
def test_sql_for_another_number_leaves_out_empty_cells(dialect):
    table = pd.DataFrame({"kids": [2, 3, None]})
    assert selected([{"kids!=2"}], table, dialect) == [1]


@each_dialect
def test_sql_finds_a_fraction_in_a_column_of_float32(dialect):
    table = pd.DataFrame({"rate": np.array([0.1, 0.2], np.float32)})
    itemsets = mined_item("rate=0.1", nf.Transactions.from_table(pd.DataFrame({"rate": [0.1]})))
    assert selected(itemsets, table, dialect) == [0]


@each_dialect
def test_sql_reads_a_decimal_comma(dialect):
    table = pd.DataFrame({"price": ["1,5", "2,25", "15"]})
    itemsets = mined_item("price=1,5", nf.Transactions.from_table(table))
    assert selected(itemsets, table, dialect) == [0]


@each_dialect
def test_sql_writes_an_infinite_edge_as_a_number(dialect):
    assert selected([{"size<inf"}], pd.DataFrame({"size": [1e300, np.inf]}), dialect) == [0]


def test_sql_needs_the_name_of_a_models_target(people, is_young):
    model = nf.RuleClassifier().fit(people, is_young.to_numpy())
    with pytest.raises(InvalidInputError, match="do not say which column they predict"):
        nf.as_sql(model.rules_["consequents"])


def test_sql_needs_names_for_a_models_columns(is_young):
    empty = sparse.csr_array((len(is_young), 1000))  # A narrow matrix is read as an array.
    wide = sparse.hstack([is_young.to_numpy()[:, None], empty], "csr")
    model = nf.RuleClassifier().fit(wide, is_young)
    with pytest.raises(InvalidInputError, match="fitted on a sparse matrix"):
        nf.as_sql(model.rules_["antecedents"])
