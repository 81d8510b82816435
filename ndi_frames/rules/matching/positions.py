"""Whether a result's items are found in one-hot data by their labels, or by their positions."""

from collections.abc import Hashable, Sequence
from numbers import Integral

from ...common.messages import warn
from ...results.items import Items
from ...sources.source import Tally, has_own_labels


def shown_and_sought(
    found: Sequence[Hashable], items: Items, data: Tally
) -> tuple[Sequence[Hashable], Sequence[Hashable]]:
    """Return how to show a result's items, and how to find them in the data.

    They match by position if either side had no labels, and else by label.
    """
    if items.positions is None:
        return found, found
    labels = items.labels_for_positions()
    # Numbers cannot be labels where only words were mined, nor 0, 1, 2 where none of them was.
    numbered = all(map(_is_number, data.labels)) and (
        not any(map(_is_number, items.labels))
        or (_are_zero_onwards(data.labels) and set(items.labels).isdisjoint(data.labels))
    )
    if has_own_labels(data) and items.named and (labels or items.use_colnames) and not numbered:
        found = [labels.get(x, x) for x in found]
        return found, found
    positions = dict(zip(items.shown, items.positions, strict=True))
    in_data: list[Hashable] = [positions.get(x, x) for x in found]
    if data.positional and not (items.named and numbered):
        columns = dict[Hashable, Hashable](enumerate(data.labels))
        in_data = [columns.get(x, object()) for x in in_data]
        if max(items.positions, default=-1) >= len(columns):
            warn(
                f"The items are matched by position, and the data has only {len(columns)} columns, "
                "fewer than were mined. Give it the same columns, in the same order."
            )
    elif items.named and items.use_colnames and not data.positional:
        return found, found
    return found, in_data


def _are_zero_onwards(labels: Sequence[Hashable]) -> bool:
    return list(labels) == list(range(len(labels)))


def _is_number(label: Hashable) -> bool:
    return isinstance(label, Integral)
