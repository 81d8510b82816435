"""Finding the items of one table in another, whose cells may be spelled or cut differently."""

import re
from collections.abc import Hashable, Mapping
from itertools import pairwise

from ...common.labels import preview_labels
from ...common.messages import warn
from ...sources.source import Tally

_EDGE = r"-?\d[\d.]*(?:e[-+]?\d+)?"
#: What a change of type adds to a value: zeros after the point, or the time of a whole day.
_PADDING = re.compile(r"(?:(=-?\d+\.\d*?[1-9])0+|(=-?\d+)\.0+|(=\d{4}-\d\d-\d\d) 00:00:00)$")


def as_in_data(
    labels: list[Hashable], columns: Mapping[Hashable, Hashable], data: Tally
) -> list[Hashable]:
    """Return the data's own label for each item. ``columns`` are those of the ``labels``."""
    if not (columns or data.facts.columns):
        return labels
    present = set(data.labels)
    by_value = {_plainest(x): x for x in data.facts.columns or present if x in present}
    found = [x if x in present else by_value.get(_plainest(x), x) for x in labels]
    absent = [x for x in found if x not in present and isinstance(x, str)]
    names = dict.fromkeys(data.facts.columns.values())
    if cut := [
        x for x in names if any(_is_cut_otherwise(y, x, data) for y in absent if str(x) in y)
    ]:
        warn(
            f"The data has {preview_labels(cut)} cut at other edges than the itemsets, so those "
            "intervals match nothing. Read it with the `bins` of the data that was mined, as in "
            "`bins=train.bins`."
        )
    return found


def _plainest(label: Hashable) -> Hashable:
    """Spell a value one way.

    >>> [_plainest(x) for x in ("kids=1.0", "pay=2.50", "zip=007", "car=TRUE")]
    ['kids=1', 'pay=2.5', 'zip=007', 'car=True']
    """
    if not isinstance(label, str):
        return label
    label = re.sub(r"(?i)(?<==)(true|false)$", lambda found: found[0].title(), label)
    return _PADDING.sub(r"\1\2\3", label)


def _is_cut_otherwise(label: str, column: Hashable, data: Tally) -> bool:
    name, edges = re.escape(str(column)), data.facts.bins.get(column, [])
    found = re.fullmatch(rf"(?:({_EDGE})<=)?{name}(?:<({_EDGE})|>=({_EDGE}))", label)
    if not found:
        return bool(edges) and label.startswith(f"{column}=")
    ends = [None, *map(str, edges), None]
    return (found[1] or found[3], found[2]) not in pairwise(ends)
