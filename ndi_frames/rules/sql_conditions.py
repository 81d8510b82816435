"""Conditions as SQL expressions. sqlglot quotes every name and value, so they stay text."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..common.extras import import_extra
from ..common.labels import preview_labels
from ..common.values import ANY_CLOCK, GAP_WORDS, Reading, in_zone
from ..errors import InvalidInputError
from ..results.conditions import EQUAL, ITEM, MISSING, UNEQUAL, Condition
from .matching.cells import least_value_from_edge

_GROUP_MARKS = {".": ",", ",": "."}
#: `TRIM` alone takes only spaces. These add tabs, line ends, and no-break and wide spaces.
_ESCAPED_SPACES = r"E' \t\n\r' || CHR(160) || CHR(12288)"
_SPACES = {
    "sqlite": "CHAR(32, 9, 10, 13, 160, 12288)",
    "duckdb": _ESCAPED_SPACES,
    "postgres": _ESCAPED_SPACES,
}
_ISO_DATE = "^[0-9]{4}-[0-9]{2}-[0-9]{2}"


class SqlWriter:
    """Writes for one dialect. A condition's expression is NULL or false where it is not met.

    With a ``table``, columns are named through it.
    """

    def __init__(self, dialect: Any, table: str | None = None) -> None:
        sqlglot = import_extra("sqlglot", "sql", "Writing SQL")
        known = sorted(filter(None, (member.value for member in sqlglot.dialects.Dialects)))
        if dialect not in known:
            raise InvalidInputError(
                f"`dialect` must be one of {preview_labels(known, 50)}. Got {dialect!r}."
            )
        self.exp, self.dialect, self._table = sqlglot.exp, dialect, table

    def text_of(self, expression: Any) -> str:
        return expression.sql(dialect=self.dialect)

    def name(self, name: Hashable) -> Any:
        return self.exp.to_identifier(str(name), quoted=True)

    def literal(self, value: Any) -> Any:
        exp = self.exp
        if isinstance(value, bool):
            return exp.Boolean(this=value)
        if not isinstance(value, int | float):
            return exp.Literal.string(str(value))
        if math.isinf(value):
            return self.literal(math.copysign(np.finfo(float).max, value))
        text = repr(value).removesuffix(".0")
        # With an exponent, a long number is read as a float, not as a decimal that may overflow.
        is_long = isinstance(value, float) and len(text) > 10 and "e" not in text
        return exp.Literal(this=text + "e0" * is_long, is_string=False)

    def all_of(self, conditions: list[Condition]) -> Any:
        tests = [self._condition_sql(condition) for condition in conditions]
        return self.exp.and_(*tests) if tests else self.exp.true()

    def never_null(self, test: Any) -> Any:
        return self.exp.Coalesce(this=test, expressions=[self.exp.false()])

    def _condition_sql(self, condition: Condition) -> Any:
        test = self._test_sql(condition)
        return self.exp.not_(self.never_null(test)) if condition.negated else test

    def _test_sql(self, condition: Condition) -> Any:
        name, reading = condition.column, condition.reading
        if condition.test == ITEM:
            return self._column(condition.values[0]).eq(self.exp.true())
        if condition.test == MISSING:
            return self._is_missing(name, reading)
        if condition.test == EQUAL:
            return self._equals(name, condition.values[0], reading)
        if condition.test == UNEQUAL:
            value = condition.values[0]
            if reading.kind == "text" and isinstance(value, str):
                return self._text_or_null(name, reading).neq(self.literal(value))
            differs = self.exp.not_(self.never_null(self._equals(name, value, reading)))
            return self.exp.and_(differs, self.exp.not_(self._is_missing(name, reading)))
        low, high = condition.values
        tests = [] if low is None else [self._comparison(self.exp.GTE, name, low, reading)]
        tests += [] if high is None else [self._comparison(self.exp.LT, name, high, reading)]
        return self.exp.and_(*tests)

    def _column(self, name: Hashable) -> Any:
        table = self._table and self.exp.to_identifier(self._table)
        return self.exp.Column(this=self.name(name), table=table)

    def _column_as_text(self, name: Hashable, reading: Reading) -> Any:
        """The cast lets the column have any type in the database."""
        text = self.exp.cast(self._column(name), "text")
        if reading.verbatim:
            return text
        if self.dialect not in _SPACES:
            return self.exp.Trim(this=text)
        spaces = self.exp.var(_SPACES[self.dialect])
        return self.exp.Anonymous(this="TRIM", expressions=[text, spaces])

    def _text_or_null(self, name: Hashable, reading: Reading) -> Any:
        text = self._column_as_text(name, reading)
        return text if reading.verbatim else self.exp.Nullif(this=text, expression=self.literal(""))

    def _is_missing(self, name: Hashable, reading: Reading) -> Any:
        exp = self.exp
        if reading.kind == "text":
            return self._text_or_null(name, reading).is_(exp.null())
        is_null = self._column(name).is_(exp.null())
        if not reading.as_text:
            return is_null
        gaps = sorted(GAP_WORDS - {word.casefold() for word in reading.words})
        is_a_gap = exp.Lower(this=self._column_as_text(name, reading)).isin(
            *map(self.literal, gaps)
        )
        return exp.paren(exp.or_(is_null, is_a_gap))

    def _equals(self, name: Hashable, value: Any, reading: Reading) -> Any:
        if isinstance(value, str):
            return self._column_as_text(name, reading).eq(self.literal(value))
        if isinstance(value, bool) and reading.as_text:
            spellings = (str(value).lower(), str(int(value)))
            return self.exp.Lower(this=self._column_as_text(name, reading)).isin(
                *map(self.literal, spellings)
            )
        if isinstance(value, float) and reading.kind != "duration" and abs(value) < 1 << 24:
            widened = float(np.float32(value))  # as a database holds a float32
            if widened != value and float(str(np.float32(value))) == value:
                return self._column_as_number(name, reading).isin(
                    self.literal(value), self.literal(widened)
                )
        return self._comparison(self.exp.EQ, name, value, reading)

    def _comparison(self, operator: Any, name: Hashable, value: Any, reading: Reading) -> Any:
        if isinstance(value, pd.Timestamp):
            cell, other = self._time_operands(name, value, reading)
        elif reading.kind == "duration":
            cell, other = self._duration_operands(name, value)
        else:
            value = (
                float(least_value_from_edge(value, np.dtype(np.float32)))
                if reading.is_narrow
                else value
            )
            cell, other = self._column_as_number(name, reading), self.literal(value)
        return operator(this=cell, expression=other)

    def _column_as_number(self, name: Hashable, reading: Reading) -> Any:
        """Text that is no number gives NULL. A plain cast would fail on it, or make it 0."""
        exp = self.exp
        if not reading.as_text:
            return self._column(name)
        plain = text = self._column_as_text(name, reading)
        if reading.decimal:
            plain = self._replace_call(plain, _GROUP_MARKS[reading.decimal], "")
        if reading.decimal == ",":
            plain = self._replace_call(plain, ",", ".")
        number = exp.cast(plain.copy(), "double")
        if self.dialect == "tsql":
            return exp.TryCast(this=plain, to=exp.DataType.build("double"))
        if self.dialect != "sqlite":
            is_number = self._matches_pattern(text, _number_pattern(reading.decimal))
        else:  # It has no patterns, but compares text with a number by its value, if it has one.
            is_number = number.copy().eq(plain.copy())
            for digits in ("", "?", "??") if reading.decimal else ():
                short_group = self.literal(f"*{_GROUP_MARKS[str(reading.decimal)]}{digits}[^0-9]*")
                padded = exp.paren(exp.DPipe(this=text.copy(), expression=self.literal(" ")))
                is_number = is_number.and_(exp.not_(exp.Glob(this=padded, expression=short_group)))
        return exp.case().when(is_number, number)

    def _time_operands(
        self, name: Hashable, value: pd.Timestamp, reading: Reading
    ) -> tuple[Any, Any]:
        exp, is_zoned = self.exp, reading.zone not in (None, ANY_CLOCK)
        value = in_zone(value, str(reading.zone)) if is_zoned else value
        moment = self.literal(value.ceil("us") if value.nanosecond else value)
        if self.dialect == "sqlite":  # It has no type for times, and reads ISO text.
            cells = (self._column(name), moment)
            cell, other = (exp.Anonymous(this="JULIANDAY", expressions=[x]) for x in cells)
            return cell, other
        kind, cell = "timestamptz" if is_zoned else "timestamp", self._column(name)
        if reading.as_text:
            text = self._column_as_text(name, reading)
            tried = exp.TryCast(this=text.copy(), to=exp.DataType.build(kind))
            cell = exp.case().when(self._matches_pattern(text, _ISO_DATE), tried)
        return cell, exp.cast(moment, kind)

    def _duration_operands(self, name: Hashable, days: float) -> tuple[Any, Any]:
        if self.dialect == "sqlite":
            raise InvalidInputError(
                f"The rules test {preview_labels([name])} as a duration, and SQLite has no such "
                "type. Make that column numbers, and fit or mine again."
            )
        seconds = self.literal(f"{days * 86_400:.6f}".rstrip("0").rstrip("."))
        return self._column(name), self.exp.Interval(this=seconds, unit=self.exp.var("SECOND"))

    def _matches_pattern(self, text: Any, pattern: str) -> Any:
        return self.exp.RegexpLike(this=text.copy(), expression=self.literal(pattern))

    def _replace_call(self, text: Any, old: str, new: str) -> Any:
        arguments = [text.copy(), self.literal(old), self.literal(new)]
        return self.exp.Anonymous(this="REPLACE", expressions=arguments)


def _number_pattern(decimal: str | None) -> str:
    """Write the pattern of a number without a backslash, which dialects read differently."""
    mark = f"[{decimal or '.'}]"
    grouped = f"|[1-9][0-9]{{0,2}}([{_GROUP_MARKS[decimal]}][0-9]{{3}})+" if decimal else ""
    return f"^[-+]?(([0-9]+{grouped})({mark}[0-9]*)?|{mark}[0-9]+)([eE][-+]?[0-9]+)?$"
