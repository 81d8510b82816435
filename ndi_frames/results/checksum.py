"""The sum that shows whether a summary is whole."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..engine.arrays import CHUNK, Bits, Ints, gather, slices
from ..engine.listings import Listing
from .metadata import Metadata


class Checksum:
    """A 64-bit sum over the rows of a result. It detects accidents, not forgery.

    An itemset's hash is the sum of its items' hashes, and each row adds the mix of that hash and
    its count. So neither the order of the rows nor that of their items matters. Saved files hold
    the result, so the way in which it is computed cannot change.

    The listings hold item numbers, or codes for which ``numbers`` gives the item numbers.
    """

    def __init__(self, metadata: Metadata, numbers: Ints | None = None) -> None:
        self._item_hashes = _mix(np.arange(1, len(metadata.items.labels) + 1, dtype=np.uint64))
        if numbers is not None:
            self._item_hashes = gather(self._item_hashes, numbers)
        # The hashes of the itemsets in the listing before, which at first is the empty set.
        self._hashes = np.zeros(1, np.uint64)
        # The sum starts from how the result was mined, so a change to that shows too.
        self._total = 0
        for value in (metadata.n_transactions, metadata.min_count, metadata.max_len or 0):
            self._total = int(_mix(np.array([(self._total + value) % 2**64], np.uint64))[0])

    def add(self, listing: Listing) -> None:
        parent_hashes = self._hashes
        self._hashes = np.empty(len(listing), np.uint64)
        # Mixing makes many passes, so a chunk is small enough to stay in the nearest caches.
        for chunk in slices(len(listing), budget=CHUNK // 4):
            items, hashes = listing.items[chunk], self._hashes[chunk]
            if listing.parent is None:
                gather(self._item_hashes, items.T).sum(axis=0, out=hashes)
            else:
                last = gather(self._item_hashes, items[:, -1])
                np.add(gather(parent_hashes, listing.parent[chunk]), last, out=hashes)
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
