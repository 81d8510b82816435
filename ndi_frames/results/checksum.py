"""The sum that shows whether a summary is whole."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..engine.arrays import CHUNK, Bits, Ints, gather, slices
from ..engine.listings import Listing
from .metadata import Metadata


class Checksum:
    """A 64-bit sum over rows, so their order does not matter. It detects accidents, not forgery.

    If the listings hold codes, ``numbers`` gives each code its item.
    """

    def __init__(self, metadata: Metadata, numbers: Ints | None = None) -> None:
        self._item_hashes = _mix(np.arange(1, len(metadata.items.labels) + 1, dtype=np.uint64))
        if numbers is not None:
            self._item_hashes = gather(self._item_hashes, numbers)
        self._hashes = np.zeros(1, np.uint64)  # of the itemsets in the listing before
        n, min_count, max_len = metadata.n_transactions, metadata.min_count, metadata.max_len or 0
        self._total = 0
        for value in (n, min_count, max_len):
            self._total = int(_mix(np.array([(self._total + value) % 2**64], np.uint64))[0])

    def add(self, listing: Listing) -> None:
        before, self._hashes = self._hashes, np.empty(len(listing), np.uint64)
        # Mixing makes many passes, so a chunk is small enough to stay in the nearest caches.
        for chunk in slices(len(listing), budget=CHUNK // 4):
            items, hashes = listing.items[chunk], self._hashes[chunk]
            if listing.parent is None:
                gather(self._item_hashes, items.T).sum(axis=0, out=hashes)
            else:
                last = gather(self._item_hashes, items[:, -1])
                np.add(gather(before, listing.parent[chunk]), last, out=hashes)
            self._total += int(_mix(hashes + listing.count[chunk].view(np.uint64)).sum())

    def add_while_yielding(self, listings: Iterable[Listing]) -> Iterator[Listing]:
        """Pass listings on, adding each."""
        for listing in listings:
            self.add(listing)
            yield listing

    def __str__(self) -> str:
        return f"{self._total % 2**64:016x}"


def _mix(values: Bits) -> Bits:
    """Scramble integers in place, with the finaliser of the SplitMix64 generator."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        values ^= values >> np.uint64(shift)
        values *= np.uint64(factor)
    values ^= values >> np.uint64(31)
    return values
