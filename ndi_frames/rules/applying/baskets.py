"""The baskets that offers are asked for: one, or many."""

from collections.abc import (
    Callable,
    Hashable,
    Iterable,
    Iterator,
    Mapping,
    Set,
    ValuesView,
)
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from ...common.labels import close_labels, preview_labels
from ...common.messages import warn
from ...common.paths import names_a_file
from ...sources.transactions import Transactions
from ..matching.binding import Binding


def as_data(baskets: Any, in_rules: Callable[[Hashable], bool]) -> tuple[Any, bool]:
    """Return baskets as data that rules can be bound to, and whether they are just one basket.

    A tuple could be a basket, and a string could name a file. Either is an item if ``in_rules``
    says that the rules have it.
    """

    def is_item(value: Any) -> bool:
        if isinstance(value, tuple):
            return in_rules(value)
        return isinstance(value, str | bytes) or not isinstance(value, Iterable)

    if isinstance(baskets, str) and (not names_a_file(baskets) or in_rules(baskets)):
        baskets = [baskets]
    if isinstance(baskets, Mapping):
        baskets = pd.Series(baskets, dtype=object)
    if not _is_one_dimensional(baskets):
        return baskets, False

    entries = list(baskets)
    if all(map(is_item, entries)):
        return Transactions.from_baskets([entries]), True
    # A Series is passed as it is, since its index gives the baskets their ids.
    return Transactions.from_baskets(baskets if isinstance(baskets, pd.Series) else entries), False


def _is_one_dimensional(data: Any) -> bool:
    if isinstance(data, list | tuple | Set | Iterator | ValuesView | range):
        return True
    return isinstance(data, pd.Series | pd.Index | np.ndarray | ExtensionArray) and data.ndim == 1


def warn_of_unknown(binding: Binding, mined: Iterable[Hashable] = ()) -> None:
    """Warn of one basket's items that neither the rules have, nor the data that was mined."""
    members = (x for union in binding.unions.values() for x in union.labels)
    unmatched = set(binding.tally.labels).difference(binding.sought, members)
    unknown = [item for item in binding.tally.labels if item in unmatched]
    # A set of all labels takes time to build, and most baskets do not need it.
    known = {*binding.labels, *mined} if unknown else set()
    unknown = [item for item in unknown if item not in known]
    if unknown:
        close = close_labels(unknown[0], known)
        hint = f"Did you mean {preview_labels(close, 3)}?" if close else "Check its spelling."
        warn(f"No rule has {preview_labels(unknown)}, so it changes no offer. {hint}")
