"""`ItemsetMatrix`: the one form of some itemsets, between a frame and the engine."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..common.labels import in_label_order, label_places
from ..engine.arrays import Ints, gather, index_type, offsets_of, range_values, run_offsets
from ..engine.listings import Listing, renumber
from .frames import Objects, frozensets
from .items import Items
from .metadata import Metadata


@dataclass(frozen=True)
class ItemsetMatrix:
    """Itemsets as compressed rows: each is a run of codes.

    Attributes
    ----------
    lengths : (n_rows,) integers
        The number of items in each itemset.
    codes : (lengths.sum(),) integers
        The items of one itemset after another, each as its index in ``labels``.
    labels
        The label of each code. A parsed column has them in order of appearance.
    """

    lengths: Ints
    codes: Ints
    labels: Sequence[Hashable]

    @classmethod
    def of_sparse(cls, rows: sparse.csr_array, labels: Sequence[Hashable] = ()) -> "ItemsetMatrix":
        return cls(np.diff(rows.indptr), rows.indices, labels)

    @classmethod
    def of_padded(cls, rows: Ints, labels: Sequence[Hashable]) -> "ItemsetMatrix":
        """Take a row of codes per itemset, in which -1 is no item."""
        return cls((rows >= 0).sum(axis=1), rows[rows >= 0], labels)

    @classmethod
    def of_listings(
        cls, listings: Sequence[Listing], labels: Sequence[Hashable]
    ) -> "ItemsetMatrix":
        sizes = [len(listing) for listing in listings]
        lengths = np.array([listing.length for listing in listings], int).repeat(sizes)
        codes = np.concatenate([np.empty(0, np.int32), *(x.items.ravel() for x in listings)])
        return cls(lengths, codes, labels)

    def take(self, rows: Ints) -> "ItemsetMatrix":
        lengths = gather(self.lengths, rows)
        places = range_values(gather(offsets_of(self.lengths), rows), lengths)
        return ItemsetMatrix(lengths, gather(self.codes, places), self.labels)

    def to_sparse(self) -> sparse.csr_array:
        """Return a row per itemset and a column per item. A row has its items once, in order."""
        index = index_type(max(len(self.codes), len(self.labels)))
        offsets = offsets_of(self.lengths).astype(index)
        parts = (np.ones(len(self.codes), bool), self.codes.astype(index), offsets)
        matrix = sparse.csr_array(parts, (len(self.lengths), len(self.labels)))
        matrix.sum_duplicates()
        return matrix

    def frozensets(self) -> Objects:
        sets = np.full(len(self.lengths), frozenset(), object)
        for rows, codes in self._by_length():
            sets[rows] = frozensets([Listing(codes, np.zeros(len(rows), np.int64))], self.labels)
        return sets

    def texts(self, labels: Sequence[Hashable]) -> list[list[str]]:
        """Return each itemset's items as text, sorted by label. ``labels`` has one per code."""
        places = label_places(labels)
        ordered = np.empty(len(labels), object)
        ordered[places] = list(map(str, labels))
        ranks = places[self.codes]
        rows = np.arange(len(self.lengths)).repeat(self.lengths)
        texts = ordered[ranks[np.lexsort([ranks, rows])]].tolist()
        return [texts[start:stop] for start, stop in pairwise(offsets_of(self.lengths).tolist())]

    def _by_length(self) -> Iterator[tuple[Ints, Ints]]:
        """Yield the rows of each length but 0, and a matrix of their codes."""
        if (self.lengths[1:] >= self.lengths[:-1]).all():
            # As in a mined frame, the codes of one length lie together, and need no copy.
            start = 0
            for first, last in pairwise(run_offsets(self.lengths).tolist()):
                length = int(self.lengths[first])
                stop = start + (last - first) * length
                if length:
                    yield np.arange(first, last), self.codes[start:stop].reshape(-1, length)
                start = stop
            return
        starts = offsets_of(self.lengths)
        occurring_lengths = np.flatnonzero(np.bincount(self.lengths))
        for length in occurring_lengths[occurring_lengths > 0].tolist():
            rows = np.flatnonzero(self.lengths == length)
            yield rows, gather(self.codes, starts[rows, None] + np.arange(length))

    def listings(self, numbers: Ints, counts: Ints | None = None) -> Iterator[Listing]:
        """Yield sorted listings, shortest first, with each itemset's ``row`` as an extra.

        ``numbers`` gives each code its item. The empty set is left out.
        """
        for rows, codes in self._by_length():
            count = np.zeros(len(rows), np.int64) if counts is None else counts[rows]
            yield renumber(Listing(codes, count.astype(np.int64), extra={"row": rows}), numbers)

    def unsorted_listings(self, counts: Ints) -> list[Listing]:
        """Return a listing of codes per length but 0, with rows and codes in the order they had."""
        return [
            Listing(codes, gather(counts, rows).astype(np.int64, copy=False))
            for rows, codes in self._by_length()
        ]

    def items(self, metadata: Metadata | None) -> tuple[Items, Ints]:
        """Return the items in the user's order, as far as it is known, and each code's number."""
        if metadata is not None:
            numbers = np.array(metadata.items.number_of_each(self.labels), np.int64)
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


def _with_own_labels(items: Items, numbers: Ints, found: Sequence[Hashable]) -> Items:
    """Put the frame's own objects in the place of labels that metadata cannot restore."""
    if items.shown is not items.labels or set(map(type, items.labels)) <= {str, int}:
        return items
    labels = list(items.labels)
    for number, label in zip(numbers.tolist(), found, strict=True):
        if not _is_same_label(labels[number], label):
            labels[number] = label
    return replace(items, labels=labels)


def _is_same_label(one: Hashable, other: Hashable) -> bool:
    """Compare as a set does, which also works for NaN and for ``pd.NA``."""
    return other in {one}
