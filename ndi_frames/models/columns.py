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

#: A column has conditions for this many of its values.
MAX_VALUES = 100
#: A column is cut if this share of its cells is numbers, or times. The rest are values beside.
MIN_SHARE_TO_CUT = 0.9
#: That share, if those are too many to be values each.
MIN_SHARE_TO_CUT_MANY = 0.5
#: What a condition costs, in plain ones. Of conditions with the same rows, the cheapest is taken.
NEGATION_COST, INTERVAL_COST = 1.5, 1.6
#: The slots that every column has. Its values follow, and then its intervals.
_MISSING, _OTHER, _FIRST_VALUE = range(3)


@dataclass(frozen=True)
class Candidate:
    """The rows in one of the ``slots`` meet the condition; or, for a ``complement``, all others."""

    condition: Condition
    column: int
    slots: Sequence[int]
    cost: float = 1.0
    complement: bool = False
    repeats: bool = False  # whether a rule may have another condition on its column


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
        """``first`` is the number of its first slot among those of all columns."""
        name, reading = self.name, self.reading
        yield Candidate(Condition.missing(name, reading), column, [first + _MISSING], NEGATION_COST)
        for slot, equal in enumerate(self.values, first + _FIRST_VALUE):
            yield Candidate(equal, column, [slot])
            if self.with_negations:
                label = f"{name}!{str(equal.label).removeprefix(str(name))}"
                unequal = replace(equal, label=label, test=UNEQUAL)
                yield Candidate(
                    unequal, column, [first + _MISSING, slot], NEGATION_COST, True, True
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
    """Each item is a column with one slot."""
    present = [Candidate(x, i, [i]) for i, x in enumerate(items)]
    return present + [
        Candidate(x.negation(), i, [i], NEGATION_COST, True) for i, x in enumerate(items)
    ]


def cut_column(
    name: Hashable, column: "pd.Series[Any]", weights: Floats, min_count: int
) -> CutColumn:
    """Decide how a column is read, and what its intervals or its values are."""
    codes, cells = distinct_cells(column)
    is_filled = codes >= 0
    counts = np.bincount(codes[is_filled], weights[is_filled], len(cells)).astype(float)
    as_text = column.dtype.kind not in "iufbmM" and any(isinstance(x, str) for x in cells)
    if names_an_id(name) and len(cells) == np.count_nonzero(is_filled):
        cut = _cut_by_values(name, cells, counts, np.inf)
    elif len(cells) <= 2 or isinstance(column.dtype, pd.CategoricalDtype):
        cut = _cut_by_values(name, cells, counts, min_count)
    elif column.dtype.kind in "iuf":
        cut = _cut_by_intervals(
            name, Reading("number", is_narrow=has_narrow_floats(column)), cells, counts
        )
    else:
        cut = _cut_by_kind(name, cells, counts, min_count, as_text)
    return replace(cut, slots=np.append(cut.slots, _MISSING).astype(np.int32)[codes])


def _cut_by_kind(
    name: Hashable, cells: list[Any], counts: Floats, min_count: int, as_text: bool
) -> CutColumn:
    """Cut cells of any type into intervals, if nearly all are numbers, durations or times."""
    decimal = decimal_mark(cells)
    typed = [typed_value(cell, decimal) for cell in cells]
    warn_of_two_readings(name, [x for x, value in zip(cells, typed, strict=True) if value is None])
    kinds = np.array([*map(_kind_for_cutting, cells, typed)])
    kind = max(("number", "duration", "time"), key=lambda x: counts[kinds == x].sum())
    is_cut, is_gap = kinds == kind, np.array([*map(is_gap_word, cells)])
    share = MIN_SHARE_TO_CUT if is_cut.sum() <= MAX_VALUES else MIN_SHARE_TO_CUT_MANY
    if counts[is_cut].sum() <= share * counts[~is_gap].sum():
        return _cut_by_values(name, cells, counts, min_count)

    others = np.flatnonzero(~is_cut & ~is_gap)
    own = _cut_by_values(name, [cells[x] for x in others], counts[others], min_count)
    words = [
        str(cells[x]).strip()
        for x in others[np.argsort(-counts[others], kind="stable")[:MAX_VALUES]]
    ]
    reading = Reading(kind, as_text, decimal, zone_of(typed), words=tuple(sorted(words)))
    cut = _cut_by_intervals(
        name, reading, [typed[x] for x in np.flatnonzero(is_cut)], counts[is_cut]
    )
    slots = np.full(len(cells), _MISSING)
    slots[others], slots[is_cut] = own.slots, cut.slots + len(own.values)
    return replace(cut, slots=slots, values=[replace(x, reading=reading) for x in own.values])


def _kind_for_cutting(cell: Any, typed: Any) -> str:
    """Text that names only a month, as in ``2024-03``, could as well be a code."""
    kind = kind_of(cell, typed)
    return "text" if kind == "time" and isinstance(cell, str) and cell.count("-") < 2 else kind


def _cut_by_intervals(
    name: Hashable, reading: Reading, typed: list[Any], counts: Floats
) -> CutColumn:
    """The slots are those of the distinct cells, whose values are ``typed``."""
    edges: Sequence[Any]
    if reading.kind == "time":
        edges = time_edges(typed, counts, reading.zone)
        points, cuts = (
            np.array([utc_nanoseconds(x, reading.zone) for x in y], object) for y in (typed, edges)
        )
    else:
        points = np.array(typed, float)
        if (np.abs(points) > EXACT_FLOATS).any():
            points = np.array(typed, object)
        edges = number_edges(points, counts)
        cuts = np.array(edges, points.dtype)
    slots = _FIRST_VALUE + np.searchsorted(cuts, points, "right")
    return CutColumn(name, reading, slots, edges=edges)


def _cut_by_values(name: Hashable, cells: list[Any], counts: Floats, min_count: float) -> CutColumn:
    """The slots are those of the distinct cells. Those that are spelled alike are one value."""
    texts = _with_one_spelling_of_booleans([_label_text(cell) for cell in cells], counts)
    times: dict[str, float] = defaultdict(float)
    for text, count in zip(texts, counts.tolist(), strict=True):
        times[text] += count
    times.pop("", None)
    common = sorted((x for x in times if times[x] >= min_count), key=lambda x: (-times[x], x))
    common = common[:MAX_VALUES]

    cell_by_text = {text: cell for text, cell in zip(texts, cells, strict=True) if text and common}
    by_label = equalities(name, {equality_label(name, x): cell for x, cell in cell_by_text.items()})
    values = [by_label[equality_label(name, text)] for text in common]
    places = {"": _MISSING} | {text: slot for slot, text in enumerate(common, _FIRST_VALUE)}
    slots = np.array([places.get(text, _OTHER) for text in texts], int)
    # Of two values, "not the one" says no more than "the other".
    is_two_valued = len(times) == len(common) == 2
    reading = values[0].reading if values else Reading()
    return CutColumn(name, reading, slots, values, with_negations=not is_two_valued)


def _with_one_spelling_of_booleans(texts: list[str], counts: Floats) -> list[str]:
    """A stray "true" among "TRUE" is no value of its own."""
    places = [place for place, text in enumerate(texts) if text.casefold() in ("true", "false")]
    commonest = {texts[x].casefold(): texts[x] for x in sorted(places, key=counts.__getitem__)}
    return [commonest.get(text.casefold(), text) for text in texts] if places else texts


def _label_text(cell: Any) -> str:
    """Write a value as a label shows it. Floats of 32 and of 64 bits are spelled alike."""
    if not isinstance(cell, float) or cell != cell:
        return text_of(cell).strip()
    return repr(comparison_key(cell, None)).removesuffix(".0")
