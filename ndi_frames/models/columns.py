"""How a classifier cuts a column, which gives the candidates for its rules' conditions.

Each cell of a column falls in one *slot*: an interval, a value, or "missing". A candidate is a
set of slots. So sums over the rows of all candidates follow from one sum per slot.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..common.values import (
    EXACT_FLOATS,
    Reading,
    comparison_key,
    decimal_mark,
    is_gap_word,
    kind_of,
    typed_value,
    utc_nanoseconds,
    zone_of,
)
from ..engine.arrays import Floats, Ints
from ..results.conditions import UNEQUAL, Condition, equalities, equality_label
from ..rules.matching.cells import warn_of_two_readings
from ..sources.column_names import names_an_id
from ..sources.grid import text_of
from ..sources.table import distinct_cells, has_narrow_floats
from .edges import number_edges, time_edges

#: Only this many of a column's values, the commonest, get conditions. Each slows the search.
MAX_VALUES = 100
#: A column of mixed cells is cut into intervals if more than this share are numbers, or durations,
#: or times. The other cells, such as the "5+" among numbers of children, are values of their own.
MIN_SHARE_TO_CUT = 0.9
#: The lower share that is enough if there are too many distinct ones to make each a value.
MIN_SHARE_TO_CUT_MANY = 0.5
#: What a negation and an interval with two ends cost, where a plain condition costs 1. They are
#: harder to read, and of conditions with the same rows, the cheapest is taken.
NEGATION_COST, INTERVAL_COST = 1.5, 1.6
#: Every column has a slot for missing cells, and one for values that have no condition. The slots
#: of its values follow, and then those of its intervals.
_MISSING, _OTHER, _FIRST_VALUE = range(3)


@dataclass(frozen=True)
class Candidate:
    """A condition that a rule may have.

    Attributes
    ----------
    condition
        What it tests, and its label.
    column
        The position of the column that it tests.
    slots
        The rows in any of these slots meet it. They are numbered across all columns.
    cost
        What the learner charges for it, where a plain condition costs 1.
    complement
        Whether it is met by the rows in none of the ``slots`` instead.
    shares_column
        Whether a rule may have it beside another such condition on the same column, as in
        ``plan!=monthly`` and ``plan!=yearly``.
    """

    condition: Condition
    column: int
    slots: Sequence[int]
    cost: float = 1.0
    complement: bool = False
    shares_column: bool = False


@dataclass(frozen=True)
class CutColumn:
    """A column's ``values`` and the ``edges`` of its intervals, and each row's slot."""

    name: Hashable
    reading: Reading
    slots: Ints
    values: Sequence[Condition] = ()
    edges: Sequence[Any] = ()
    with_negations: bool = False

    @property
    def n_slots(self) -> int:
        return _FIRST_VALUE + len(self.values) + len(self.edges) + 1

    def candidates(self, column: int, first: int) -> Iterator[Candidate]:
        """Yield the conditions on this column: "is missing", its values, and its intervals.

        ``column`` is its position, and ``first`` the number of its first slot among all slots.
        """
        name, reading = self.name, self.reading
        yield Candidate(Condition.missing(name, reading), column, [first + _MISSING], NEGATION_COST)
        for slot, equal in enumerate(self.values, first + _FIRST_VALUE):
            yield Candidate(equal, column, [slot])
            if self.with_negations:
                label = f"{name}!{str(equal.label).removeprefix(str(name))}"
                unequal = replace(equal, label=label, test=UNEQUAL)
                unmet = [first + _MISSING, slot]  # A missing cell does not meet `!=` either.
                yield Candidate(
                    unequal, column, unmet, NEGATION_COST, complement=True, shares_column=True
                )

        slots = range(first + _FIRST_VALUE + len(self.values), first + self.n_slots)
        edges = list(enumerate(self.edges, start=1))
        for place, edge in edges:
            yield Candidate(Condition.interval(name, None, edge, reading), column, slots[:place])
            yield Candidate(Condition.interval(name, edge, None, reading), column, slots[place:])
        for (start, low), (stop, high) in combinations(edges, 2):
            between = Condition.interval(name, low, high, reading)
            yield Candidate(between, column, slots[start:stop], INTERVAL_COST)


def item_candidates(items: Sequence[Condition]) -> list[Candidate]:
    """Return the candidates "has it" and "lacks it". Each item is a column with one slot."""
    present = [Candidate(item, slot, [slot]) for slot, item in enumerate(items)]
    absent = [
        Candidate(item.negation(), slot, [slot], NEGATION_COST, complement=True)
        for slot, item in enumerate(items)
    ]
    return present + absent


def cut_column(
    name: Hashable, column: "pd.Series[Any]", weights: Floats, min_count: int
) -> CutColumn:
    """Decide how a column is read, and what its intervals or its values are."""
    codes, cells = distinct_cells(column)
    is_filled = codes >= 0
    counts = np.bincount(codes[is_filled], weights[is_filled], len(cells)).astype(float)
    as_text = column.dtype.kind not in "iufbmM" and any(isinstance(x, str) for x in cells)
    if names_an_id(name) and len(cells) == np.count_nonzero(is_filled):
        # No value reaches this count, so an id gets no condition on its values.
        cut = _cut_by_values(name, cells, counts, min_count=np.inf)
    elif len(cells) <= 2 or isinstance(column.dtype, pd.CategoricalDtype):
        cut = _cut_by_values(name, cells, counts, min_count)
    elif column.dtype.kind in "iuf":
        reading = Reading("number", is_narrow=has_narrow_floats(column))
        cut = _cut_by_intervals(name, reading, cells, counts)
    else:
        cut = _cut_by_kind(name, cells, counts, min_count, as_text)
    # So far there is a slot per distinct cell. A missing cell has the code -1, so it gets the last.
    return replace(cut, slots=np.append(cut.slots, _MISSING).astype(np.int32)[codes])


def _cut_by_kind(
    name: Hashable, cells: list[Any], counts: Floats, min_count: int, as_text: bool
) -> CutColumn:
    """Cut cells of any type into intervals, if nearly all are numbers, durations or times."""
    decimal = decimal_mark(cells)
    typed = [typed_value(cell, decimal) for cell in cells]
    warn_of_two_readings(name, [x for x, value in zip(cells, typed, strict=True) if value is None])

    # The commonest kind is cut, unless too many cells are something else.
    kinds = np.array([*map(_kind_for_cutting, cells, typed)])
    kind = max(("number", "duration", "time"), key=lambda x: counts[kinds == x].sum())
    is_of_kind = kinds == kind
    is_gap = np.array([*map(is_gap_word, cells)])
    min_share = MIN_SHARE_TO_CUT if is_of_kind.sum() <= MAX_VALUES else MIN_SHARE_TO_CUT_MANY
    if counts[is_of_kind].sum() <= min_share * counts[~is_gap].sum():
        return _cut_by_values(name, cells, counts, min_count)

    # Words among the numbers, such as "5+", remain values of their own.
    others = np.flatnonzero(~is_of_kind & ~is_gap)
    by_values = _cut_by_values(name, [cells[x] for x in others], counts[others], min_count)
    commonest_others = others[np.argsort(-counts[others], kind="stable")[:MAX_VALUES]]
    words = sorted(str(cells[x]).strip() for x in commonest_others)
    reading = Reading(kind, as_text, decimal, zone_of(typed), words=tuple(words))
    typed_of_kind = [typed[x] for x in np.flatnonzero(is_of_kind)]
    by_intervals = _cut_by_intervals(name, reading, typed_of_kind, counts[is_of_kind])

    # The slots of those values come first, and the intervals' follow.
    slots = np.full(len(cells), _MISSING)
    slots[others] = by_values.slots
    slots[is_of_kind] = by_intervals.slots + len(by_values.values)
    values = [replace(condition, reading=reading) for condition in by_values.values]
    return replace(by_intervals, slots=slots, values=values)


def _kind_for_cutting(cell: Any, typed: Any) -> str:
    """Return a cell's kind. A month such as ``2024-03`` is text, as it could as well be a code."""
    kind = kind_of(cell, typed)
    is_only_a_month = kind == "time" and isinstance(cell, str) and cell.count("-") < 2
    return "text" if is_only_a_month else kind


def _cut_by_intervals(
    name: Hashable, reading: Reading, typed: list[Any], counts: Floats
) -> CutColumn:
    """Cut a column into intervals, with a slot for each distinct cell's ``typed`` value."""
    edges: Sequence[Any]
    if reading.kind == "time":
        edges = time_edges(typed, counts, reading.zone)
        points = np.array([utc_nanoseconds(time, reading.zone) for time in typed], object)
        cuts = np.array([utc_nanoseconds(edge, reading.zone) for edge in edges], object)
    else:
        points = np.array(typed, float)
        if (np.abs(points) > EXACT_FLOATS).any():
            points = np.array(typed, object)
        edges = number_edges(points, counts)
        cuts = np.array(edges, points.dtype)
    slots = _FIRST_VALUE + np.searchsorted(cuts, points, "right")
    return CutColumn(name, reading, slots, edges=edges)


def _cut_by_values(name: Hashable, cells: list[Any], counts: Floats, min_count: float) -> CutColumn:
    """Give each common value a condition, and each distinct cell its slot.

    Cells that are spelled alike, such as 1 and "1", are one value.
    """
    texts = _with_one_spelling_of_booleans([_label_text(cell) for cell in cells], counts)
    totals: dict[str, float] = defaultdict(float)
    for text, count in zip(texts, counts.tolist(), strict=True):
        totals[text] += count
    totals.pop("", None)
    common = sorted((x for x in totals if totals[x] >= min_count), key=lambda x: (-totals[x], x))
    common = common[:MAX_VALUES]

    cell_by_text = {text: cell for text, cell in zip(texts, cells, strict=True) if text and common}
    by_label = equalities(name, {equality_label(name, x): cell for x, cell in cell_by_text.items()})
    values = [by_label[equality_label(name, text)] for text in common]
    places = {"": _MISSING} | {text: slot for slot, text in enumerate(common, _FIRST_VALUE)}
    slots = np.array([places.get(text, _OTHER) for text in texts], int)
    # Of two values, "not the one" says no more than "the other".
    is_two_valued = len(totals) == len(common) == 2
    reading = values[0].reading if values else Reading()
    return CutColumn(name, reading, slots, values, with_negations=not is_two_valued)


def _with_one_spelling_of_booleans(texts: list[str], counts: Floats) -> list[str]:
    """Give "true" and "false" their commonest spelling, so that a stray one is no new value.

    >>> _with_one_spelling_of_booleans(["TRUE", "true", "maybe"], np.array([9.0, 1.0, 3.0]))
    ['TRUE', 'TRUE', 'maybe']
    """
    places = [place for place, text in enumerate(texts) if text.casefold() in ("true", "false")]
    if not places:
        return texts
    rarest_first = sorted(places, key=counts.__getitem__)
    commonest = {texts[place].casefold(): texts[place] for place in rarest_first}
    return [commonest.get(text.casefold(), text) for text in texts]


def _label_text(cell: Any) -> str:
    """Write a value as a label shows it. Floats of 32 and of 64 bits are spelled alike."""
    if not isinstance(cell, float) or cell != cell:
        return text_of(cell).strip()
    return repr(comparison_key(cell, None)).removesuffix(".0")
