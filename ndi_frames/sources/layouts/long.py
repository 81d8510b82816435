"""Long tables, such as order lines: a row per transaction and item."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, compress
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
    """The positions of a long table's columns, by what they mean.

    ``names`` are those of all its columns. ``keys`` identify the transaction. ``quantity`` has one
    position or none.
    """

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
        others = lines.positions[len(keys) :]
        if len(set(others)) < len(others):
            raise InvalidInputError(
                "A column can be only one of `item`, `attributes`, `categories` and `quantity`."
            )
        return lines

    @property
    def positions(self) -> list[int]:
        """The columns to read, in the order that the methods below expect."""
        return [*self.keys, self.item, *self.attributes, *self.categories, *self.quantity]

    @property
    def unnamed_quantity(self) -> list[int]:
        """The first unused column with a name like "qty", if the user passed no ``quantity``."""
        if self.quantity:
            return []
        found = [i for i, name in enumerate(self.names) if names_a_quantity(name)]
        return [i for i in found if i not in self.positions][:1]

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
        """Build the block of some whole transactions.

        ``transactions`` gives each line's place in ``ids``. ``cells`` has the columns after the
        keys. If the lines were shuffled, ``order`` gives the row that each came from.
        """
        n_all, first_rows = len(ids), None
        if self.quantity:
            bought = self._flag_purchases(cells[-1])
            transactions, kept = pd.factorize(transactions[bought])
            cells = [used_labels(codes[bought], labels) for codes, labels in cells[:-1]]
            ids, order = ids[kept], None if order is None else order[bought]
        if order is not None:
            first_rows = np.full(len(ids), np.iinfo(np.int64).max)
            np.minimum.at(first_rows, transactions, order)
        if len(cells) == 1:
            block = block_of_entries(*self.rules.entries(transactions, cells[0]), len(ids))
        else:
            block = self._block_with_conditions(transactions, ids, cells)
        block.facts += Facts(n_without_purchase=n_all - len(ids))
        return block.with_ids(ids.set_names([self.names[i] for i in self.keys]), first_rows)

    def check_ids(self, batch: Batch) -> None:
        """Refuse a line that belongs to no transaction."""
        for position, ids in zip(self.keys, batch.columns, strict=False):
            gaps = ids.isna() if isinstance(ids, pd.Series) else ids.is_null(nan_is_null=True)
            missing = np.asarray(gaps)
            if missing.any():
                is_null = f"column {self.names[position]!r} is null in"
                raise InvalidInputError(
                    f"The transaction {'id is empty on' if self.rules.as_text else is_null} "
                    f"{batch.place(int(missing.argmax()))}. Fill it in, or drop such rows."
                )

    def _flag_purchases(self, quantities: CodedLabels) -> Flags:
        """Flag the lines whose quantity is above 0, or is missing."""
        codes, values = quantities[0], self.rules.none_for_non_items(quantities[1])
        numbers = np.array([*map(number_or_nan, values), np.nan])  # The last is for the code -1.
        no_numbers = compress(values, np.isnan(numbers))
        wrong = [value for value in no_numbers if not is_missing(value)]
        if wrong:
            raise InvalidInputError(
                f"The `quantity` column {self.names[self.quantity[0]]!r} must hold numbers. Found "
                f"{preview_labels(wrong)}. Correct it, or name another column."
            )
        return ~(numbers <= 0)[codes]

    def _block_with_conditions(
        self, transactions: Ints, ids: "pd.Index[Any]", cells: list[CodedLabels]
    ) -> Block:
        """Build a block with items for the attributes and the categories too."""
        # A cell may hold several items, so each item is paired with its line.
        lines, items = self.rules.entries(np.arange(len(transactions)), cells[0])
        parts: list[tuple[Hashable, Ints, CodedLabels]] = [(None, transactions[lines], items)]
        items_and_categories = [items]
        value_of_label: dict[Hashable, Hashable] = {}
        positions = self.attributes + self.categories
        for position, (codes, values) in zip(positions, cells[1:], strict=True):
            name = self.names[position]
            labels = cell_labels(name, self.rules.none_for_non_items(values))
            value_of_label.update(zip(labels, values, strict=True))
            # Values that give the same label get one code, and those that give none get -1.
            new_codes, distinct = pd.factorize(np.array([*labels, None]))
            codes, labels = new_codes[codes], distinct.tolist()
            if position in self.categories:
                parts.append((name, transactions, (codes, labels)))
                items_and_categories.append((codes[lines], labels))
            else:
                own = _attribute_per_transaction(name, transactions, ids, (codes, labels))
                parts.append((name, np.arange(len(ids)), (own, labels)))

        related: set[tuple[Hashable, Hashable]] = set()
        for left, right in combinations(items_and_categories, 2):
            related.update(_distinct_pairs(left, right))
        item_column = self.names[self.item]
        facts = Facts(values=value_of_label, related=frozenset(related), item_column=item_column)
        return block_of_columns(parts, len(ids), facts)


def _attribute_per_transaction(
    name: Hashable, transactions: Ints, ids: "pd.Index[Any]", cells: CodedLabels
) -> Ints:
    """Return the code that each transaction's lines agree on. Some lines may leave it empty."""
    codes, labels = cells
    own = np.full(len(ids), -1)
    np.maximum.at(own, transactions, codes)
    differs = (codes >= 0) & (codes != own[transactions])
    if differs.any():
        line = differs.argmax()
        transaction = transactions[line]
        raise InvalidInputError(
            f"The transaction {preview_labels([ids[transaction]])} has both "
            f"{labels[codes[line]]} and {labels[own[transaction]]}. Correct it; or if "
            f"{name!r} describes the line's item, name it in `categories` instead."
        )
    return own


def _distinct_pairs(left: CodedLabels, right: CodedLabels) -> Iterator[tuple[Hashable, Hashable]]:
    """Give each pair of labels that stand side by side in two columns, once."""
    (left_codes, left_labels), (right_codes, right_labels) = left, right
    both = (left_codes >= 0) & (right_codes >= 0)
    # One integer holds both codes, so that one pass finds the distinct pairs.
    pairs = pd.unique(left_codes[both].astype(np.int64) << 32 | right_codes[both]).tolist()
    return ((left_labels[pair >> 32], right_labels[pair & 0xFFFFFFFF]) for pair in pairs)


def long_source(table: Table, options: Options, details: Details | None = None) -> Source:
    """Read order lines. ``details`` is given for a file, which may have a total or two headers."""
    lines = LongColumns.of(table.names, options, _columns_to_search(table, options))
    batches = table.read([*lines.positions, *lines.unnamed_quantity])
    if details:
        keys, item = [table.names[i] for i in lines.keys], table.names[lines.item]
        details.detected |= {"transaction": keys if len(keys) > 1 else keys[0], "item": item}
        batches = order_lines_of(table, batches, [*keys, item], details)
    batches = _checked_batches(batches, lines)
    if table.in_memory:
        return MemorySource(lines.block_of_batch(next(batches)))
    return grouped_source(batches, len(lines.keys), lines.block)


def _columns_to_search(table: Table, options: Options) -> list[int]:
    """Return the positions among which to seek the keys and the item, in the order to try them.

    A hidden column, such as a saved index, is passed over if two others can be the key and the
    item. Otherwise, if the user named no column, it comes first, as the likeliest key.
    """
    given = named_in(options.transaction, options.item)
    names_a_hidden_column = any(table.names[i] in given for i in table.hidden)
    if len(table.visible) == 2 and len(given) < 2 and not names_a_hidden_column:
        return table.visible
    if given:
        return list(range(len(table.names)))
    return [*sorted(table.hidden), *table.visible]


def _checked_batches(batches: Iterable[Batch], lines: LongColumns) -> Iterator[Batch]:
    """Check each batch's ids, and warn once of returns. Drop the column read only for that."""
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
        distinct = column.unique()
        values = distinct.tolist() if isinstance(column, pd.Series) else distinct.to_pylist()
        return any(number_or_nan(x) < 0 for x in values)
    return False


def warn_of_returns(name: Hashable) -> None:
    warn(
        f"The column {name!r} has negative values, and those lines count as purchases. If they "
        f"are returns, pass `quantity={name!r}`."
    )
