import sqlite3
from contextlib import closing

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ndi_frames import RuleClassifier, Transactions, as_sql
from ndi_frames.errors import InvalidInputError
from tests.helpers.conditions import mined_item


def selected(itemsets, table, dialect):
    """Return the positions of the rows that the SQL for one itemset selects."""
    [condition] = as_sql(itemsets, dialect)
    statement = f"SELECT place FROM data WHERE {condition} ORDER BY place"
    table = table.assign(place=range(len(table)))
    if dialect == "duckdb":
        with duckdb.connect() as database:
            database.register("data", table)
            return [place for (place,) in database.sql(statement).fetchall()]
    with closing(sqlite3.connect(":memory:")) as database:
        table.to_sql("data", database, index=False)
        return [place for (place,) in database.execute(statement)]


each_dialect = pytest.mark.parametrize("dialect", ["duckdb", "sqlite"])


@each_dialect
def test_sql_for_another_number_leaves_out_empty_cells(dialect):
    table = pd.DataFrame({"kids": [2, 3, None]})
    assert selected([{"kids!=2"}], table, dialect) == [1]


@each_dialect
def test_sql_finds_a_fraction_in_a_column_of_float32(dialect):
    table = pd.DataFrame({"rate": np.array([0.1, 0.2], np.float32)})
    itemsets = mined_item("rate=0.1", Transactions.from_table(pd.DataFrame({"rate": [0.1]})))
    assert selected(itemsets, table, dialect) == [0]


@each_dialect
def test_sql_reads_a_decimal_comma(dialect):
    table = pd.DataFrame({"price": ["1,5", "2,25", "15"]})
    itemsets = mined_item("price=1,5", Transactions.from_table(table))
    assert selected(itemsets, table, dialect) == [0]


@each_dialect
def test_sql_writes_an_infinite_edge_as_a_number(dialect):
    assert selected([{"size<inf"}], pd.DataFrame({"size": [1e300, np.inf]}), dialect) == [0]


def test_sql_needs_the_name_of_a_models_target(people, is_young):
    model = RuleClassifier().fit(people, is_young.to_numpy())
    with pytest.raises(InvalidInputError, match="do not say which column they predict"):
        as_sql(model.rules_["consequents"])


def test_sql_needs_names_for_a_models_columns(is_young):
    empty = sparse.csr_array((len(is_young), 1000))  # A narrow matrix is read as an array.
    wide = sparse.hstack([is_young.to_numpy()[:, None], empty], "csr")
    model = RuleClassifier().fit(wide, is_young)
    with pytest.raises(InvalidInputError, match="fitted on a sparse matrix"):
        as_sql(model.rules_["antecedents"])
