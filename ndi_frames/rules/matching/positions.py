"""Whether a result's items are found in one-hot data by their labels, or by their positions."""

from collections.abc import Hashable, Sequence
from numbers import Integral

from ...common.messages import warn
from ...results.items import Items
from ...sources.source import Tally, has_own_labels


def shown_and_sought(
    found: Sequence[Hashable], items: Items, data: Tally
) -> tuple[Sequence[Hashable], Sequence[Hashable]]:
    """Return how to show a result's items, and what the data calls each of them.

    ``found`` are the items as the result holds them, and ``items`` is its record of what was mined.
    They are matched by label if both the mined data and this data have labels, else by position.
    """
    if items.positions is None:  # What was mined had no columns.
        return found, found

    label_at = items.labels_for_positions()
    is_numbered = _labels_are_positions(data.labels, items.labels)
    knows_labels = items.named and (label_at or items.use_colnames)
    if has_own_labels(data) and knows_labels and not is_numbered:
        labels = [label_at.get(x, x) for x in found]
        return labels, labels

    position_of = dict(zip(items.shown, items.positions, strict=True))
    positions: list[Hashable] = [position_of.get(x, x) for x in found]
    if data.positional and not (items.named and is_numbered):
        column_at = dict[Hashable, Hashable](enumerate(data.labels))
        if max(items.positions, default=-1) >= len(column_at):
            warn(
                "The items are matched by position, and the data has only "
                f"{len(column_at)} columns, fewer than were mined. Give it the same columns, in "
                "the same order."
            )
        # A new object equals no label, so an item beyond the last column matches nothing.
        return found, [column_at.get(position, object()) for position in positions]

    if items.named and items.use_colnames and not data.positional:
        return found, found  # The numbers in baskets are items, and not positions of columns.
    return found, positions


def _labels_are_positions(labels: Sequence[Hashable], mined: Sequence[Hashable]) -> bool:
    """Return whether the data's labels are numbers that cannot be labels of what was mined.

    That is so if only words were mined, or if they are 0, 1, 2, ... and none of those was mined.
    """
    if not all(map(_is_number, labels)):
        return False
    if not any(map(_is_number, mined)):
        return True
    return list(labels) == list(range(len(labels))) and set(mined).isdisjoint(labels)


def _is_number(label: Hashable) -> bool:
    return isinstance(label, Integral)
