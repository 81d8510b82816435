"""The value that a cell of a table stands for, whatever type it is stored in.

A *typed value* is a boolean, a number or a ``Timestamp``. A duration is its number of days.
"""

import datetime as dt
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

#: How spreadsheets, R, pandas and the UCI files write an unknown number or time.
GAP_WORDS = frozenset({"", "?", "-", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none"})
#: As the ``zone`` of a `Reading`: each time is what its clock shows, wherever that clock is.
ANY_CLOCK = "as shown"
#: A float64 holds every whole number up to this one.
EXACT_FLOATS = 2**53
#: The nanoseconds in each unit that a ``Timestamp`` may count in.
NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}

_BOOLEANS = {"true": True, "false": False}
#: A longer number might not fit into a float, whose range ends at 308 digits.
_WHOLE = re.compile(r"[-+]?\d{1,300}", re.ASCII)
#: A number as Python writes it: with a decimal point, and with no marks between thousands.
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_INFINITE = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
#: For each decimal mark, the mark that goes with it between thousands.
_THOUSANDS_MARKS = {".": ",", ",": "."}
#: For each decimal mark, the numbers that are written with it, such as 1,200.5 or 1.200,5.
_NUMBER_PATTERNS = {
    decimal: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{thousands}]\d{{3}})+)([{decimal}]\d*)?|[{decimal}]\d+)"
        r"([eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, thousands in _THOUSANDS_MARKS.items()
}
_ISO_TIME = re.compile(
    r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|UTC|[-+]\d\d(:?\d\d)?)?)?)?", re.ASCII
)
_DURATION = re.compile(r"-?\d+ days?(,? \+?\d\d?:\d\d:\d\d(\.\d+)?)?", re.ASCII)
_DAY = dt.timedelta(days=1)
#: A float32 of this size or more is a whole number.
_WHOLE_FLOAT32 = 1 << 24


@dataclass(frozen=True)
class Reading:
    """How a column's cells are read. It is decided once, so no row's answer depends on another.

    Attributes
    ----------
    kind
        ``"text"``, ``"boolean"``, ``"number"``, ``"duration"`` or ``"time"``. In all but text, the
        `GAP_WORDS` are missing cells, and a cell of another kind is worth a warning.
    as_text
        Whether the column was stored as text.
    decimal
        The decimal mark, if the column showed it. It settles texts like ``1,200``.
    zone
        The time zone of times that name none. None if no time named one.
    verbatim
        Whether spaces count, so that a blank cell is a value too.
    words
        Cells that are not of its kind, but are known values, such as ``5+`` among numbers.
    is_narrow
        Whether it was stored as float32. Only a database needs to be told.
    """

    kind: str = "text"
    as_text: bool = False
    decimal: str | None = None
    zone: str | None = None
    verbatim: bool = False
    words: tuple[str, ...] = ()
    is_narrow: bool = False


def typed_value(cell: Any, decimal: str | None = None) -> Any:
    """Return the typed value of a cell that is not missing, or None if it has none.

    >>> [typed_value(x) for x in (" TRUE", "02", np.float32(0.7), "1,5", "1,200", "5+")]
    [True, 2, 0.7, 1.5, None, None]
    >>> typed_value("1,200", "."), typed_value(dt.date(2024, 3, 1))
    (1200.0, Timestamp('2024-03-01 00:00:00'))
    """
    if isinstance(cell, str):
        return _typed_text(cell.strip(), decimal)
    if isinstance(cell, int | float):
        return cell
    if isinstance(cell, np.float32 | np.float16):
        return float(str(cell))  # Its text is 0.7, where `float` alone would give 0.699999988.
    if isinstance(cell, dt.timedelta):
        return cell / _DAY
    if isinstance(cell, Decimal | Real):
        is_whole = abs(float(cell)) < np.inf and int(cell) == cell  # type: ignore[arg-type]
        return int(cell) if is_whole else float(cell)  # type: ignore[arg-type]
    if isinstance(cell, pd.Period):
        # `start_time` is in nanoseconds on older pandas, and those end in 2262.
        return pd.Timestamp(str(cell.asfreq("s", "start")))
    return pd.Timestamp(cell) if isinstance(cell, dt.date) else None


def _typed_text(text: str, decimal: str | None) -> Any:
    number = number_in(text, decimal)
    if number is not None:
        return number
    try:
        if _ISO_TIME.fullmatch(text):
            return pd.Timestamp(text)
        if _DURATION.fullmatch(text):
            return pd.Timedelta(text) / _DAY
    except (ValueError, OverflowError):  # such as the 31st of February
        return None
    return _BOOLEANS.get(text.casefold())


def number_in(text: str, decimal: str | None) -> int | float | None:
    """Return the number that trimmed text stands for, or None if it is no number.

    ``decimal`` is the column's decimal mark. Without it, text such as ``1,200`` gives None too.
    """
    if _WHOLE.fullmatch(text):
        return int(text)
    if decimal != "," and _PLAIN.fullmatch(text):
        return float(text)
    marks = _possible_marks(text)
    if not marks:
        return float(text) if _INFINITE.fullmatch(text) else None
    mark = decimal if len(marks) == 2 else marks[0]
    if mark is None:
        return None
    return float(text.replace(_THOUSANDS_MARKS[mark], "").replace(mark, "."))


def is_number(text: str) -> bool:
    """Return whether trimmed text is a number with either decimal mark."""
    return bool(_PLAIN.fullmatch(text)) or number_in(text, ".") is not None


def _possible_marks(text: str) -> list[str]:
    """Return the decimal marks with which some text is a number."""
    return [mark for mark, pattern in _NUMBER_PATTERNS.items() if pattern.fullmatch(text)]


def has_two_readings(text: str) -> bool:
    """Recognise text that is a thousand times as much with the other decimal mark.

    A point alone is a decimal point, unless its column shows otherwise.

    >>> [has_two_readings(x) for x in ("1,200", "1,20", "0,200", "1.200")]
    [True, False, False, False]
    """
    return "," in text and len(_possible_marks(text.strip())) == 2


def decimal_marks(values: Iterable[Hashable]) -> set[str]:
    """Return the decimal marks that the texts among some values prove to be in use.

    >>> decimal_marks(["1,200", "1,200.50"]), decimal_marks(["1,200", "7", 2.5])
    ({'.'}, set())
    """
    proven: set[str] = set()
    for text in values:
        if not isinstance(text, str):
            continue
        # Once the point is proven, only text with a comma or with two points can add a mark.
        n_uninformative_points = 1 if "." in proven else 0
        if "," in text or text.count(".") > n_uninformative_points:
            marks = _possible_marks(text.strip())
            if len(marks) == 1:
                proven.update(marks)
    return proven


def decimal_mark(values: Iterable[Hashable]) -> str | None:
    """Return the decimal mark of a column, or None if its values show neither or both."""
    marks = decimal_marks(values)
    return marks.pop() if len(marks) == 1 else None


def is_gap_word(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in GAP_WORDS


def kind_of(cell: Any, typed: Any) -> str:
    """Return the kind, as in `Reading`, of a cell whose typed value is ``typed``."""
    if typed is None:
        return "text"
    if isinstance(typed, pd.Timestamp):
        return "time"
    if isinstance(cell, dt.timedelta) or (isinstance(cell, str) and " day" in cell):
        return "duration"
    return "boolean" if isinstance(typed, bool) else "number"


def zone_of(typed_values: Iterable[Any]) -> str | None:
    """Name the zone of the times among some values: UTC if they have several, None if none."""
    times = (x for x in typed_values if isinstance(x, pd.Timestamp))
    zones = {id(x.tzinfo): x.tzinfo for x in times}  # Not every zone can be hashed.
    names = {_zone_name(zone) for zone in zones.values() if zone is not None}
    return "UTC" if len(names) > 1 else next(iter(names), None)


def _zone_name(zone: dt.tzinfo) -> str:
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    return name or str(dt.timezone(zone.utcoffset(None) or dt.timedelta(0)))


def in_zone(moment: pd.Timestamp, zone: str) -> pd.Timestamp:
    """Show a time in a zone. One that names no zone is taken for that zone's own."""
    try:
        if moment.tzinfo is None:
            return moment.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        return moment.tz_convert(zone)
    except (ValueError, OverflowError, NotImplementedError):  # Zones end with the year 9999.
        return moment if moment.tzinfo else moment.tz_localize("UTC")


def utc_nanoseconds(moment: pd.Timestamp, zone: str | None) -> int:
    """Return the nanoseconds since 1970 in UTC, as an integer of any size.

    >>> utc_nanoseconds(pd.Timestamp("1970-01-01 01:00:01"), "Europe/Berlin")
    1000000000
    """
    if zone == ANY_CLOCK:
        moment = moment.tz_localize(None)
    elif zone is not None and moment.tzinfo is None:
        moment = in_zone(moment, zone)
    return int(moment.asm8.view(np.int64)) * NANOSECONDS[moment.unit]


def comparison_key(typed: Any, zone: str | None) -> Hashable:
    """Return a key that is the same for equal typed values, however they were stored.

    >>> comparison_key(float(np.float32(0.7)), None), comparison_key(1048576.125, None)
    (0.7, 1048576.125)
    """
    if isinstance(typed, pd.Timestamp):
        return ("time", utc_nanoseconds(typed, zone))
    # A float32 that was widened shows a dozen digits and more, which no one has typed.
    if isinstance(typed, float) and not typed.is_integer() and abs(typed) < _WHOLE_FLOAT32:
        narrow = np.float32(typed)
        if float(narrow) == typed and float(f"{typed:.12g}") != typed:
            return float(str(narrow))
    return typed
