"""`Condition`: the test that an item stands for, such as ``age<30``, apart from its label."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from ..common.values import Reading, comparison_key, decimal_mark, kind_of, typed_value, zone_of
from .label_codec import decode, encode

EQUAL, UNEQUAL, INTERVAL, MISSING, ITEM = "=", "!=", "interval", "missing", "item"
#: How any column is read of which nothing is known.
AS_TEXT = Reading()

#: A column of numbers may hold a few words, such as ``5+``, and so may one of times or booleans.
#: It counts as text unless at least this share of its distinct cells are of one such kind,
_MIN_SHARE_OF_KIND = 0.75
#: and at most this many are not.
_MAX_WORDS = 10
#: Text like ``007`` is a code, and another code than ``7``.
_LEADING_ZERO = re.compile(r"\s*[-+]?0\d+\s*")
_OPERATOR = re.compile(r"!=|>=|<|=")
#: A label such as ``28<=age<37``. The groups are the low edge, the column and the high edge.
_BETWEEN = re.compile(r"([^<]+)<=(.*)<([^<]+)", re.DOTALL)


@dataclass(frozen=True)
class Condition:
    """A test of one column of a table, or of one item of a basket.

    Attributes
    ----------
    label
        What a result shows.
    column
        The column that is tested, or None for an item of a basket.
    test, values
        `EQUAL` and `UNEQUAL` have one value, which is typed or else text. An `INTERVAL` has its
        least value and the first beyond it, with None for an open end. `MISSING` has none, and is
        the only test that a missing cell passes. An `ITEM` has the item.
    reading
        How the column's cells are turned into values before the test.
    negated
        Whether just the rows that fail the test meet the condition, as in ``not tea``.
    """

    label: Hashable
    column: Hashable
    test: str
    values: tuple[Any, ...] = ()
    reading: Reading = AS_TEXT
    negated: bool = False

    @classmethod
    def of_item(cls, item: Hashable) -> Self:
        return cls(item, None, ITEM, (item,))

    @classmethod
    def missing(cls, column: Hashable, reading: Reading) -> Self:
        return cls(f"{column} is missing", column, MISSING, (), reading)

    @classmethod
    def interval(cls, column: Hashable, low: Any, high: Any, reading: Reading) -> Self:
        return cls(interval_label(column, low, high), column, INTERVAL, (low, high), reading)

    def negation(self) -> Self:
        return replace(self, label=f"not {self.label}", negated=not self.negated)


def equality_label(column: Hashable, value: Any) -> str:
    return f"{column}={value}"


def interval_label(column: Hashable, low: Any, high: Any) -> str:
    """Write an interval, with its edges exactly.

    >>> interval_label("age", 28, 37.5), interval_label("day", typed_value("2024-03-01"), None)
    ('28<=age<37.5', 'day>=2024-03-01')
    """
    if low is None:
        return f"{column}<{_edge_text(high)}"
    if high is None:
        return f"{column}>={_edge_text(low)}"
    return f"{_edge_text(low)}<={column}<{_edge_text(high)}"


def _edge_text(edge: Any) -> str:
    return str(edge).removesuffix(" 00:00:00").removesuffix(".0")


def equalities(
    column: Hashable, cells: Mapping[Hashable, Any], are_all: bool = True
) -> dict[Hashable, Condition]:
    """Make a condition of each distinct cell of a column. ``cells`` gives them by their labels.

    Text gets the value that it reads as, unless it is a code: it has a leading zero, or it reads as
    the same value as another cell. ``are_all`` says that the column has no other cells. Without
    that, its kind cannot be told, and is taken to be text.

    >>> cells = {x: x for x in ("2", "1.1", "1.10", "007", "TRUE")}
    >>> [x.values[0] for x in equalities("code", cells).values()]
    [2, '1.1', '1.10', '007', True]
    """
    texts = [cell for cell in cells.values() if isinstance(cell, str)]
    trimmed = {text.strip() for text in texts}
    # Spaces count if trimming them would empty a cell, or merge two.
    verbatim = "" in trimmed or len(trimmed) < len(texts)
    decimal = decimal_mark(texts)
    typed = {label: typed_value(cell, decimal) for label, cell in cells.items()}
    kind, words = _kind_and_words(cells, typed) if are_all else ("text", ())
    reading = Reading(kind, bool(texts), decimal, zone_of(typed.values()), verbatim, words)
    keys = {label: comparison_key(value, reading.zone) for label, value in typed.items()}
    n_cells_with_key = Counter(keys.values())

    conditions = {}
    for label, cell in cells.items():
        shares_its_value = n_cells_with_key[keys[label]] > 1
        is_code = isinstance(cell, str) and (shares_its_value or _LEADING_ZERO.fullmatch(cell))
        value = typed[label]
        if value is None or is_code:
            value = str(cell) if verbatim else str(cell).strip()
        conditions[label] = Condition(label, column, EQUAL, (value,), reading)
    return conditions


def _kind_and_words(
    cells: Mapping[Hashable, Any], typed: Mapping[Hashable, Any]
) -> tuple[str, tuple[str, ...]]:
    """Return the kind of most of a column's distinct cells, and the text of the few others."""
    kinds = {label: kind_of(cell, typed[label]) for label, cell in cells.items()}
    if not kinds:
        return "text", ()
    [(kind, n_of_kind)] = Counter(kinds.values()).most_common(1)
    n_others = len(cells) - n_of_kind
    if kind == "text" or n_of_kind < _MIN_SHARE_OF_KIND * len(cells) or n_others > _MAX_WORDS:
        return "text", ()
    words = [str(cell).strip() for label, cell in cells.items() if kinds[label] != kind]
    return kind, tuple(sorted(words))


def read_labels(
    labels: Iterable[Hashable], columns: Collection[Hashable] | None
) -> dict[Hashable, Condition]:
    """Read those labels that are conditions on one of some columns, or on any if those are None.

    This is the one way back from a label, for rules that record no conditions.

    >>> found = read_labels(["2<=kids<4", "pay=>50K", "pet!=cat", "tea"], ["kids", "pay"])
    >>> [(x.column, x.test, x.values) for x in found.values()]
    [('kids', 'interval', (2, 4)), ('pay', '=', ('>50K',))]
    """
    names = None if columns is None else {str(column): column for column in columns}
    conditions: dict[Hashable, Condition] = {}
    # Per column, the test and the value's text of each label with "=" or "!=".
    comparisons: dict[Hashable, dict[Hashable, tuple[str, str]]] = defaultdict(dict)
    for label in labels:
        if not isinstance(label, str):
            continue
        # The first split that makes sense is taken.
        for name, test, texts in _splits_of_label(label):
            if not _may_name_a_column(name, names):
                continue
            column = name if names is None else names[name]
            if test in (EQUAL, UNEQUAL):
                comparisons[column][label] = (test, str(texts[0]))
                break
            condition = _interval_or_missing(label, column, test, texts)
            if condition is not None:
                conditions[label] = condition
                break

    # A value's text is read beside the others of its column, which tell codes from numbers.
    for column, of_column in comparisons.items():
        cells: dict[Hashable, str] = {text: text for _, text in of_column.values()}
        by_text = equalities(column, cells, are_all=False)
        for label, (test, text) in of_column.items():
            conditions[label] = replace(by_text[text], label=label, test=test)
    return _with_readings_of_intervals(conditions)


def _may_name_a_column(name: str, known_names: Collection[str] | None) -> bool:
    if known_names is not None:
        return name in known_names
    # With no columns to go by, a class such as "<=50K" must not pass for a condition.
    return bool(name.strip("<>"))


def _splits_of_label(label: str) -> Iterable[tuple[str, str, tuple[str | None, ...]]]:
    """Yield each way to split a label into a column's name, a test and the texts of its values."""
    between = _BETWEEN.fullmatch(label)
    if between:
        yield between[2], INTERVAL, (between[1], between[3])
    for operator in _OPERATOR.finditer(label):
        name, text = label[: operator.start()], label[operator.end() :]
        if operator[0] == "<":
            yield name, INTERVAL, (None, text)
        elif operator[0] == ">=":
            yield name, INTERVAL, (text, None)
        else:
            yield name, operator[0], (text,)
    if label.endswith(" is missing"):
        yield label.removesuffix(" is missing"), MISSING, ()


def _interval_or_missing(
    label: Hashable, column: Hashable, test: str, texts: tuple[str | None, ...]
) -> Condition | None:
    """Make the condition, or return None if its edges are neither all numbers nor all times."""
    edges = tuple(None if text is None else typed_value(text, ".") for text in texts)
    kinds = {kind_of(text, edge) for text, edge in zip(texts, edges, strict=True) if text}
    if test == INTERVAL and kinds not in ({"number"}, {"time"}):
        return None
    # A label does not say how its column is stored, so allow for text.
    reading = Reading(next(iter(kinds), "text"), as_text=True, zone=zone_of(edges))
    return Condition(label, column, test, edges, reading)


def _with_readings_of_intervals(conditions: dict[Hashable, Condition]) -> dict[Hashable, Condition]:
    """Give all conditions on a column the reading of its interval, if it has one.

    An interval shows that the column holds numbers or times. Text that the column is compared
    with, as in ``kids=5+``, is then one of its known words.
    """
    readings = {x.column: x.reading for x in conditions.values() if x.test == INTERVAL}
    for condition in conditions.values():
        is_word = condition.test == EQUAL and isinstance(condition.values[0], str)
        if is_word and condition.column in readings:
            reading = readings[condition.column]
            words = (*reading.words, condition.values[0])
            readings[condition.column] = replace(reading, words=words)
    return {
        label: replace(x, reading=readings[x.column]) if x.column in readings else x
        for label, x in conditions.items()
    }


def conditions_to_json(conditions: Iterable[Condition]) -> str:
    """Write conditions as docs/file-format.md describes."""
    readings: dict[Reading, int] = {}  # Each is written once, and a condition gives its index.
    rows = [
        {
            "label": encode(x.label),
            "column": encode(x.column),
            "test": x.test,
            "values": [encode(value) for value in x.values],
            "reading": readings.setdefault(x.reading, len(readings)),
            "negated": x.negated,
        }
        for x in conditions
    ]
    return json.dumps({"readings": [vars(x) for x in readings], "conditions": rows})


def conditions_from_json(text: str) -> dict[Hashable, Condition]:
    """Invert `conditions_to_json`, and give the conditions by their labels."""
    stored = json.loads(text)
    readings = [Reading(**x | {"words": tuple(x["words"])}) for x in stored["readings"]]
    conditions = (
        Condition(
            decode(x["label"]),
            decode(x["column"]),
            x["test"],
            tuple(map(decode, x["values"])),
            readings[x["reading"]],
            x["negated"],
        )
        for x in stored["conditions"]
    )
    return {x.label: x for x in conditions}
