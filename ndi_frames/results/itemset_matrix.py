"""`ItemsetMatrix`: the one form of some itemsets, between a frame and the engine."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..common.labels import in_label_order
from ..engine.arrays import Ints, gather, offsets_of
from ..engine.listings import Listing, renumber
from .items import Items
from .metadata import Metadata


@dataclass(frozen=True)
class ItemsetMatrix:
    """A column of itemsets, as consecutive runs of codes.

    Attributes
    ----------
    lengths : (n_rows,) integers
    codes : (lengths.sum(),) integers
        Indices into ``labels``.
    labels
        In order of appearance.
    """

    lengths: Ints
    codes: Ints
    labels: list[Hashable]

    def listings(self, numbers: Ints, counts: Ints | None = None) -> Iterator[Listing]:
        """Yield sorted listings, shortest first, with each itemset's ``row`` as an extra.

        ``numbers`` gives each code its item. The empty set is left out.
        """
        starts = offsets_of(self.lengths)
        for length in (np.flatnonzero(np.bincount(self.lengths)[1:]) + 1).tolist():
            rows = np.flatnonzero(self.lengths == length)
            codes = gather(self.codes, starts[rows, None] + np.arange(length))
            count = np.zeros(len(rows), np.int64) if counts is None else counts[rows]
            yield renumber(Listing(codes, count.astype(np.int64), extra={"row": rows}), numbers)

    def items(self, metadata: Metadata | None) -> tuple[Items, Ints]:
        """Return the items in the user's order, as far as it is known, and each code's number."""
        if metadata is not None:
            numbers = np.array([metadata.items.number_of(x) for x in self.labels], np.int64)
            if (numbers >= 0).all():
                return _with_own_labels(metadata.items, numbers, self.labels), numbers
        # Rows that still run from short to long begin with the single items, in column order.
        in_order = (np.diff(self.lengths) >= 0).all()
        if in_order and np.count_nonzero(self.lengths == 1) == len(self.labels):
            return Items(self.labels), np.arange(len(self.labels))
        return self.sorted_items()

    def sorted_items(self) -> tuple[Items, Ints]:
        """Return the items in the order of their labels, and each code's number."""
        items = Items(in_label_order(self.labels))
        return items, np.array([items.number_of(label) for label in self.labels], np.int64)


def _with_own_labels(items: Items, numbers: Ints, found: list[Hashable]) -> Items:
    """Put the frame's own objects in the place of labels that metadata cannot restore."""
    if items.shown is not items.labels:
        return items
    labels = list(items.labels)
    for number, label in zip(numbers.tolist(), found, strict=True):
        if not _same(labels[number], label):
            labels[number] = label
    return replace(items, labels=labels)


def _same(one: Hashable, other: Hashable) -> bool:
    return other in {one}
