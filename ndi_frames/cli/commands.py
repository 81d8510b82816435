"""What each command does. Its keywords are the flags that were given."""

import sys
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from ..common.arguments import optional_number
from ..common.paths import existing_file, existing_path, writable_path
from ..errors import InvalidInputError
from ..itemsets.deriving import derive_all
from ..itemsets.index import ItemsetIndex
from ..itemsets.mining import ndi
from ..reading import read_transactions
from ..results.csv_files import is_csv
from ..results.metadata import Metadata
from ..results.parquet import description_of
from ..results.parsing import itemsets_of
from ..results.workbook import is_workbook
from ..rules.association import association_rules
from ..rules.top import top_rules
from ..saving import (
    LIST_COLUMNS,
    derive_to_parquet,
    read_itemsets,
    read_rules,
    write_csv,
    write_itemsets,
    write_rules,
)
from ..sources.text.decoding import encoding_of, lines_of
from ..sources.transactions import Transactions
from .flags import parsed_bins
from .messages import say

_READING = ("layout", "transaction", "item", "columns", "sep", "header", "encoding", "bins")
_LOOSEN = "name the `consequents`, raise `alpha`, or drop the test with `alpha=none`"
_STREAMABLE = {"min_support", "max_len", "verbose", "n_jobs", "max_itemsets"}


def mine(path: str, output: str | None = None, use_colnames: bool = True, **options: Any) -> None:
    _check_output(output, path)
    transactions = _read(path, options)
    _emit(ndi(transactions, use_colnames=use_colnames, **options), "itemsets", output)


def derive(path: str, output: str | None = None, **options: Any) -> None:
    _check_output(output, path)
    summary = read_itemsets(path)
    to_parquet = output and not (is_csv(writable_path(output)) or is_workbook(output))
    if output and to_parquet and options.keys() <= _STREAMABLE:
        derive_to_parquet(summary, output, **options)
        return
    if "must_contain" in options:
        options["must_contain"] = _labels(options["must_contain"], _items_of(summary))
    _emit(derive_all(summary, **options), "itemsets", output)


def rules(path: str, output: str | None = None, **options: Any) -> None:
    _check_output(output, path)
    itemsets = read_itemsets(path)
    for side in {"antecedents", "consequents"} & options.keys():
        options[side] = _labels(options[side], _items_of(itemsets))
    found = association_rules(itemsets, **options)
    _emit(found, "rules", output)
    metadata, tested = Metadata.from_attrs(itemsets.attrs), options.get("alpha") is not None
    if metadata and metadata.is_condensed and not (tested or options.get("drop_redundant")):
        say(
            "note",
            "These are only the non-derivable rules. For all rules, run 'ndi-frames derive' first; "
            "for all that matter, pass `drop_redundant` or `alpha=0.05`.",
        )
    elif tested and found.empty:
        say("note", f"No rule is significant. Lower `min_threshold`, {_LOOSEN}.")


def top(path: str, output: str | None = None, **options: Any) -> None:
    _check_output(output, path)
    transactions = _read(path, options)
    for side in {"antecedents", "consequents"} & options.keys():
        options[side] = _labels(options[side], transactions.items)
    found = top_rules(transactions, **options)
    _emit(found, "rules", output)
    if found.empty:
        say("note", f"No rule is significant. Lower `min_count`, {_LOOSEN}.")


def query(
    path: str,
    items: Sequence[str] = (),
    explain: bool = False,
    top: int | None = None,
    min_len: int = 1,
    output: str | None = None,
) -> None:
    if bool(items) == (top is not None) or (explain and (output or not items)):
        raise InvalidInputError(
            "Name the items of one itemset, or pass `top`. `explain` takes items, and prints."
        )
    optional_number("top", top, least=0)
    _check_output(output, path)
    summary = read_itemsets(path)
    index, itemset = ItemsetIndex(summary), frozenset(_labels(items, _items_of(summary)))
    if top is not None:
        _emit(index.top(top, min_len), "itemsets", output)
    elif explain:
        print(index.explain(itemset))
    else:
        answer = {"support": index.supports([itemset]), "itemsets": [itemset]}
        answer |= {"frequent": itemset in index, "count": pd.array([index.count(itemset)], "Int64")}
        _emit(pd.DataFrame(answer | index.bounds(itemset)._asdict()), "itemsets", output)


def info(path: str) -> None:
    file = existing_file(path)
    description = {} if is_csv(file) else description_of(file)
    if not description:
        kind, read = ("rules", read_rules) if _holds_rules(file) else ("itemsets", read_itemsets)
        facts: dict[str, Any] = {"kind": f"{kind}, without metadata", "rows": len(read(file))}
    else:
        facts = {"kind": description["kind"], "format version": description["format_version"]}
        facts["rows"] = pq.read_metadata(file).num_rows
    if metadata := Metadata.from_attrs(description.get("attrs", {})):
        held = "all frequent itemsets" if metadata.depth == 0 else "the non-derivable itemsets"
        facts |= {
            "holds" if facts["kind"] == "itemsets" else "made from": metadata.selection or held,
            "transactions": metadata.n_transactions,
            "frequent items": len(metadata.items.labels),
            "min_support": metadata.min_support,
            "min_count": metadata.min_count,
            "max_len": metadata.max_len,
            "depth": "all deduction rules" if metadata.depth is None else metadata.depth,
        }
    for name, value in facts.items():
        print(f"{name + ':':<16}{'not set' if value is None else value}")


def _holds_rules(file: Path) -> bool:
    if not is_csv(file):
        return "antecedents" in pq.read_schema(file).names
    return "antecedents" in next(lines_of(file, encoding_of(file, None)), "").casefold()


def _check_output(output: str | None, path: str) -> None:
    """Fail before the work, not after it."""
    if output is not None and writable_path(output) == existing_path(path).resolve():
        raise InvalidInputError(f"The output would replace the input, '{path}'. Name another file.")


def _emit(frame: pd.DataFrame, kind: str, output: str | None) -> None:
    if output is None:
        write_csv(frame, LIST_COLUMNS[kind], sys.stdout)
    else:
        (write_itemsets if kind == "itemsets" else write_rules)(frame, output)


def _read(path: str, options: dict[str, Any]) -> Transactions:
    """Read transactions, taking the flags for that out of ``options``."""
    if "bins" in options:
        options["bins"] = parsed_bins(options["bins"])
    return read_transactions(path, **{x: options.pop(x) for x in _READING if x in options})


def _items_of(frame: pd.DataFrame) -> Sequence[Hashable]:
    metadata = Metadata.from_attrs(frame.attrs)
    return metadata.items.shown if metadata else itemsets_of(frame["itemsets"]).labels


def _labels(words: Sequence[str], known: Sequence[Hashable]) -> list[Hashable]:
    """Find the labels that words on the command line stand for: 7 may be typed as "7"."""
    by_text: dict[str, Hashable] = {str(label): label for label in known}
    return [by_text.get(word, word) for word in words]
