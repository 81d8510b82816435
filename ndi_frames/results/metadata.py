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


#: The `Metadata.selection` by which a recommender's weights are told from a user's column.
RECOMMENDERS_RULES = "a recommender's rules"


@dataclass(frozen=True)
class Metadata:
    """How a result was mined.

    Attributes
    ----------
    n_transactions
        The number of all transactions.
    min_support
        The threshold as a share of them, or None if it was given as ``min_count``.
    min_count
        The least count of a frequent itemset.
    max_len
        The most items in an itemset, or None if there was no limit.
    depth
        The depth of the deduction rules that were used: None for all rules, and 0 for a result
        that lists all frequent itemsets.
    items
        The frequent items.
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
        positions = self.items.positions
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
        } | _optional_fields(self.items)

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> "Metadata | None":
        """Invert `to_attrs`. Return None for a frame that has no metadata."""
        if KEY not in attrs:
            return None
        try:
            stored = attrs[KEY]
            items = _items_from(stored)
            return cls(
                n_transactions=int(stored["n_transactions"]),
                min_support=stored["min_support"],
                min_count=int(stored["min_count"]),
                max_len=stored["max_len"],
                depth=stored["depth"],
                items=items,
                selection=stored["selection"],
            )
        except (LookupError, TypeError, ValueError) as error:
            raise InvalidSummaryError(
                f'The metadata in `attrs["{KEY}"]` is damaged ({error!r}). Mine again, or clear '
                "`attrs` and pass `n_transactions` and `min_support` to `derive_all`."
            ) from None


def _optional_fields(items: Items) -> dict[str, Any]:
    """Return the fields about the items that are stored only if they say something."""
    fields: dict[str, Any] = {}
    if not items.named:
        fields["named"] = False
    if items.columns:
        fields["columns"] = json.dumps([encode(items.columns.get(x)) for x in items.labels])
    if items.related:
        fields["related"] = json.dumps(items.related_numbers().tolist())
    if items.item_column is not None:
        fields["item_column"] = json.dumps(encode(items.item_column))
    if items.conditions:
        fields["conditions"] = conditions_to_json(items.conditions.values())
    return fields


def _items_from(stored: Mapping[str, Any]) -> Items:
    """Read back the items that `Metadata.to_attrs` stored."""
    labels = decode_each(json.loads(stored["labels"]))
    positions = stored["positions"] and json.loads(stored["positions"])
    # There is an entry per label, which is None if it has no column; or there are no entries.
    column_names = map(decode, json.loads(stored.get("columns", "[]")))
    pairs = zip(labels, column_names, strict=False)
    columns = {label: column for label, column in pairs if column is not None}
    related_numbers = json.loads(stored.get("related", "[]"))
    related = frozenset((labels[one], labels[other]) for one, other in related_numbers)
    return Items(
        labels=labels,
        positions=positions,
        use_colnames=stored["use_colnames"],
        named=stored.get("named", True),
        columns=columns,
        related=related,
        conditions=conditions_from_json(stored["conditions"]) if "conditions" in stored else {},
        item_column=decode(json.loads(stored.get("item_column", "null"))),
    )


def mined_items(attrs: Mapping[Any, Any]) -> Items:
    """Return the items that a result records, which are none if it has no metadata."""
    metadata = Metadata.from_attrs(attrs)
    return metadata.items if metadata else Items([])
