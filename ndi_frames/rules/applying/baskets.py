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
    """Return baskets as data that rules can be bound to, and whether they are just one.

    A tuple or a file's name is an item if the rules have it.
    """

    def is_item(value: Any) -> bool:
        if isinstance(value, tuple):
            return in_rules(value)
        return isinstance(value, str | bytes) or not isinstance(value, Iterable)

    if isinstance(baskets, str) and (not names_a_file(baskets) or in_rules(baskets)):
        baskets = [baskets]
    if isinstance(baskets, Mapping):
        baskets = pd.Series(baskets, dtype=object)
    is_plain = isinstance(baskets, list | tuple | Set | Iterator | ValuesView | range)
    if is_plain or (
        isinstance(baskets, pd.Series | pd.Index | np.ndarray | ExtensionArray)
        and baskets.ndim == 1
    ):
        cells = list(baskets)
        if all(map(is_item, cells)):
            return Transactions.from_baskets([cells]), True
        return Transactions.from_baskets(
            baskets if isinstance(baskets, pd.Series) else cells
        ), False
    return baskets, False


def warn_of_unknown(binding: Binding, mined: Iterable[Hashable] = ()) -> None:
    """Warn of one basket's items that neither the rules have, nor the data that was mined."""
    members = (x for union in binding.unions.values() for x in union.labels)
    strangers = set(binding.tally.labels).difference(binding.sought, members)
    unknown = [item for item in binding.tally.labels if item in strangers]
    known = {*binding.labels, *mined} if unknown else set()
    unknown = [item for item in unknown if item not in known]
    if unknown:
        close = close_labels(unknown[0], known)
        hint = f"Did you mean {preview_labels(close, 3)}?" if close else "Check its spelling."
        warn(f"No rule has {preview_labels(unknown)}, so it changes no offer. {hint}")
