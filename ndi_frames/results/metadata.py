"""What a result says about itself in ``attrs["ndi_frames"]``."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InvalidSummaryError
from .conditions import conditions_from_json, conditions_to_json
from .items import Items
from .label_codec import decode, decode_each, encode, encode_each

KEY = "ndi_frames"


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

    @property
    def is_condensed(self) -> bool:
        """Whether this is a summary that leaves derivable itemsets out."""
        return self.selection is None and self.depth != 0

    def to_attrs(self, checksum: str) -> dict[str, Any]:
        """Return scalars and strings only: pandas copies ``attrs`` deeply, and often."""
        positions, rare = self.items.positions, dict[str, Any]()
        if not self.items.named:
            rare["named"] = False
        if columns := self.items.columns:
            rare["columns"] = json.dumps([encode(columns.get(x)) for x in self.items.labels])
        if self.items.related:
            rare["related"] = json.dumps(self.items.related_numbers().tolist())
        if self.items.item_column is not None:
            rare["item_column"] = json.dumps(encode(self.items.item_column))
        if self.items.conditions:
            rare["conditions"] = conditions_to_json(self.items.conditions.values())
        return {
            "n_transactions": self.n_transactions,
            "min_support": self.min_support,
            "min_count": self.min_count,
            "max_len": self.max_len,
            "depth": self.depth,
            "selection": self.selection,
            "use_colnames": self.items.use_colnames,
            "labels": json.dumps(encode_each(self.items.labels)),
            "positions": None if positions is None else json.dumps(list(positions)),
            "checksum": checksum,
        } | rare

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> "Metadata | None":
        if KEY not in attrs:
            return None
        try:
            stored = attrs[KEY]
            labels = decode_each(json.loads(stored["labels"]))
            positions = stored["positions"] and json.loads(stored["positions"])
            pairs = zip(labels, map(decode, json.loads(stored.get("columns", "[]"))), strict=False)
            columns = {label: column for label, column in pairs if column is not None}
            related = frozenset(
                (labels[x], labels[y]) for x, y in json.loads(stored.get("related", "[]"))
            )
            return cls(
                int(stored["n_transactions"]),
                stored["min_support"],
                int(stored["min_count"]),
                stored["max_len"],
                stored["depth"],
                Items(
                    labels,
                    positions,
                    stored["use_colnames"],
                    stored.get("named", True),
                    columns,
                    related,
                    conditions_from_json(stored["conditions"]) if "conditions" in stored else {},
                    decode(json.loads(stored.get("item_column", "null"))),
                ),
                stored["selection"],
            )
        except (LookupError, TypeError, ValueError) as error:
            raise InvalidSummaryError(
                f'The metadata in `attrs["{KEY}"]` is damaged ({error!r}). Mine again, or clear '
                "`attrs` and pass `n_transactions` and `min_support` to `derive_all`."
            ) from None


def mined_items(attrs: Mapping[Any, Any]) -> Items:
    """Return the items that a result records, which are none if it has no metadata."""
    metadata = Metadata.from_attrs(attrs)
    return metadata.items if metadata else Items([])
