"""Itemsets and classifiers as SQL."""

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..common.labels import preview_labels
from ..engine.arrays import offsets_of
from ..errors import InvalidInputError
from ..results.conditions import Condition
from ..results.model_record import MATRIX
from .applying.matches import parse_itemsets
from .matching.classes import class_condition_on_column
from .ruleset import ANTECEDENTS, CONSEQUENTS, RuleSet
from .sql_conditions import SqlWriter

#: Well within what a float takes as a power of e, which is about 700.
_MAX_EXPONENT = 300
#: What a classifier's statement calls its table.
_TABLE_ALIAS = "t"
#: A name with a schema before it, and perhaps a database.
_QUALIFIED = re.compile(r"\w+(\.\w+){1,2}")
#: By dialect, the join that works out a score once for each row: the text before the score, the
#: text after it, and how to refer to it. ``{0}`` is its alias. Other dialects take `_LATERAL`.
_PER_ROW = {
    "sqlite": ("CROSS JOIN JSON_EACH(JSON_ARRAY(", ")) AS {0}", "{0}.value"),
    "bigquery": ("CROSS JOIN UNNEST([", "]) AS {0}", "{0}"),
    "tsql": ("CROSS APPLY (SELECT", "AS log_odds) AS {0}", "{0}.log_odds"),
}
_LATERAL = ("CROSS JOIN LATERAL (SELECT", "AS log_odds) AS {0}", "{0}.log_odds")


def as_sql(itemsets: Any, dialect: str = "duckdb") -> "pd.Series[str]":
    """Write itemsets as SQL expressions, for a ``WHERE`` clause.

    It needs sqlglot, which the ``sql`` extra installs.

    Parameters
    ----------
    itemsets : pandas.Series, list of sets or pandas.DataFrame
        A column or a list of itemsets, such as ``rules["antecedents"]``. Of a frame, the column
        ``itemsets`` is taken.
    dialect : str, default="duckdb"
        The database to write for, by its name in sqlglot, such as ``"duckdb"``, ``"sqlite"``,
        ``"postgres"`` or ``"bigquery"``.

    Returns
    -------
    pandas.Series of str
        An expression per itemset, with the index of ``itemsets``. It is true for the rows that
        `matches` marks and false for the others, and never NULL. An item that was a cell of a
        table, such as ``store=York``, becomes a test of its column. Any other item is taken for a
        boolean column of its own name.

    Raises
    ------
    InvalidInputError
        If sqlglot is not installed, ``dialect`` is unknown, or ``itemsets`` holds no itemsets.
        Also if a condition cannot be written: it is from a model that was fitted on a sparse
        matrix, it is the class of a target that has no name, or it tests a duration in SQLite.

    See Also
    --------
    matches : Find the same rows in pandas.
    RuleClassifier.as_sql : Write a whole classifier as one ``SELECT``.

    Examples
    --------
    >>> from ndi_frames import as_sql
    >>> for condition in as_sql([{"tea", "jam"}, {"milk"}]):
    ...     print(condition)
    COALESCE("jam" = TRUE AND "tea" = TRUE, FALSE)
    COALESCE("milk" = TRUE, FALSE)
    """
    writer, parsed = SqlWriter(dialect), parse_itemsets(itemsets)
    texts = [writer.text_of(test) for test in _itemset_tests(parsed, writer)]
    return pd.Series(texts, parsed.columns.index, str, name="sql")


def _itemset_tests(itemsets: RuleSet, writer: SqlWriter) -> Iterator[Any]:
    """Yield an expression per itemset, which is true or false for each row."""
    [side] = itemsets.rows
    for conditions in _conditions_of_side(itemsets, side):
        yield writer.never_null(writer.all_of(conditions))


def _conditions_of_side(rules: RuleSet, side: str) -> list[list[Condition]]:
    """Return the conditions on one side of each rule, in the order of their labels."""
    vocabulary, model = rules.vocabulary, rules.vocabulary.model
    if model and model.takes == MATRIX:
        raise InvalidInputError(
            "The model was fitted on a sparse matrix, whose columns have no names. Fit it on a "
            "frame, or on `Transactions`."
        )
    # A mined result records which of its items test a column. In other rules, any label that
    # reads as a condition is taken for one.
    labels = vocabulary.shown
    found = vocabulary.conditions(labels, () if rules.metadata else None, ())
    if model and side == CONSEQUENTS:
        if model.target is None:
            raise InvalidInputError(
                "The rules do not say which column they predict. Fit on a `y` that has a name."
            )
        found |= class_condition_on_column(
            model.target, {x: labels[x] for x in vocabulary.classes}, model.classes
        )
    conditions = [found.get(number) or Condition.of_item(x) for number, x in enumerate(labels)]
    itemsets = rules.side(side)
    by_rule = []
    for start, stop in pairwise(offsets_of(itemsets.lengths).tolist()):
        numbers = sorted(itemsets.codes[start:stop].tolist(), key=lambda x: str(labels[x]))
        by_rule.append([conditions[number] for number in numbers])
    return by_rule


def flags_sql(itemsets: Any, table: Any, dialect: str) -> str:
    """Write a ``SELECT`` of a table's columns, and one more for each distinct itemset."""
    writer, parsed = SqlWriter(dialect, _TABLE_ALIAS), parse_itemsets(itemsets)
    [side] = parsed.rows
    columns = []
    for test, labels in zip(_itemset_tests(parsed, writer), parsed.texts(side), strict=True):
        name = writer.name(", ".join(labels) or "always")
        columns.append(writer.text_of(test.as_(name)))
    return "\n".join(_select_lines(list(dict.fromkeys(columns)), table, writer))


def classifier_sql(rules: RuleSet, table: Any, dialect: str) -> str:
    """Write a ``SELECT`` of a table's columns, the prediction, and each class's probability."""
    writer, model = SqlWriter(dialect, _TABLE_ALIAS), rules.vocabulary.model
    assert model is not None
    # With two classes the first has no intercept, and has rules only if someone gave it some.
    intercepts = [0.0] * (len(model.classes) - len(model.intercept)) + list(model.intercept)
    joins, scores = _score_joins(rules, list(model.classes), intercepts, writer)

    labels = [writer.text_of(writer.literal(label)) for label in model.classes]
    names = ["prediction", *(f"probability_{label}" for label in model.classes)]
    _check_names_are_free(names, model.columns)
    may_overflow = np.abs([*intercepts, *rules.numbers("weight")]).sum() > _MAX_EXPONENT
    values = [_likeliest_class_sql(scores, labels)]
    values += [_probability_sql(score, scores, may_overflow) for score in scores]
    columns = [
        f"{value} AS {writer.text_of(writer.name(name))}"
        for value, name in zip(values, names, strict=True)
    ]
    return "\n".join([*_select_lines(columns, table, writer), *joins])


def _score_joins(
    rules: RuleSet, classes: list[Hashable], intercepts: Sequence[float], writer: SqlWriter
) -> tuple[list[str], list[str]]:
    """Return the lines of the joins that add up the classes' scores, and how to refer to each.

    A score is used several times, and in a join it is worked out only once.
    """
    exp = writer.exp
    opening, closing, reference = _PER_ROW.get(writer.dialect, _LATERAL)
    conditions = _conditions_of_side(rules, ANTECEDENTS)
    weights = rules.numbers("weight").tolist()
    consequents = rules.side(CONSEQUENTS).codes.tolist()
    class_of_rule = np.array([classes.index(rules.vocabulary.labels[x]) for x in consequents])

    lines, scores = [], []
    for number, intercept in enumerate(intercepts):
        own_rules = np.flatnonzero(class_of_rule == number).tolist()
        if not own_rules and not intercept:
            scores.append("0")
            continue
        start = exp.cast(writer.literal(intercept), "double")
        lines += [opening, f"  {writer.text_of(start)}"]
        for rule in own_rules:
            applies = writer.all_of(conditions[rule])
            term = exp.case().when(applies, writer.literal(weights[rule])).else_("0")
            lines.append(f"  + {writer.text_of(term)}")
        alias = f"score_{number}"
        lines.append(closing.format(alias))
        scores.append(reference.format(alias))
    return lines, scores


def _check_names_are_free(names: Sequence[str], columns: Sequence[Hashable]) -> None:
    """Refuse to add a column that the table has, as a query would get the table's own."""
    taken = [column for column in columns if str(column).lower() in map(str.lower, names)]
    if taken:
        raise InvalidInputError(
            f"The model reads {preview_labels(taken)}, and its statement adds a column of that "
            "name. Rename the column, and fit again."
        )


def _probability_sql(own: str, scores: Sequence[str], may_overflow: bool) -> str:
    """Write the softmax of one score. With huge weights, each score's lead on it is capped."""
    if not may_overflow:
        return f"EXP({own}) / ({' + '.join(f'EXP({score})' for score in scores)})"
    cap = _MAX_EXPONENT
    leads = (f"{score} - {own}" for score in scores)
    capped = (
        f"EXP(CASE WHEN {x} > {cap} THEN {cap} WHEN {x} < -{cap} THEN -{cap} ELSE {x} END)"
        for x in leads
    )
    return f"1 / ({' + '.join(capped)})"


def _likeliest_class_sql(scores: Sequence[str], labels: Sequence[str]) -> str:
    """Write the label of the highest score. A tie goes to the earlier class, as in `predict`."""
    lines = ["CASE"]
    for place, label in enumerate(labels[:-1]):
        wins = " AND ".join(f"{scores[place]} >= {other}" for other in scores[place + 1 :])
        lines.append(f"    WHEN {wins} THEN {label}")
    return "\n".join([*lines, f"    ELSE {labels[-1]}", "  END"])


def _select_lines(columns: Sequence[str], table: Any, writer: SqlWriter) -> list[str]:
    """Write a ``SELECT`` of all of a table's columns, and some more."""
    if isinstance(table, str):
        parts = table.split(".") if _QUALIFIED.fullmatch(table) else [table]
    else:
        parts = list(table) if isinstance(table, list | tuple) else []
    if not parts or not all(isinstance(part, str) and part for part in parts):
        raise InvalidInputError(f"`table` must be a table's name, like 'customers'. Got {table!r}.")
    name = ".".join(writer.text_of(writer.name(part)) for part in parts)
    listed = ",\n".join(f"  {column}" for column in (f"{_TABLE_ALIAS}.*", *columns))
    return ["SELECT", listed, f"FROM {name} AS {_TABLE_ALIAS}"]
