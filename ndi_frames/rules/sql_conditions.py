"""Conditions as SQL expressions that select the same rows as `matching` does in pandas.

Expressions are built as sqlglot's trees. It quotes every name and value, so none can become code.
"""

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

#: By decimal mark, the mark that separates thousands.
_GROUP_MARKS = {".": ",", ",": "."}
#: `TRIM` alone takes only spaces. These add tabs, line ends, and no-break and wide spaces.
_ESCAPED_SPACES = r"E' \t\n\r' || CHR(160) || CHR(12288)"
_SPACES = {
    "sqlite": "CHAR(32, 9, 10, 13, 160, 12288)",
    "duckdb": _ESCAPED_SPACES,
    "postgres": _ESCAPED_SPACES,
}
_ISO_DATE = "^[0-9]{4}-[0-9]{2}-[0-9]{2}"
#: A database reads plain digits as a decimal type, which a float longer than this may overflow.
_MOST_PLAIN_CHARACTERS = 10
#: From here on a float32 does not even hold every whole number, so it is not allowed for.
_FLOAT32_LIMIT = 1 << 24
_SECONDS_PER_DAY = 86_400


class SqlWriter:
    """Builds expressions for one dialect. A condition's is NULL or false where it is not met.

    If a ``table`` is given, each column is qualified with that name.

    Attributes
    ----------
    exp
        The module ``sqlglot.expressions``, which is imported only when SQL is asked for.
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
        """Return a boolean or a number as such, and anything else as a string."""
        exp = self.exp
        if isinstance(value, bool):
            return exp.Boolean(this=value)
        if not isinstance(value, int | float):
            return exp.Literal.string(str(value))
        if math.isinf(value):  # Not every database has an infinity, so the largest float stands in.
            return self.literal(math.copysign(np.finfo(float).max, value))
        text = repr(value).removesuffix(".0")
        if isinstance(value, float) and len(text) > _MOST_PLAIN_CHARACTERS and "e" not in text:
            text += "e0"  # With an exponent it is read as a float.
        return exp.Literal(this=text, is_string=False)

    def all_of(self, conditions: list[Condition]) -> Any:
        tests = [self._condition_sql(condition) for condition in conditions]
        return self.exp.and_(*tests) if tests else self.exp.true()

    def never_null(self, test: Any) -> Any:
        """Make a test false where it would be NULL, so that it can be negated."""
        return self.exp.Coalesce(this=test, expressions=[self.exp.false()])

    def _condition_sql(self, condition: Condition) -> Any:
        test = self._test_sql(condition)
        return self.exp.not_(self.never_null(test)) if condition.negated else test

    def _test_sql(self, condition: Condition) -> Any:
        """Return a condition's test, before any negation."""
        name, reading = condition.column, condition.reading
        if condition.test == ITEM:
            return self._column(condition.values[0]).eq(self.exp.true())
        if condition.test == MISSING:
            return self._is_missing(name, reading)
        if condition.test == EQUAL:
            return self._equals(name, condition.values[0], reading)
        if condition.test == UNEQUAL:
            return self._differs(name, condition.values[0], reading)
        low, high = condition.values
        tests = []
        if low is not None:
            tests.append(self._comparison(self.exp.GTE, name, low, reading))
        if high is not None:
            tests.append(self._comparison(self.exp.LT, name, high, reading))
        return self.exp.and_(*tests)

    def _column(self, name: Hashable) -> Any:
        table = self._table and self.exp.to_identifier(self._table)
        return self.exp.Column(this=self.name(name), table=table)

    def _column_as_text(self, name: Hashable, reading: Reading) -> Any:
        """Return a column as text, whatever its type is, and trimmed unless spaces count."""
        text = self.exp.cast(self._column(name), "text")
        if reading.verbatim:
            return text
        if self.dialect not in _SPACES:
            return self.exp.Trim(this=text)
        spaces = self.exp.var(_SPACES[self.dialect])
        return self.exp.Anonymous(this="TRIM", expressions=[text, spaces])

    def _text_or_null(self, name: Hashable, reading: Reading) -> Any:
        """Return a column as text, with NULL for a blank cell unless that is a value."""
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
            lower_case = self.exp.Lower(this=self._column_as_text(name, reading))
            return lower_case.isin(*map(self.literal, spellings))
        if isinstance(value, float) and reading.kind != "duration" and abs(value) < _FLOAT32_LIMIT:
            # The column may be of float32, whose 0.1 the database compares as 0.10000000149.
            widened = float(np.float32(value))
            prints_as_value = float(str(np.float32(value))) == value
            if widened != value and prints_as_value:
                number = self._column_as_number(name, reading)
                return number.isin(self.literal(value), self.literal(widened))
        return self._comparison(self.exp.EQ, name, value, reading)

    def _differs(self, name: Hashable, value: Any, reading: Reading) -> Any:
        """Test for any other value. A word among numbers is one, and a missing cell is not."""
        if reading.kind == "text" and isinstance(value, str):
            return self._text_or_null(name, reading).neq(self.literal(value))
        is_unequal = self.exp.not_(self.never_null(self._equals(name, value, reading)))
        return self.exp.and_(is_unequal, self.exp.not_(self._is_missing(name, reading)))

    def _comparison(self, operator: Any, name: Hashable, value: Any, reading: Reading) -> Any:
        """Compare a column with a time, a duration or a number."""
        if isinstance(value, pd.Timestamp):
            cell, other = self._time_operands(name, value, reading)
        elif reading.kind == "duration":
            cell, other = self._duration_operands(name, value)
        else:
            if reading.is_narrow:  # The float32 for 0.7 is just below 0.7, and has to count as it.
                value = float(least_value_from_edge(value, np.dtype(np.float32)))
            cell, other = self._column_as_number(name, reading), self.literal(value)
        return operator(this=cell, expression=other)

    def _column_as_number(self, name: Hashable, reading: Reading) -> Any:
        """Return a column as numbers, with NULL for text that is no number.

        A plain cast would fail on such text, or make it 0.
        """
        exp = self.exp
        if not reading.as_text:
            return self._column(name)
        text = self._column_as_text(name, reading)
        plain = text  # It gets a decimal point, and no marks between thousands.
        if reading.decimal:
            plain = self._replace_call(plain, _GROUP_MARKS[reading.decimal], "")
        if reading.decimal == ",":
            plain = self._replace_call(plain, ",", ".")
        if self.dialect == "tsql":
            return exp.TryCast(this=plain, to=exp.DataType.build("double"))

        number = exp.cast(plain.copy(), "double")
        if self.dialect == "sqlite":
            # It has no regular expressions, but text equals a number if it spells that number.
            is_number = number.copy().eq(plain.copy())
            for has_short_group in self._short_group_tests(text, reading.decimal):
                is_number = is_number.and_(exp.not_(has_short_group))
        else:
            is_number = self._matches_pattern(text, _number_pattern(reading.decimal))
        return exp.case().when(is_number, number)

    def _short_group_tests(self, text: Any, decimal: str | None) -> list[Any]:
        """Return SQLite's tests for fewer than three digits after a mark between thousands."""
        if not decimal:
            return []
        exp, tests = self.exp, []
        for digits in ("", "?", "??"):
            pattern = self.literal(f"*{_GROUP_MARKS[decimal]}{digits}[^0-9]*")
            # The added space lets the pattern find a group at the end of the text.
            padded = exp.paren(exp.DPipe(this=text.copy(), expression=self.literal(" ")))
            tests.append(exp.Glob(this=padded, expression=pattern))
        return tests

    def _time_operands(
        self, name: Hashable, value: pd.Timestamp, reading: Reading
    ) -> tuple[Any, Any]:
        """Return a column and a time, in a form in which the database can compare them."""
        exp = self.exp
        is_zoned = reading.zone not in (None, ANY_CLOCK)
        if is_zoned:
            value = in_zone(value, str(reading.zone))
        if value.nanosecond:  # Databases keep microseconds.
            value = value.ceil("us")
        moment, cell = self.literal(value), self._column(name)

        if self.dialect == "sqlite":  # It has no type for times, and reads ISO text.
            cell_day = exp.Anonymous(this="JULIANDAY", expressions=[cell])
            return cell_day, exp.Anonymous(this="JULIANDAY", expressions=[moment])
        sql_type = "timestamptz" if is_zoned else "timestamp"
        if reading.as_text:
            text = self._column_as_text(name, reading)
            as_time = exp.TryCast(this=text.copy(), to=exp.DataType.build(sql_type))
            cell = exp.case().when(self._matches_pattern(text, _ISO_DATE), as_time)
        return cell, exp.cast(moment, sql_type)

    def _duration_operands(self, name: Hashable, days: float) -> tuple[Any, Any]:
        """Return a column of durations, and a number of days as an interval."""
        if self.dialect == "sqlite":
            raise InvalidInputError(
                f"The rules test {preview_labels([name])} as a duration, and SQLite has no such "
                "type. Make that column numbers, and fit or mine again."
            )
        seconds = self.literal(f"{days * _SECONDS_PER_DAY:.6f}".rstrip("0").rstrip("."))
        return self._column(name), self.exp.Interval(this=seconds, unit=self.exp.var("SECOND"))

    def _matches_pattern(self, text: Any, pattern: str) -> Any:
        return self.exp.RegexpLike(this=text.copy(), expression=self.literal(pattern))

    def _replace_call(self, text: Any, old: str, new: str) -> Any:
        arguments = [text.copy(), self.literal(old), self.literal(new)]
        return self.exp.Anonymous(this="REPLACE", expressions=arguments)


def _number_pattern(decimal: str | None) -> str:
    """Write the pattern of a number without a backslash, which dialects read differently."""
    mark = f"[{decimal or '.'}]"
    whole = "[0-9]+"
    if decimal:
        whole += f"|[1-9][0-9]{{0,2}}([{_GROUP_MARKS[decimal]}][0-9]{{3}})+"
    unsigned = f"({whole})({mark}[0-9]*)?|{mark}[0-9]+"
    return f"^[-+]?({unsigned})([eE][-+]?[0-9]+)?$"
