"""One-hot cells: true and false as people and spreadsheets write them, or quantities."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...common.labels import check_distinct, preview_labels
from ...common.messages import warn
from ...common.values import is_gap_word, is_number
from ...engine.arrays import Bits, Ints
from ...engine.counting.bit_rows import pack
from ...errors import InvalidInputError
from ..blocks import Block
from ..column_names import names_a_row_count
from ..grid import text_of
from ..options import Options
from ..source import Source
from ..table import Batch, Column, Table, code_column
from .binning import number_or_nan
from .matrices import arrow_bits, block_of_bits
from .rows import row_source

#: What a cell says. The order matters: `FALSE` and above are flags, and `OTHER` is the worst.
TRUE, FALSE, EMPTY, OTHER = 1, 0, -1, -2

#: Also as "1.0", "0,00" and "1.0e+00".
_ZERO_OR_ONE = re.compile(r"[01]([.,]0*)?([eE][+-]?0+)?")
_STATES = {
    **dict.fromkeys(["true", "t", "yes", "y", "wahr", "vrai", "verdadero", "waar"], TRUE),
    **dict.fromkeys(["false", "f", "no", "n", "falsch", "faux", "falso", "onwaar"], FALSE),
    "": EMPTY,
}


def states_of(cells: Iterable[Hashable]) -> Ints:
    """Classify cells as `TRUE`, `FALSE`, `EMPTY` or `OTHER`.

    >>> states_of(["Yes", "1.0", "0,00", "", "2"]).tolist()
    [1, 1, 0, -1, -2]
    """
    return np.array([_state(x if isinstance(x, str) else text_of(x)) for x in cells], np.int8)


def _state(word: str) -> int:
    if _ZERO_OR_ONE.fullmatch(word):
        return int(word[0])
    return _STATES.get(word.strip().casefold(), OTHER)


def has_digit_flags(words: Sequence[str]) -> bool:
    """Return whether some cell writes true or false as a number, and not as a word."""
    return any(map(_ZERO_OR_ONE.fullmatch, words))


def onehot_source(
    table: Table, positions: Sequence[int], keys: Sequence[int], options: Options
) -> Source:
    """Read the columns at ``positions`` as an item each, from flags or from quantities.

    A sheet that only ticks what is there leaves the rest empty, so an empty cell counts as false.
    But if any cell spells out false, an empty one is an unknown value, and is an error.
    """
    check_distinct([table.names[i] for i in positions])
    na_values = options.rules.na_values
    # Both hold for all columns and batches so far, since the two cells may be far apart.
    first_gap_error: InvalidInputError | None = None
    spells_false = False

    def bits_of(column: Column, name: Hashable, batch: Batch) -> Bits:
        nonlocal first_gap_error, spells_false
        if getattr(column, "type", None) == pa.bool_() and not column.null_count:
            spells_false = spells_false or not pc.all(column, min_count=0).as_py()
            return arrow_bits(column, name)
        codes, values = code_column(column)
        values = [*values, ""]  # The code -1, of a missing cell, finds the last value.
        states = (
            _states_of_quantities(values) if options.layout == "quantities" else states_of(values)
        )
        spells_false = spells_false or FALSE in states
        without_na_values = replace(options.rules, blanks=False).none_for_non_items(values)
        states[[value is None for value in without_na_values]] = FALSE

        cells = states[codes]
        worst = int(cells.min(initial=FALSE))
        if worst < FALSE:
            row = int(cells.argmin())
            value, place = values[codes[row]], batch.place(row)
            if worst == OTHER and _is_a_tick(value, states, batch):
                raise _tick_error(value, name, place, batch)
            error = _not_a_flag_error(value, name, place, states, na_values)
            if worst == OTHER:
                raise error
            first_gap_error = first_gap_error or error
        return pack(cells[None] == TRUE)

    def to_block(batch: Batch, names: list[Hashable]) -> Block:
        columns = zip(batch.columns, names, strict=True)
        bits = (bits_of(column, name, batch) for column, name in columns)
        block = block_of_bits(names, batch.size, bits)
        if first_gap_error and spells_false:
            raise first_gap_error
        return block

    source = row_source(table, positions, keys, to_block, are_items=True)
    empty_is_false = not spells_false or "" in na_values
    if table.grid and table.grid.n_hollow and empty_is_false:
        warn(
            f"{table.grid.n_hollow:,} lines of {table.name} hold only separators, and are skipped. "
            "If they are transactions with no items, write 0 in the file's empty cells."
        )
    return source


def _states_of_quantities(values: list[Hashable]) -> Ints:
    """Classify cells as `states_of` does, but any number above 0 is true, and empty is false.

    >>> _states_of_quantities(["3", "-1", "", "yes", "many"]).tolist()
    [1, 0, 0, 1, -2]
    """
    states = states_of(values)
    states[states == EMPTY] = FALSE
    numbers = np.array(list(map(number_or_nan, values)))
    return np.where(np.isnan(numbers), states, numbers > 0)


def _is_a_tick(value: Hashable, states: Ints, batch: Batch) -> bool:
    """Return whether a word that is no flag is likely to stand for true, as an "x" does.

    It is if it is its column's only such word, and no cell of any column is true.
    """
    if is_gap_word(value) or not np.isnan(number_or_nan(value)) or (states == OTHER).sum() > 1:
        return False
    return not any(TRUE in states_of(code_column(column)[1]) for column in batch.columns)


def _tick_error(value: Hashable, name: Hashable, place: str, batch: Batch) -> InvalidInputError:
    values = list(dict.fromkeys(x for column in batch.columns for x in code_column(column)[1]))
    falses = [x for x, state in zip(values, states_of(values), strict=True) if state == FALSE]
    without_falses = f" and `na_values={falses!r}`" if falses else ""
    return InvalidInputError(
        f"{_describe_wrong_cell(value, name, place)} No cell is true. If it marks an item that is "
        f"present, pass `layout='table'` with `header=True`{without_falses}. Otherwise correct it."
    )


def _describe_wrong_cell(value: Hashable, name: Hashable, place: str) -> str:
    return (
        "The allowed values for a DataFrame are True, False, 0, 1. Found value "
        f"{preview_labels([value])} in column {preview_labels([name])} on {place}."
    )


def _not_a_flag_error(
    value: Hashable, name: Hashable, place: str, states: Ints, na_values: tuple[Hashable, ...]
) -> InvalidInputError:
    """Return the error for a cell that is no flag, with the advice that best fits its column.

    ``states`` are those of the column's distinct values. Later advice is more specific, and wins.
    """
    # The advice replaces the argument, so it repeats what was given. NaN is named by its text.
    gaps = [*na_values, value if value == value else str(value)]
    advice = f"If it means that the item is absent, pass `na_values={gaps!r}`."
    if not np.isnan(number_or_nan(value)):
        advice = "If the cells are quantities, pass `layout='quantities'`."
    is_answer = isinstance(value, str | int) and not is_gap_word(value)
    if is_answer and isinstance(value, str) and TRUE not in states and not is_number(value):
        # Beside "F" or "no", the word may be "M" or "si", which `na_values` would make false too.
        advice = (
            "No cell of that column is true, so `na_values` would leave it empty. If the word "
            "stands for true, write 1 in its place."
        )
    if is_answer and FALSE not in states and (states == OTHER).sum() > 1:
        advice = "If each column is an attribute, pass `layout='table'`."
    if FALSE not in states and str(value).isdigit():
        advice = f"If that column is an id, pass `transaction={name!r}` with `layout='onehot'`."
        advice += " If the cells are quantities, pass `layout='quantities'`."
    if names_a_row_count(name) and str(value).isdigit():
        advice = f"{advice_to_repeat(name)} {advice}"
    return InvalidInputError(
        f"{_describe_wrong_cell(value, name, place)} {advice} "
        "Otherwise correct it, leave its column out with `columns`, or name another `layout`, "
        "such as `layout='table'`."
    )


def advice_to_repeat(name: Hashable) -> str:
    return (
        f"If {name!r} says how often its row occurs, read the file with pandas and mine "
        f"`df.loc[df.index.repeat(df[{name!r}])].drop(columns={name!r}) > 0`."
    )
