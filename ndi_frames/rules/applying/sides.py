"""Finding the items of itemsets or rules in other data."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...common.labels import check_distinct, preview_labels
from ...common.messages import warn
from ...results.items import Items
from ...results.metadata import mined_items
from ...results.parsing import itemsets_of
from ...sources.blocks import flag_matrix
from ...sources.source import Tally, is_named
from .table_items import as_in_data


@dataclass(frozen=True)
class Sides:
    """Some columns of itemsets, in the terms of the data that they are applied to.

    Attributes
    ----------
    labels
        The items of all the columns, as a result shows them.
    in_data
        What the data calls each of them. It need not have them.
    matrices
        Per column, its itemsets by ``labels``.
    """

    labels: list[Hashable]
    in_data: list[Hashable]
    matrices: list[sparse.csr_array]

    @classmethod
    def of(cls, columns: Sequence["pd.Series[Any]"], data: Tally) -> "Sides":
        check_distinct(data.labels)
        parsed, numbers = [itemsets_of(column) for column in columns], dict[Hashable, int]()
        codes = [[numbers.setdefault(x, len(numbers)) for x in side.labels] for side in parsed]
        matrices = []
        for side, own in zip(parsed, codes, strict=True):
            items = np.array(own, np.int64)[side.codes]
            matrices.append(flag_matrix(items, side.lengths, len(numbers)).T)
            matrices[-1].sum_duplicates()
        mined = mined_items(columns[0].attrs)
        labels, in_data = _translated(list(numbers), mined, data)
        return cls(labels, as_in_data(in_data, mined.columns, data), matrices)

    def warn_if_strangers_to(self, data: Tally) -> None:
        if self.labels and len(data.labels) and set(data.labels).isdisjoint(self.in_data):
            warn(
                f"The itemsets and the data share no item, so nothing matches: the itemsets have "
                f"{preview_labels(self.labels, 3)}, and the data {preview_labels(data.labels, 3)}. "
                "Check for positions in the place of labels (mine with `use_colnames=True`), and "
                "for numbers in the place of text."
            )


def _translated(
    found: list[Hashable], items: Items, data: Tally
) -> tuple[list[Hashable], list[Hashable]]:
    """Return how to show a result's items, and how to find them in the data.

    They match by position if either side had no labels, and else by label.
    """
    if items.positions is None:
        return found, found
    labels = items.labels_for_positions()
    # Numbers cannot be labels where only words were mined, nor 0, 1, 2 where none of them was.
    numbered = all(map(_is_number, data.labels)) and (
        not any(map(_is_number, items.labels))
        or (_counts_up(data.labels) and set(items.labels).isdisjoint(data.labels))
    )
    if is_named(data) and items.named and (labels or items.use_colnames) and not numbered:
        found = [labels.get(x, x) for x in found]
        return found, found
    positions = dict(zip(items.shown, items.positions, strict=True))
    in_data: list[Hashable] = [positions.get(x, x) for x in found]
    if data.positional and not (items.named and numbered):
        columns = dict[Hashable, Hashable](enumerate(data.labels))
        in_data = [columns.get(x, object()) for x in in_data]
        if max(items.positions, default=-1) >= len(columns):
            warn(
                f"The items are matched by position, and the data has only {len(columns)} columns, "
                "fewer than were mined. Give it the same columns, in the same order."
            )
    elif items.named and items.use_colnames and not data.positional:
        return found, found
    return found, in_data


def _counts_up(labels: Sequence[Hashable]) -> bool:
    return list(labels) == list(range(len(labels)))


def _is_number(label: Hashable) -> bool:
    return isinstance(label, Integral)
