"""The conditions that a classifier's rules are made of, and the rows that meet them.

Each cell of a column falls in one *slot*: an interval, a value, or "missing". A condition is a
set of slots. So sums over the rows of all conditions follow from one sum per slot.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.labels import CodedLabels
from ..engine.arrays import Flags, Floats, Ints
from ..errors import InvalidInputError
from ..sources.blocks import flag_matrix
from ..sources.column_names import names_an_id
from ..sources.grid import text_of
from ..sources.layouts.binning import could_be_numbers, number_or_nan, numbers_of
from ..sources.table import code_column

#: A number is cut at about this many quantiles, and text has conditions for this many values.
N_QUANTILES, MAX_VALUES = 16, 100
#: Further quantiles at each end, where a rare class may lie.
TAILS = np.array([0.02, 0.005])
#: A column is one of numbers if this share of its cells is. The others then count as missing.
MOSTLY = 0.9
_SAME = {"True": "1", "1": "True", "False": "0", "0": "False"}
#: What a condition costs, in plain ones. Of conditions with the same rows, the cheapest is taken.
NEGATION, INTERVAL, PER_CHARACTER = 1.5, 1.6, 1e-4


@dataclass(frozen=True)
class Condition:
    """The rows in one of the ``slots`` meet it; or, if it is ``negated``, all others."""

    label: str
    column: int
    slots: Sequence[int]
    cost: float = 1.0
    negated: bool = False
    repeats: bool = False  # whether a rule may have another condition on its column


@dataclass(frozen=True)
class Column:
    """Slot 0 is for missing cells. Intervals follow; or "any other value", and the ``values``."""

    name: Hashable
    edges: Sequence[float] | None = None
    values: Sequence[str] = ()
    is_two_valued: bool = False
    is_date: bool = False

    @classmethod
    def learnt(cls, name: Hashable, cells: "pd.Series[Any]", min_count: int) -> "Column":
        if names_an_id(name) and cells.dropna().is_unique:
            return cls(name)
        codes, values = _coded(cells)
        counts = np.bincount(codes[codes >= 0], minlength=len(values))
        if len(values) > 2 and not isinstance(cells.dtype, pd.CategoricalDtype):
            known = ~np.isnan(numbers := _numbers(values))
            if could_be_numbers(values) or counts[known].sum() > MOSTLY * counts.sum():
                return cls(name, _edges(numbers, counts), is_date=cells.dtype.kind == "M")
        times = pd.Series(counts, list(map(_text, values)), int).groupby(level=0).sum()
        times = times.drop("", errors="ignore")
        common = times[times >= min_count].nlargest(MAX_VALUES)
        return cls(name, values=common.index.tolist(), is_two_valued=len(times) == len(common) == 2)

    @property
    def n_slots(self) -> int:
        return 2 + len(self.values if self.edges is None else self.edges)

    def slots(self, cells: "pd.Series[Any]") -> Ints:
        if self.edges is None:
            (codes, values), known = _coded(cells), {x: i + 2 for i, x in enumerate(self.values)}
            known = {_SAME[x]: slot for x, slot in known.items() if x in _SAME} | known
            slots = [known.get(text := _text(x), int(bool(text))) for x in values]
            return np.array([*slots, 0], np.int32)[codes]
        if cells.dtype.kind in "iufb":
            numbers = cells.to_numpy(float, na_value=np.nan)
        else:
            codes, values = _coded(cells)
            numbers = np.append(_numbers(values), np.nan)[codes]
        return np.where(np.isnan(numbers), 0, 1 + np.searchsorted(self.edges, numbers, "right"))

    def conditions(self, column: int, first: int) -> Iterator[Condition]:
        """``first`` is the number of its first slot among those of all columns."""
        name, slots = self.name, range(first + 1, first + self.n_slots)
        yield Condition(f"{name} is missing", column, [first], NEGATION)
        for slot, value in zip(slots[1:], self.values, strict=False):
            yield Condition(f"{name}={value}", column, [slot])
            if not self.is_two_valued:
                yield Condition(f"{name}!={value}", column, [first, slot], NEGATION, True, True)
        edges = list(enumerate(map(_date if self.is_date else _edge, self.edges or ()), start=1))
        for place, edge in edges:
            yield Condition(f"{name}<{edge}", column, slots[:place])
            yield Condition(f"{name}>={edge}", column, slots[place:])
        for (start, low), (stop, high) in combinations(edges, 2):
            yield Condition(f"{low}<={name}<{high}", column, slots[start:stop], INTERVAL)


def _coded(cells: "pd.Series[Any]") -> CodedLabels:
    try:
        return code_column(cells)
    except InvalidInputError:  # Lists and the like count by their text.
        return code_column(cells.map(str))


def _text(value: Any) -> str:
    """Floats of 32 and of 64 bits are spelled alike."""
    if not isinstance(value, float) or value != value:
        return text_of(value).strip()
    is_short = abs(value) < 1e15 and not value.is_integer() and float(np.float32(value)) == value
    return str(np.float32(value)) if is_short else repr(value).removesuffix(".0")


def _edge(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def _date(days: float) -> str:
    return text_of(pd.Timestamp(0) + pd.Timedelta(days, "D").round("s"))


def _numbers(values: list[Any]) -> Floats:
    """Read distinct values as numbers, with NaN for words. Dates and durations count in days."""
    if could_be_numbers(values) and (numbers := numbers_of(values)) is not None:
        return numbers.astype(float)
    if all(isinstance(x, pd.Timestamp | pd.Timedelta) for x in values):
        return np.array(
            [
                (x.tz_localize(None) - pd.Timestamp(0) if isinstance(x, pd.Timestamp) else x)
                / pd.Timedelta(1, "D")
                for x in values
            ]
        )
    return np.array(list(map(number_or_nan, values)), float)


def _edges(numbers: Floats, counts: Ints) -> list[float]:
    """Return short numbers near the quantiles; and near those of the rest, if one value abounds."""
    order = np.flatnonzero(np.isfinite(numbers))
    order = order[np.argsort(numbers[order])]
    values, counts, places = numbers[order], counts[order], set[int]()
    if len(values) <= N_QUANTILES:
        places = set(range(len(values)))
    for weights in (counts, counts * (2 * counts < counts.sum())) if len(values) else ():
        shares = np.r_[np.arange(1, N_QUANTILES) / N_QUANTILES, TAILS, 1 - TAILS] * weights.sum()
        found = np.searchsorted(weights.cumsum(), shares, "right")
        places.update(
            found.tolist(), (np.flatnonzero(N_QUANTILES * counts > counts.sum()) + 1).tolist()
        )
    # An edge may move by a tenth of the way to the next, if that spares digits.
    kept = np.array(sorted(x for x in places if 0 < x < len(values)), int)
    room = np.minimum(np.diff(kept, prepend=0), np.diff(kept, append=len(values))) // 10
    return sorted(
        {
            _shortest(values[i - r - 1], values[i], values[i + r])
            for i, r in zip(kept, room, strict=True)
        }
    )


def _shortest(above: float, near: float, at_most: float) -> float:
    """Return a number with few digits in a range.

    >>> _shortest(68.2, 70.35, 71.0), _shortest(2.0, 3.0, 3.0)
    (70.0, 3.0)
    """
    rounded = (float(f"{x:.{n}g}") for n in range(1, 18) for x in (near, (above + at_most) / 2))
    return next((x for x in rounded if above < x <= at_most and (x % 1 == 0 or near % 1)), near)


def slot_matrix(columns: Sequence[Column], frame: pd.DataFrame) -> sparse.csr_array:
    """Return the rows by the slots of all columns."""
    firsts = np.cumsum([0, *(column.n_slots for column in columns)])
    slots = np.empty((len(frame), len(columns)), np.int32)
    for i, column in enumerate(columns):
        slots[:, i] = firsts[i] + column.slots(frame.iloc[:, i])
    return flag_matrix(slots.ravel(), np.full(len(frame), len(columns)), firsts[-1]).T


def conditions_of_columns(columns: Sequence[Column]) -> list[Condition]:
    firsts = np.cumsum([0, *(column.n_slots for column in columns)]).tolist()
    return [x for i, column in enumerate(columns) for x in column.conditions(i, firsts[i])]


def conditions_of_items(labels: Sequence[Hashable]) -> list[Condition]:
    """Each item is a column with one slot."""
    present = [Condition(str(x), i, [i]) for i, x in enumerate(labels)]
    return present + [Condition(f"not {x}", i, [i], NEGATION, True) for i, x in enumerate(labels)]


def slots_of(conditions: Sequence[Condition], n_slots: int) -> sparse.csr_array:
    """Return the conditions by their slots. A negated one has -1 for each, and 1 at the end."""
    slots = [[*x.slots, n_slots] if x.negated else x.slots for x in conditions]
    signs = [
        [-1.0] * len(x.slots) + [1.0] if x.negated else [1.0] * len(x.slots) for x in conditions
    ]
    offsets = np.cumsum([0, *map(len, slots)])
    parts = (np.fromiter(chain(*signs), float), np.fromiter(chain(*slots), np.int32), offsets)
    return sparse.csr_array(parts, shape=(len(conditions), n_slots + 1))


def meeting(slots: sparse.csr_array, conditions: Sequence[Condition]) -> sparse.csc_array:
    """Return the rows by the conditions that they meet."""
    by_slot = slots.tocsc()
    rows = [np.flatnonzero(rows_meeting(by_slot, x)) for x in conditions]
    return flag_matrix(
        np.concatenate([np.empty(0, int), *rows]), np.array([*map(len, rows)], int), slots.shape[0]
    )


def rows_meeting(by_slot: sparse.csc_array, condition: Condition) -> Flags:
    rows = np.zeros(by_slot.shape[0], bool)
    for slot in condition.slots:
        rows[by_slot.indices[slice(*by_slot.indptr[slot : slot + 2])]] = True
    return rows ^ condition.negated
