"""Finding the columns that a user means, by name or by position."""

import re
from collections.abc import Collection, Hashable, Sequence
from functools import lru_cache
from numbers import Integral
from typing import Any

from ..common.labels import as_items, preview_labels, repeated_labels
from ..errors import InvalidInputError

# These patterns match whole names, as `_words` writes them: "order id", not "OrderID".
_TRANSACTION = re.compile(
    r"tid|(transaction|trans|txn|tx|order|invoice|bill|basket|cart|session|receipt|ticket|visit)"
    r" ?(id|no|nr|num|number)?"
)
_ID = re.compile(
    rf"{_TRANSACTION.pattern}|id|index|row|rownames?|unnamed \d+|index level \d+"
    r"|(customer|user|member|client|respondent) ?(id|no|nr|num|number)|.+ id"
)
_ITEM = re.compile(r"(item|product|article|sku|stock) ?(id|no|nr|name|code|description)?")
_QUANTITY = re.compile(r"((order|item|sales?) )?(quantity|qty|units|menge|anzahl|aantal|cantidad)")
_ROW_COUNT = re.compile(r"(row )?(counts?|freq|frequency|weights?)|occurrences")
_HEADING = re.compile(r"(items?|items? s|products?|baskets?|transactions?|customer|user|name)")


@lru_cache(1 << 18, typed=True)  # The guesses ask about each name of a wide table many times.
def _words(name: Hashable) -> str:
    """Reduce "OrderID", "order_id" and "Order Id" alike to "order id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def names_an_id(name: Hashable) -> bool:
    """Recognise the name of an id, or the empty name of a saved index."""
    return name == "" or (bool(_ID.fullmatch(_words(name))) and not names_an_item(name))


def names_a_transaction(name: Hashable) -> bool:
    """Recognise a name like "order_id" or "InvoiceNo". A customer's id is not one."""
    return bool(_TRANSACTION.fullmatch(_words(name)))


def names_an_item(name: Hashable) -> bool:
    """Recognise a name like "product", "SKU" or "StockCode"."""
    return bool(_ITEM.fullmatch(_words(name)))


def names_a_quantity(name: Hashable) -> bool:
    return bool(_QUANTITY.fullmatch(_words(name)))


def names_a_row_count(name: Hashable) -> bool:
    """Recognise the name of a column that says how often its row occurs."""
    return bool(_ROW_COUNT.fullmatch(_words(name)))


def is_a_heading(name: Hashable) -> bool:
    """Return whether some text is a common column name in a file of transactions."""
    return names_an_id(name) or names_an_item(name) or bool(_HEADING.fullmatch(_words(name)))


def fold_name(name: Any) -> Any:
    """Return the form in which names are compared: in lower case, with no spaces around it."""
    return name.strip().casefold() if isinstance(name, str) else name


def position_of(column: Any, names: Sequence[Hashable], argument: str) -> int:
    """Find a column by its name, by its name in another letter case, or by its position."""
    found: list[int] = []
    if isinstance(column, Hashable):
        found = [i for i, name in enumerate(names) if name == column]
        found = found or [i for i, name in enumerate(names) if fold_name(name) == fold_name(column)]
    if len(found) > 1:
        raise InvalidInputError(
            f"`{argument}={column!r}` fits the columns at positions {preview_labels(found)}. "
            "Pass the position."
        )
    if found:
        return found[0]
    if isinstance(column, Integral) and -len(names) <= int(column) < len(names):
        return int(column) % len(names)
    if isinstance(column, Integral) and str(column) in names:  # A year, say, is no position.
        return position_of(str(column), names, argument)
    raise InvalidInputError(
        f"`{argument}`: there is no column {column!r}. Pass the name or the position of one of "
        f"{preview_labels(names, limit=20)}."
    )


def positions_of(columns: Any, names: Sequence[Hashable], argument: str) -> list[int]:
    """Find a column, or each of a list of them, once. None gives an empty list."""
    twice = set(repeated_labels(names))
    exact = {name: i for i, name in enumerate(names) if name not in twice}
    wanted = named_in(columns, known=names)
    found = (exact[x] if x in exact else position_of(x, names, argument) for x in wanted)
    return list(dict.fromkeys(found))


def named_in(*arguments: Any, known: Collection[Hashable] = ()) -> list[Hashable]:
    """Return the columns that some arguments name. Each is a column, a list of them, or None."""
    return [name for x in arguments if x is not None for name in as_items(x, known)]


def key_columns(transaction: Any, names: Sequence[Hashable]) -> list[int]:
    """Find the column, or the list of columns, that identifies a transaction."""
    keys = positions_of(transaction, names, "transaction")
    if not keys and transaction is not None:
        raise InvalidInputError("`transaction` is an empty list. Name at least one column.")
    return keys


def long_columns(transaction: Any, item: Any, names: Sequence[Hashable]) -> tuple[list[int], int]:
    """Find the positions of the keys and of the item in order lines.

    What the user did not name is found by the columns' names, or as the only column that is left.

    >>> long_columns(None, None, ["price", "product", "order_id"])
    ([2], 1)
    >>> long_columns(None, None, ["who", "what"])
    ([0], 1)
    """
    keys = key_columns(transaction, names)
    items = [i for i, name in enumerate(names) if names_an_item(name) and i not in keys]
    if item is not None:
        items = [position_of(item, names, "item")]
    if not keys:
        keys = [i for i, x in enumerate(names) if str(x) and names_an_id(x) and i not in items]
        # Beside other columns, the id of a customer or a line need not be the transaction's.
        has_other_columns = sum(name != "" for name in names) > 2
        if len(keys) > 1 or (has_other_columns and not any(map(names_a_transaction, names))):
            keys = []
    if not keys and len(names) == 2:
        keys = [1] if items == [0] else [0]
    if len(items) != 1 and len(names) == len(keys) + 1:
        items = [i for i in range(len(names)) if i not in keys]
    if not keys or len(items) != 1 or items[0] in keys:
        raise InvalidInputError(
            "A long table needs two different columns, for the transaction and the item. Pass "
            f"`transaction` and `item`, out of {preview_labels(names, limit=20)}."
        )
    return keys, items[0]


def is_plainly_long(names: Sequence[Hashable]) -> bool:
    """Return whether the names alone say "a row per transaction and item"."""
    return any(map(names_an_item, names)) and any(str(x) and names_an_id(x) for x in names)
