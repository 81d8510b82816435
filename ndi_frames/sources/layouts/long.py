"""Long tables, such as order lines: a row per transaction and item."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...common.labels import CodedLabels, is_missing, preview_labels, used_labels
from ...common.messages import warn
from ...engine.arrays import Flags, Ints
from ...errors import InvalidInputError
from ..blocks import Block
from ..cells import CellRules
from ..column_names import long_columns, named_in, names_a_quantity, position_of, positions_of
from ..facts import Facts
from ..options import Details, Options
from ..source import MemorySource, Source
from ..table import Batch, Column, Table, code_column, ordered_categories
from .attributes import block_of_columns, cell_labels
from .baskets import block_of_entries
from .binning import number_or_nan
from .grouping import coded_keys, grouped_source
from .totals import order_lines_of


@dataclass(frozen=True)
class LongColumns:
    """The positions of a long table's columns, by what they mean."""

    names: Sequence[Hashable]
    keys: list[int]
    item: int
    attributes: list[int]
    categories: list[int]
    quantity: list[int]
    rules: CellRules

    @classmethod
    def of(
        cls, names: Sequence[Hashable], options: Options, among: Sequence[int] = ()
    ) -> "LongColumns":
        """Find the columns. The keys and the item are sought ``among`` some, or else all."""
        among = among or range(len(names))
        keys, item = long_columns(options.transaction, options.item, [names[i] for i in among])
        quantity = options.quantity
        lines = cls(
            names,
            [among[i] for i in keys],
            among[item],
            positions_of(options.attributes, names, "attributes"),
            positions_of(options.categories, names, "categories"),
            [] if quantity is None else [position_of(quantity, names, "quantity")],
            options.rules,
        )
        if len(set(others := lines.positions[len(keys) :])) < len(others):
            raise InvalidInputError(
                "A column can be only one of `item`, `attributes`, `categories` and `quantity`."
            )
        return lines

    @property
    def positions(self) -> list[int]:
        return [*self.keys, self.item, *self.attributes, *self.categories, *self.quantity]

    @property
    def unnamed_quantity(self) -> list[int]:
        found = [i for i, x in enumerate(self.names) if names_a_quantity(x)]
        return [] if self.quantity else [i for i in found if i not in self.positions][:1]

    def block_of_batch(self, batch: Batch, order: Ints | None = None) -> Block:
        """Read whole transactions, with the columns at `positions`."""
        keys, others = batch.columns[: len(self.keys)], batch.columns[len(self.keys) :]
        block = self.block(*coded_keys(keys), list(map(code_column, others)), order)
        attributes = zip(self.attributes, others[1:], strict=False)
        orders = tuple((self.names[i], ordered_categories(column)) for i, column in attributes)
        block.facts += Facts(orders=orders)
        return block

    def block(
        self, transactions: Ints, ids: "pd.Index[Any]", cells: list[CodedLabels], order: Ints | None
    ) -> Block:
        """See `grouping.ToBlock`."""
        n_all, first_rows = len(ids), None
        if self.quantity:
            bought = self._purchases(cells[-1])
            transactions, kept = pd.factorize(transactions[bought])
            cells = [used_labels(codes[bought], labels) for codes, labels in cells[:-1]]
            ids, order = ids[kept], None if order is None else order[bought]
        if order is not None:
            first_rows = np.full(len(ids), np.iinfo(np.int64).max)
            np.minimum.at(first_rows, transactions, order)
        if len(cells) == 1:
            block = block_of_entries(*self.rules.entries(transactions, cells[0]), len(ids))
        else:
            block = self._described(transactions, ids, cells)
        block.facts += Facts(n_without_purchase=n_all - len(ids))
        return block.with_ids(ids.set_names([self.names[i] for i in self.keys]), first_rows)

    def check_ids(self, batch: Batch) -> None:
        for position, ids in zip(self.keys, batch.columns, strict=False):
            gaps = ids.isna() if isinstance(ids, pd.Series) else ids.is_null(nan_is_null=True)
            if (missing := np.asarray(gaps)).any():
                is_null = f"column {self.names[position]!r} is null in"
                raise InvalidInputError(
                    f"The transaction {'id is empty on' if self.rules.as_text else is_null} "
                    f"{batch.place(int(missing.argmax()))}. Fill it in, or drop such rows."
                )

    def _purchases(self, quantities: CodedLabels) -> Flags:
        codes, values = quantities[0], self.rules.blanked(quantities[1])
        numbers = np.array([*map(number_or_nan, values), np.nan])
        if wrong := [
            x for x, y in zip(values, numbers, strict=False) if y != y and not is_missing(x)
        ]:
            raise InvalidInputError(
                f"The `quantity` column {self.names[self.quantity[0]]!r} must hold numbers. Found "
                f"{preview_labels(wrong)}. Correct it, or name another column."
            )
        return ~(numbers <= 0)[codes]

    def _described(
        self, transactions: Ints, ids: "pd.Index[Any]", cells: list[CodedLabels]
    ) -> Block:
        """Make items of the attributes and the categories too."""
        lines, items = self.rules.entries(np.arange(len(transactions)), cells[0])
        parts: list[tuple[Hashable, Ints, CodedLabels]] = [(None, transactions[lines], items)]
        on_line, shown = [items], dict[Hashable, Hashable]()
        for position, (codes, values) in zip(
            self.attributes + self.categories, cells[1:], strict=True
        ):
            name = self.names[position]
            labels = cell_labels(name, self.rules.blanked(values))
            shown.update(zip(labels, values, strict=True))
            again, distinct = pd.factorize(np.array([*labels, None]))
            codes, labels = again[codes], distinct.tolist()
            if position in self.categories:
                parts.append((name, transactions, (codes, labels)))
                on_line.append((codes[lines], labels))
                continue
            own = np.full(len(ids), -1)
            np.maximum.at(own, transactions, codes)
            if (differs := (codes >= 0) & (codes != own[transactions])).any():
                which = transactions[line := differs.argmax()]
                raise InvalidInputError(
                    f"The transaction {preview_labels([ids[which]])} has both "
                    f"{labels[codes[line]]} and {labels[own[which]]}. Correct it; or if "
                    f"{name!r} describes the line's item, name it in `categories` instead."
                )
            parts.append((name, np.arange(len(ids)), (own, labels)))
        related = frozenset(x for pair in combinations(on_line, 2) for x in _pairs(*pair))
        return block_of_columns(
            parts, len(ids), Facts(values=shown, related=related, item_column=self.names[self.item])
        )


def _pairs(left: CodedLabels, right: CodedLabels) -> Iterator[tuple[Hashable, Hashable]]:
    both = (left[0] >= 0) & (right[0] >= 0)
    keys = pd.unique(left[0][both].astype(np.int64) << 32 | right[0][both]).tolist()
    return ((left[1][key >> 32], right[1][key & 0xFFFFFFFF]) for key in keys)


def long_source(table: Table, options: Options, details: Details | None = None) -> Source:
    """With ``details``, it is a file, which may have a total or repeat its header."""
    given = named_in(options.transaction, options.item)
    among = sorted(range(len(table.names)), key=lambda i: bool(given) or i not in table.hidden)
    if len(table.visible) == 2 > len(given) and not any(
        table.names[i] in given for i in table.hidden
    ):
        among = table.visible
    lines = LongColumns.of(table.names, options, among)
    batches = table.read([*lines.positions, *lines.unnamed_quantity])
    if details:
        *keys, item = names = [table.names[i] for i in (*lines.keys, lines.item)]
        details.detected |= {"transaction": keys if keys[1:] else keys[0], "item": item}
        batches = order_lines_of(table, batches, names, details)
    batches = _checked(batches, lines)
    if table.in_memory:
        return MemorySource(lines.block_of_batch(next(batches)))
    return grouped_source(batches, len(lines.keys), lines.block)


def _checked(batches: Iterable[Batch], lines: LongColumns) -> Iterator[Batch]:
    watched, width = lines.unnamed_quantity, len(lines.positions)
    for batch in batches:
        lines.check_ids(batch)
        if watched and has_negatives(batch.columns[-1]):
            warn_of_returns(lines.names[watched.pop()])
        yield replace(batch, columns=batch.columns[:width])


def has_negatives(column: Column) -> bool:
    if isinstance(column, pa.ChunkedArray) and column.type == pa.large_string():
        # Looking for the sign in the bytes is far quicker than finding the distinct values.
        texts = (chunk.buffers()[2] for chunk in column.chunks)
        if not any(text and b"-" in text.to_pybytes() for text in texts):
            return False
    with suppress(TypeError, pa.ArrowException):  # It may hold anything.
        values = (
            column.unique().tolist()
            if isinstance(column, pd.Series)
            else column.unique().to_pylist()
        )
        return any(number_or_nan(x) < 0 for x in values)
    return False


def warn_of_returns(name: Hashable) -> None:
    warn(
        f"The column {name!r} has negative values, and those lines count as purchases. If they "
        f"are returns, pass `quantity={name!r}`."
    )
