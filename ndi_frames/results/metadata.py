"""What a result says about itself in ``attrs["ndi_frames"]``."""

import json
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

from ..common.labels import as_items, check_distinct, preview_labels, repeated
from ..engine.arrays import Bits, gather
from ..engine.listings import Listing
from ..errors import InvalidInputError, InvalidSummaryError
from .label_codec import decode, encode, is_opaque

KEY = "ndi_frames"


@dataclass(frozen=True)
class Items:
    """The frequent items, in the user's order. An item's *number* is its index here.

    Attributes
    ----------
    labels
    positions
        Each item's column in the input, or None if that had no column per item.
    use_colnames
        Whether itemsets hold labels, and not positions.
    """

    labels: Sequence[Hashable]
    positions: Sequence[int] | None = None
    use_colnames: bool = True

    @property
    def shown(self) -> Sequence[Hashable]:
        return self.labels if self.use_colnames or self.positions is None else self.positions

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        numbers = {label: number for number, label in enumerate(self.shown)}
        if self.shown is not self.labels and not repeated(self.labels):
            # A label that cannot be taken for a position may be used in its place.
            named = enumerate(self.labels)
            numbers |= {x: number for number, x in named if not isinstance(x, Number)}
        return numbers

    @cached_property
    def _numbers_by_text(self) -> dict[str, int]:
        return {json.dumps(encode(label)): number for number, label in enumerate(self.shown)}

    def number_of(self, label: Hashable) -> int:
        """Return a label's number, or -1. NaN and opaque labels are found by their encoding."""
        number = self._numbers.get(label, -1)
        if number < 0 and type(label) not in (str, int):
            return self._numbers_by_text.get(json.dumps(encode(label)), -1)
        return number

    def spell(self, itemset: Any) -> list[Hashable]:
        """Return the distinct labels in what a user passed as an itemset."""
        labels = as_items(itemset, self._numbers)
        if frozenset in map(type, labels) and frozenset not in map(type, self.labels):
            raise InvalidInputError(
                f"{preview_labels(labels)} are itemsets, where items belong. Pass one flat list "
                "or set."
            )
        return labels

    def numbers_of(self, itemset: Any) -> list[int]:
        return [self.number_of(label) for label in self.spell(itemset)]

    def name(self, numbers: Iterable[Any]) -> str:
        """Name an itemset, for a message."""
        return "{" + preview_labels((self.shown[number] for number in numbers), limit=12) + "}"

    def showing(self, use_colnames: bool | None) -> "Items":
        """Switch between labels and positions; None keeps things as they are."""
        if use_colnames is None or self.positions is None or use_colnames == self.use_colnames:
            return self
        if use_colnames:
            check_distinct(self.labels)
            if any(map(is_opaque, self.labels)):
                raise InvalidInputError(
                    "The summary holds positions, and its labels are objects that it could not "
                    "record. Mine it with `use_colnames=True`."
                )
        return replace(self, use_colnames=bool(use_colnames))


@dataclass(frozen=True)
class Metadata:
    """How a result was mined.

    Attributes
    ----------
    min_support
        None if the threshold was given as ``min_count``.
    depth
        Of the rules used: None for all, and 0 for a full result.
    selection
        None for a summary. Otherwise it says which itemsets were picked, and nothing can be
        derived from them.
    """

    n_transactions: int
    min_support: float | None
    min_count: int
    max_len: int | None
    depth: int | None
    items: Items
    selection: str | None = None

    def to_attrs(self, checksum: str) -> dict[str, Any]:
        """Return scalars and strings only: pandas copies ``attrs`` deeply, and often."""
        positions = self.items.positions
        return {
            "n_transactions": self.n_transactions,
            "min_support": self.min_support,
            "min_count": self.min_count,
            "max_len": self.max_len,
            "depth": self.depth,
            "selection": self.selection,
            "use_colnames": self.items.use_colnames,
            "labels": json.dumps([encode(label) for label in self.items.labels]),
            "positions": None if positions is None else json.dumps(list(positions)),
            "checksum": checksum,
        }

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> "Metadata | None":
        if KEY not in attrs:
            return None
        try:
            stored = attrs[KEY]
            labels = [decode(value) for value in json.loads(stored["labels"])]
            positions = stored["positions"] and json.loads(stored["positions"])
            return cls(
                int(stored["n_transactions"]),
                stored["min_support"],
                int(stored["min_count"]),
                stored["max_len"],
                stored["depth"],
                Items(labels, positions, stored["use_colnames"]),
                stored["selection"],
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InvalidSummaryError(
                f'The metadata in `attrs["{KEY}"]` is damaged ({error!r}). Mine again, or clear '
                "`attrs` and pass `n_transactions` and `min_support` to `derive_all`."
            ) from None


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
