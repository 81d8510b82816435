"""The baskets that offers are asked for: one, or many."""

from collections.abc import (
    Callable,
    Collection,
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
from ...sources.opening import reusable
from ...sources.transactions import Transactions


def as_transactions(
    baskets: Any, in_rules: Callable[[Hashable], bool]
) -> tuple[Transactions, bool]:
    """Tell one basket from many. A tuple or a file's name is an item if the rules have it."""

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
    return reusable(baskets), False


def warn_of_unknown(basket: list[Hashable], known: Collection[Hashable]) -> None:
    """Warn of items that neither the rules have, nor the data that they were mined from."""
    if unknown := [item for item in basket if item not in known]:
        close = close_labels(unknown[0], known)
        hint = f"Did you mean {preview_labels(close, 3)}?" if close else "Check its spelling."
        warn(f"No rule has {preview_labels(unknown)}, so it changes no offer. {hint}")
