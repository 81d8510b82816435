"""The sum that shows whether a summary is whole."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..engine.arrays import Bits, gather
from ..engine.listings import Listing
from .metadata import Metadata


class Checksum:
    """A 64-bit sum over rows, so their order does not matter. It detects accidents, not forgery."""

    def __init__(self, metadata: Metadata) -> None:
        self._item_hashes = _mix(np.arange(1, len(metadata.items.labels) + 1, dtype=np.uint64))
        self._hashes = np.zeros(1, np.uint64)  # of the itemsets in the listing before
        n, min_count, max_len = metadata.n_transactions, metadata.min_count, metadata.max_len or 0
        self._total = 0
        for value in (n, min_count, max_len):
            self._total = int(_mix(np.array([(self._total + value) % 2**64], np.uint64))[0])

    def add(self, listing: Listing) -> None:
        if listing.parent is None:
            self._hashes = gather(self._item_hashes, listing.items.T).sum(axis=0)
        else:
            self._hashes = gather(self._hashes, listing.parent)
            self._hashes += gather(self._item_hashes, listing.items[:, -1])
        self._total += int(_mix(self._hashes + listing.count.view(np.uint64)).sum())

    def through(self, listings: Iterable[Listing]) -> Iterator[Listing]:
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
