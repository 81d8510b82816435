"""SQL is tested by running it. NDI_FRAMES_POSTGRES, a connection string, adds PostgreSQL."""

import datetime as dt
import os
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
import sqlglot

import ndi_frames as nf
from ndi_frames.cli import main
from tests.helpers import public_data

pytestmark = pytest.mark.filterwarnings("ignore:The column .* should hold")

DIALECTS = ["duckdb", "sqlite", *(["postgres"] if os.environ.get("NDI_FRAMES_POSTGRES") else [])]
each_dialect = pytest.mark.parametrize("dialect", DIALECTS)

AWKWARD = ["it's", 'say "hi"', "back\\slash\\", "-- comment", "/* more", "select", "a;b", "100%"]


def run(dialect, statement, table, name="rows"):
    """Load a frame, and return what a statement gives, in the frame's order."""
    table = table.assign(place=range(len(table)))
    if dialect == "duckdb":
        with duckdb.connect() as database:
            database.register(name, table)
            found = database.sql(statement).df()
    elif dialect == "sqlite":
        with closing(sqlite3.connect(":memory:")) as database:
            table.to_sql(name, database, index=False)
            found = pd.read_sql(statement, database)
    else:
        found = run_on_postgres(statement, table, name)
    return found.sort_values("place").reset_index(drop=True)


def run_on_postgres(statement, table, name):
    import psycopg
    from psycopg.sql import SQL, Identifier

    def type_of(dtype):
        kinds = {"b": "boolean", "i": "bigint", "f": "real" if dtype == "f4" else "float8"}
        zoned = "timestamptz" if getattr(dtype, "tz", None) else "timestamp"
        return SQL((kinds | {"M": zoned, "m": "interval"}).get(dtype.kind, "text"))

    columns = SQL(", ").join(Identifier(x) + SQL(" ") + type_of(y) for x, y in table.dtypes.items())
    with psycopg.connect(os.environ["NDI_FRAMES_POSTGRES"]) as database:
        database.execute(SQL("CREATE TEMP TABLE {} ({})").format(Identifier(name), columns))
        with database.cursor().copy(SQL("COPY {} FROM STDIN").format(Identifier(name))) as copy:
            for row in table.astype(object).where(table.notna(), None).to_numpy().tolist():
                copy.write_row(row)
        cursor = database.execute(statement)
        return pd.DataFrame(cursor.fetchall(), columns=[x.name for x in cursor.description])


def assert_predicts_alike(model, X, dialect, name="rows"):
    found = run(dialect, model.as_sql(name, dialect), X, name)
    chances = [f"probability_{label}" for label in model.classes_]
    assert list(found) == [*X, "place", "prediction", *chances]
    np.testing.assert_allclose(found[chances], model.predict_proba(X), rtol=0, atol=1e-9)
    assert found["prediction"].tolist() == model.predict(X).tolist()


def assert_marks_alike(itemsets, table, dialect):
    tests = [f"{text} AS c{place}" for place, text in enumerate(nf.as_sql(itemsets, dialect))]
    found = run(dialect, f'SELECT place, {", ".join(tests)} FROM "rows"', table).drop(
        columns="place"
    )
    assert not found.isna().any(axis=None)
    assert found.to_numpy(bool).tolist() == nf.matches(itemsets, table).to_numpy(bool).tolist()


def customers(seed, size=2500):
    """A column of each kind, with gaps, and a risk that each adds to."""
    rng = np.random.default_rng(seed)
    days, hours = rng.integers(0, 12, size) * 30, rng.integers(0, 8, size) * 5
    paid = rng.choice([5.5, 40.25, 950, 1200.5, 2500], size)
    X = pd.DataFrame(
        {
            "plan": rng.choice(["monthly", " yearly ", "free", "family", "", None], size),
            "paper": rng.random(size) < 0.5,
            "age": np.where(rng.random(size) < 0.1, np.nan, rng.integers(18, 80, size)),
            "share": (rng.integers(1, 10, size) / 10).astype(np.float32),
            "paid": np.where(rng.random(size) < 0.1, "NA", [f"{x:,.2f}" for x in paid]),
            "kids": rng.choice(["0", "1", "2", "3", "5+"], size, p=[0.3, 0.3, 0.2, 0.13, 0.07]),
            "joined": pd.Timestamp("2023-01-01") + pd.to_timedelta(days, "D"),
            "seen": pd.Timestamp("2024-06-01", tz="Asia/Tokyo") + pd.to_timedelta(hours, "h"),
            "born": [str(dt.date(1990, x, 1)) for x in rng.integers(1, 9, size)],
            "app": rng.choice(["TRUE", "FALSE"], size),
        }
    )
    signs = [
        X["plan"].isin([" yearly ", "free", "family"]),
        X["paper"],
        2 * X["age"].isna() + X["age"].between(30, 50),
        X["share"] > 0.65,
        np.where(X["paid"] == "NA", 2, paid > 1000),
        2 * (X["kids"] == "5+"),
        days > 150,
        hours > 17,
        X["born"] > "1990-04-15",
        X["app"] == "TRUE",
    ]
    return X, sum(np.asarray(sign, float) for sign in signs) + rng.random(size)


@pytest.fixture(scope="module", params=[["No", "Yes"], [False, True], [10, 20, 30]], ids=str)
def model(request):
    X, risk = customers(0)
    y = pd.Series(
        np.array(request.param)[pd.qcut(risk, len(request.param), labels=False)], name="y"
    )
    return nf.RuleClassifier(max_rules=30).fit(X, y)


@pytest.mark.slow
@each_dialect
def test_a_classifier_gives_the_same_chances_on_every_kind_of_column(model, dialect):
    X, _ = customers(1, 400)
    X.loc[:9, "plan"], X.loc[5:14, "kids"], X.loc[8:20, "paid"] = "unseen", "many", "12 euros"
    X.loc[:30, ["joined", "seen", "born", "app", "share"]] = None
    labels = " ".join(nf.readable(model.rules_)["antecedents"])
    assert all(name in labels for name in X)
    assert_predicts_alike(model, X, dialect)
    assert_marks_alike(model.rules_["antecedents"], X, dialect)
    assert_marks_alike(model.rules_["consequents"], X.assign(y=model.predict(X)), dialect)


@pytest.mark.slow
def test_the_statement_has_a_line_for_each_rule_and_parses_in_other_dialects(model):
    lines = model.as_sql("crm.customers").splitlines()
    assert sum(line.startswith("  + CASE WHEN") for line in lines) == len(model.rules_)
    assert 'FROM "crm"."customers" AS t' in lines
    for dialect in ("postgres", "mysql", "bigquery", "snowflake", "spark", "trino", "tsql"):
        assert sqlglot.parse_one(model.as_sql("customers", dialect), dialect).key == "select"


@each_dialect
def test_names_and_values_stay_text(dialect):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({name: rng.choice(AWKWARD[i : i + 3], 2000) for i, name in enumerate(AWKWARD)})
    risk = sum(X[name] == name for name in AWKWARD[:-1]) + rng.random(len(X))
    model = nf.RuleClassifier().fit(X, np.where(risk > 2.8, "'); DROP TABLE x; --", 'a"\\'))
    assert len(model.rules_) >= 7
    assert_predicts_alike(model, X, dialect, name='my "table"; -- a.b')
    flags = pd.DataFrame(rng.random((30, len(AWKWARD))) < 0.6, columns=AWKWARD)
    assert_marks_alike(nf.frequent_itemsets(flags, 0.3)["itemsets"], flags, dialect)


@each_dialect
def test_bare_labels_and_mined_conditions_mark_the_same_rows(dialect):
    X = customers(2, 300)[0].drop(columns=["seen", "paid"])
    bare = [
        ["plan!=free", "age<30"],
        ["age is missing"],
        [],
        ["not paper"],
        ["kids=5+"],
        ["kids=2"],
    ]
    bare += [["joined>=2023-06-30"], ["born<1990-03-01"], ["app=True"], ["paper=False"]]
    assert_marks_alike(bare, X, dialect)
    mined = nf.frequent_itemsets(
        nf.Transactions.from_table(X, bins={"age": 3, "share": [0.7]}), 0.05, max_len=1
    )
    assert_marks_alike(mined["itemsets"], X, dialect)
    assert nf.as_sql(mined[::-1]["itemsets"]).index.equals(mined.index[::-1])


@each_dialect
def test_a_model_of_baskets_reads_boolean_columns_and_one_without_rules_runs(dialect):
    flags = pd.DataFrame(np.random.default_rng(0).random((300, 2)) < 0.5, columns=["tea", "jam"])
    baskets = nf.Transactions.from_baskets([list(flags.columns[x]) for x in flags.to_numpy()])
    model = nf.RuleClassifier().fit(baskets, flags["tea"] & ~flags["jam"])
    found = run(dialect, model.as_sql("rows", dialect), flags)
    np.testing.assert_allclose(found["probability_True"], model.predict_proba(baskets)[:, 1])
    assert_predicts_alike(nf.RuleClassifier().fit(flags[:3], [0, 1, 1]), flags, dialect)


def test_durations_run_where_the_database_has_them():
    X = pd.DataFrame({"wait": pd.to_timedelta(np.arange(200), "h")})
    model = nf.RuleClassifier().fit(X, X["wait"] >= "60h")
    for dialect in set(DIALECTS) - {"sqlite"}:
        assert_predicts_alike(model, X, dialect)
    with pytest.raises(nf.InvalidInputError, match="SQLite has no such type"):
        model.as_sql("rows", "sqlite")


@public_data.needed
@pytest.mark.parametrize(
    ("name", "target"),
    [("telco", -1), ("adult", -1), ("phoneme", -1), ("telco", "Contract")],
)
def test_the_public_tables_get_the_same_chances(name, target):
    table = pd.read_csv(Path(os.environ["NDI_FRAMES_DATA"], "tables", f"{name}.csv.gz"))
    y = table.pop(table.columns[-1] if target == -1 else target)
    model = nf.RuleClassifier().fit(table, y)
    for dialect in DIALECTS:
        assert_predicts_alike(model, table, dialect)


def test_the_command_prints_a_statement_or_conditions(model, tmp_path, capsys):
    nf.write_rules(model.rules_, saved := str(tmp_path / "model.parquet"))
    assert main(["sql", saved, "--table", "rows", "--dialect", "sqlite"]) == 0
    assert capsys.readouterr().out.strip() == model.as_sql("rows", "sqlite")
    assert main(["sql", saved]) == 2
    assert "--table" in capsys.readouterr().err

    df = nf.datasets.paper_example()
    rules = nf.association_rules(nf.frequent_itemsets(df, 0.3))
    nf.write_rules(rules, saved)
    assert main(["sql", saved]) == 0
    assert capsys.readouterr().out.splitlines() == nf.as_sql(rules["antecedents"]).tolist()
    assert main(["sql", saved, "--table", "rows"]) == 0
    assert run("duckdb", capsys.readouterr().out, df).iloc[:, 5:].any(axis=None)


def test_mistakes_are_named(model, monkeypatch):
    with pytest.raises(nf.InvalidInputError, match=r"`dialect`.*'postgres'"):
        model.as_sql("rows", "postgresql")
    with pytest.raises(nf.InvalidInputError, match="`table`"):
        model.as_sql(None)
    monkeypatch.setitem(sys.modules, "sqlglot", None)
    with pytest.raises(ImportError, match="'sql' extra"):
        nf.as_sql([["tea"]])


@each_dialect
@pytest.mark.parametrize("padding", ["\r", "\n", "\t", "\xa0", "\u3000"])
def test_white_space_around_a_value_is_ignored_as_in_python(padding, dialect):
    X = pd.DataFrame({"a": ["x" + padding, padding + "y", "z", padding] * 50})
    assert_predicts_alike(nf.RuleClassifier().fit(X, [1, 0, 0, 2] * 50), X, dialect)


@each_dialect
@pytest.mark.parametrize("classes", [[1, 0, 0], [1, 0, 2]])
def test_a_weight_that_forces_a_rule_does_not_overflow(classes, dialect):
    X = pd.DataFrame({"a": ["x", "y", "z"] * 50})
    rules = nf.RuleClassifier().fit(X, classes * 50).rules_
    rules["weight"] *= 1000
    assert_predicts_alike(nf.RuleClassifier.from_rules(rules), X, dialect)


def test_a_column_that_the_statement_would_add_again_is_refused():
    model = nf.RuleClassifier().fit(pd.DataFrame({"Prediction": ["x", "y"] * 50}), [0, 1] * 50)
    with pytest.raises(nf.InvalidInputError, match="'Prediction'"):
        model.as_sql("rows")
