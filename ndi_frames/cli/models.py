"""The commands that fit a model, apply a classifier, and write SQL."""

from typing import Any

import pandas as pd

from ..common.labels import plain_labels
from ..errors import InvalidInputError
from ..models.recommender import Recommender
from ..reading import read_table
from ..results.model_record import TRANSACTIONS, ModelRecord
from ..rules.sql import as_sql, flags_sql
from ..saving import read_itemsets, read_rules
from ..sources.column_names import position_of, positions_of
from .commands import TABLE_FLAGS, is_saved_result, read_data
from .flags import READING_FLAGS
from .messages import print_message
from .output import Output

_CLASSIFIER_FLAGS = ("max_rules", "max_len", "min_count", "class_weight")


def fit(path: str, **options: Any) -> None:
    output = Output.taken_from(options, path)
    if "target" in options:
        _fit_classifier(path, output, options)
        return
    _refuse_flags(
        options, {*_CLASSIFIER_FLAGS, "sample_weight"}, "is for a classifier", "name a `target`"
    )
    transactions = read_data(path, options)
    options.pop("verbose")
    output.emit(Recommender(**options).fit(transactions).rules_, "rules")


def _fit_classifier(path: str, output: Output, options: dict[str, Any]) -> None:
    from ..models.classifier import RuleClassifier  # scikit-learn is slow to load.

    if options.get("layout") in ("auto", "table"):
        del options["layout"]
    unused = {*READING_FLAGS, "rules_per_item"} - {*TABLE_FLAGS, "columns"}
    _refuse_flags(options, unused, "does not apply to a classifier's table", "drop `target`")
    if output.file and not output.is_parquet:
        print_message(
            "note", "Only a .parquet file keeps the whole model, so this one cannot predict."
        )
    X, y, weights = _split_table(_read_table(path, options), options)
    model = RuleClassifier(**{name: options[name] for name in _CLASSIFIER_FLAGS if name in options})
    if isinstance(model.class_weight, dict):  # Words stand for the classes that they spell.
        classes = {str(label): label for label in plain_labels(y.dropna().unique())}
        model.class_weight = {classes.get(x, x): w for x, w in model.class_weight.items()}
    try:
        model.fit(X, y, weights)
    except ValueError as error:  # scikit-learn's own, as for a target of measurements
        raise InvalidInputError(str(error)) from None
    output.emit(model.rules_, "rules")


def _split_table(table: pd.DataFrame, options: dict[str, Any]) -> tuple[pd.DataFrame, Any, Any]:
    """Return the columns to learn from, the target, and the sample weights or None."""
    names = list(table)
    target = position_of(options["target"], names, "target")
    weight = None
    if "sample_weight" in options:
        weight = position_of(options["sample_weight"], names, "sample_weight")
    chosen = positions_of(options.get("columns"), names, "columns") or range(len(names))
    X = table.iloc[:, [position for position in chosen if position not in (target, weight)]]
    return X, table.iloc[:, target], None if weight is None else table.iloc[:, weight]


def predict(path: str, rows: str, **options: Any) -> None:
    from ..models.classifier import RuleClassifier

    output = Output.taken_from(options, path, rows, for_people=True)
    rules = read_rules(path)
    model, record = RuleClassifier.from_rules(rules), ModelRecord.from_attrs(rules.attrs)
    if record and record.takes == TRANSACTIONS:
        X: Any = read_data(rows, options)
        table = pd.DataFrame({"transaction": X.ids.to_flat_index()})
    else:
        _refuse_flags(
            options,
            set(READING_FLAGS) - TABLE_FLAGS,
            "does not apply to a table",
            "name another model",
        )
        X = table = _read_table(rows, options)
    chances = model.predict_proba(X)
    added = {"prediction": model.classes_[chances.argmax(axis=1)]}
    added |= {f"probability_{x}": y for x, y in zip(model.classes_, chances.T, strict=True)}
    taken = [name for name in added if name in table]
    if taken:
        raise InvalidInputError(f"'{rows}' has a column {taken[0]!r} already. Rename or drop it.")
    output.emit(table.rename(columns=str).assign(**added), "predictions")


def sql(path: str, table: str | None = None, dialect: str = "duckdb") -> None:
    are_itemsets = is_saved_result(path, "itemsets")
    saved = read_itemsets(path) if are_itemsets else read_rules(path)
    if ModelRecord.from_attrs(saved.attrs):
        from ..models.classifier import RuleClassifier

        if table is None:
            raise InvalidInputError("Name the `table` that the classifier is to read.")
        print(RuleClassifier.from_rules(saved).as_sql(table, dialect))
        return
    itemsets = saved["itemsets" if are_itemsets else "antecedents"]
    if table is None:
        print("\n".join(as_sql(itemsets, dialect)))
    else:
        print(flags_sql(itemsets, table, dialect))


def _read_table(path: str, options: dict[str, Any]) -> pd.DataFrame:
    return read_table(path, **{name: options[name] for name in TABLE_FLAGS if name in options})


def _refuse_flags(options: dict[str, Any], flags: set[str], cause: str, way_out: str) -> None:
    given = flags & options.keys()
    if given:
        raise InvalidInputError(f"`{min(given)}` {cause}. Leave it out, or {way_out}.")
