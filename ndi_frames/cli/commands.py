"""What each command does.

A command's keywords are only the flags that were given. `Output.taken_from` and `read_data` take
theirs out of ``options``, and what is left goes to the library's function. A default in a
command's signature shows in its help.
"""

import re
import sys
from collections.abc import Hashable, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..common.arguments import optional_number
from ..common.paths import existing_file, existing_path, names_a_file
from ..errors import InvalidInputError, InvalidSummaryError
from ..itemsets.deriving import derive_all
from ..itemsets.index import ItemsetIndex
from ..itemsets.measurements import threshold_curves
from ..itemsets.mining import frequent_itemsets, ndi
from ..models.recommender import Recommender
from ..reading import read_table, read_transactions
from ..reporting import page
from ..results.conditions import ITEM
from ..results.csv_files import is_csv
from ..results.metadata import Metadata
from ..results.model_record import ModelRecord
from ..results.parquet import description_of
from ..results.parsing import itemsets_of, labels_for_positions
from ..results.workbook import holds_a_result
from ..rules.applying import recommend as recommending
from ..rules.best_k.top_rules import top_rules
from ..rules.from_itemsets.association_rules import association_rules
from ..rules.hints import attribute_hint
from ..rules.matching.bind import tests_columns
from ..rules.ruleset import RuleSet
from ..rules.vocabulary import Vocabulary
from ..saving import (
    derive_to_parquet,
    read_itemsets,
    read_rules,
)
from ..sources.readers.delimited import TextFile
from ..sources.transactions import Transactions
from .flags import READING_FLAGS, parsed_bins
from .messages import as_flags, print_message
from .notes import (
    ONLY_NON_DERIVABLE,
    why_no_itemsets,
    why_no_recommendations,
    why_no_rules,
    why_nothing_derived,
)
from .output import Output

#: The flags that `derive_to_parquet` takes. With any other, the result is built in memory.
_STREAMING_FLAGS = {"min_support", "max_len", "verbose", "n_jobs", "max_itemsets"}
_SIDES = {"antecedents", "consequents"}
#: The flags for reading that a raw table has a use for.
TABLE_FLAGS = {"sep", "header", "encoding", "na_values", "sheet"}
#: Where `report` departs from `top`: its readers should not meet one finding in many wordings.
REPORT_DEFAULTS: dict[str, Any] = {"max_overlap": 0.5}


def mine(path: str, use_colnames: bool = True, **options: Any) -> None:
    output = Output.taken_from(options, path)
    of_summaries = options.keys() & {"depth", "bounds"}
    if "only" in options and of_summaries:
        raise InvalidInputError(f"`{min(of_summaries)}` is for a summary. Leave it out, or `only`.")
    transactions = read_data(path, options)
    miner = frequent_itemsets if "only" in options else ndi
    summary = miner(transactions, use_colnames=use_colnames, **options)
    output.emit(summary, "itemsets")
    if summary.empty:
        print_message("note", why_no_itemsets(transactions, "min_count" in options))


def derive(path: str, **options: Any) -> None:
    output = Output.taken_from(options, path)
    summary = read_itemsets(path)
    if output.file and output.is_parquet and options.keys() <= _STREAMING_FLAGS:
        size = derive_to_parquet(summary, output.file, **options)
    else:
        if "must_contain" in options:
            options["must_contain"] = _labels_for_words(options["must_contain"], _items_of(summary))
        frequent = derive_all(summary, **options)
        output.emit(frequent, "itemsets")
        size = len(frequent)
    if not size:
        print_message("note", why_nothing_derived(summary, "must_contain" in options))


def rules(path: str, **options: Any) -> None:
    output = Output.taken_from(options, path)
    itemsets = read_itemsets(path)
    for side in _SIDES & options.keys():
        options[side] = _labels_for_words(options[side], _items_of(itemsets))
    found = association_rules(itemsets, **options)
    output.emit(found, "rules")
    metadata = Metadata.from_attrs(itemsets.attrs)
    notes = [why_no_rules(itemsets, options)] if found.empty else []
    if metadata and metadata.is_condensed and "improvement" not in found:
        notes.append(ONLY_NON_DERIVABLE)
    if notes:
        print_message("note", " ".join(notes))


def top(path: str, **options: Any) -> None:
    output = Output.taken_from(options, path, for_people=True)
    output.emit(_find_top_rules(read_data(path, options), options), "rules")


def report(
    path: str,
    output: str | None = None,
    title: str | None = None,
    data: str | None = None,
    **options: Any,
) -> None:
    if output is not None:
        page.check_page_path(output)
    elif sys.stdout.isatty():
        raise InvalidInputError("Name the page to write, as with -o report.html.")
    file = existing_path(path)
    # A workbook of results cannot be read back, and `read_rules` is the one to say so.
    if is_saved_result(file, "antecedents") or holds_a_result(file):
        rules = read_rules(file)
        transactions = None if data is None else _read_data_for_rules(rules, data, options)
        unused = options.keys() - {"verbose"}
        if unused:
            raise InvalidInputError(
                f"'{path}' holds rules, which `{min(unused)}` does not apply to. Leave it out, or "
                "name a file of transactions."
            )
    elif is_saved_result(file, "itemsets"):
        raise InvalidInputError(
            f"'{path}' holds itemsets. Make rules of them with 'ndi-frames rules' first."
        )
    elif data is not None:
        raise InvalidInputError(f"`data` goes with saved rules, and '{path}' holds none. Drop it.")
    else:
        transactions = read_data(path, options)
        rules = _find_top_rules(transactions, REPORT_DEFAULTS | options)
    if title is None and not ModelRecord.from_attrs(rules.attrs):
        title = f"What goes together in {file.name}"
    made = page.report(rules, output, data=transactions, title=title)
    if output is None:
        sys.stdout.write(made.html)


def recommend(path: str, baskets: Sequence[str] = (), **options: Any) -> None:
    is_file = len(baskets) == 1 and names_a_file(baskets[0])
    if not baskets:
        raise InvalidInputError("Name a file of baskets, or the items of one basket.")
    inputs = [path, baskets[0]] if is_file else [path]
    output = Output.taken_from(options, *inputs, for_people=True)
    known = read_rules(path)
    if is_file:
        given: Any = _read_data_for_rules(known, baskets[0], options)
        known = _with_labels_like(known, given.items) if isinstance(given, Transactions) else known
    else:
        vocabulary = RuleSet.from_frame(known).vocabulary
        labels = [*vocabulary.labels, *vocabulary.mined.labels_for_positions().values()]
        given = _labels_for_words(baskets, labels)
    options = {x: options[x] for x in ("k", "metric", "among", "exclude") if x in options}
    for name in {"among", "exclude"} & options.keys():
        options[name] = _labels_for_words(options[name], RuleSet.from_frame(known).vocabulary.shown)
    if "metric" not in options and _is_recommender(known):
        found = Recommender.from_rules(known).recommend(given, **options)
    else:
        found = recommending.recommend(known, given, **options)
    output.emit(found, "recommendations")
    if found.empty:
        print_message("note", why_no_recommendations(known))


def _is_recommender(rules: pd.DataFrame) -> bool:
    """A recommender's rules have weights, and its base scores have an empty antecedent."""
    return "weight" in rules and any(len(items) == 0 for items in rules["antecedents"])


def query(
    path: str,
    items: Sequence[str] = (),
    explain: bool = False,
    top: int | None = None,
    min_len: int = 1,
    verbose: bool = False,
    **options: Any,
) -> None:
    output = Output.taken_from(options, path)
    asks_one_thing = bool(items) != (top is not None)
    can_explain = bool(items) and not output.file
    if not asks_one_thing or (explain and not can_explain):
        raise InvalidInputError(
            "Name the items of one itemset, or pass `top`. `explain` takes items, and prints."
        )
    optional_number("top", top, least=0)
    summary = read_itemsets(path)
    index, itemset = ItemsetIndex(summary), frozenset(_labels_for_words(items, _items_of(summary)))
    if top is not None:
        found = index.top(top, min_len, verbose=verbose)
        output.emit(found, "itemsets")
        if found.empty and top:
            print_message(
                "note",
                f"No frequent itemset has {min_len} or more items. Lower `min_len`, or mine with "
                "a lower `min_support`.",
            )
    elif explain:
        print(index.explain(itemset))
    else:
        answer = {"support": index.supports([itemset]), "itemsets": [itemset]}
        answer |= {"frequent": itemset in index, "count": pd.array([index.count(itemset)], "Int64")}
        output.emit(pd.DataFrame(answer | index.bounds(itemset)._asdict()), "itemsets")


def info(path: str, verbose: bool = False) -> None:
    file = existing_file(path)
    description = {} if is_csv(file) else description_of(file)
    if not description:
        is_rules = is_saved_result(file, "antecedents")
        kind, read = ("rules", read_rules) if is_rules else ("itemsets", read_itemsets)
        facts: dict[str, Any] = {"kind": f"{kind}, without metadata", "rows": len(read(file))}
    else:
        facts = {"kind": description["kind"], "format version": description["format_version"]}
        facts["rows"] = pq.read_metadata(file).num_rows
    metadata = Metadata.from_attrs(description.get("attrs", {}))
    if metadata:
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
        if facts["kind"] == "itemsets" and metadata.is_condensed:
            facts["stands for"] = _describe_frequent_count(file, verbose)
    for name, value in facts.items():
        print(f"{name + ':':<16}{'not set' if value is None else value}")


def _describe_frequent_count(file: Path, verbose: bool) -> str:
    """Say how many frequent itemsets a saved summary stands for."""
    try:
        frequent, stored = threshold_curves(read_itemsets(file), verbose)
    except InvalidSummaryError as error:
        return f"nothing. {as_flags(str(error))}"
    # `str` refuses an integer of thousands of digits, and `Decimal` does not.
    total = f"{Decimal(int(frequent.iloc[-1])):f} frequent itemsets"
    if frequent.index[-1] == stored.index[-1]:
        return total
    return f"too many to count quickly; {total} at min_support {frequent.index[-1]:.3g}"


def is_saved_result(path: Path | str, column: str) -> bool:
    """Return whether a file holds a result with this column of itemsets, and so no transactions."""
    file, names = existing_path(path), list[str]()
    if file.is_file() and is_csv(file):
        header = "".join(TextFile(file, encoding=None).first_lines()[:1])
        names = re.findall(r"\w+", header.casefold())
    elif file.is_file():
        with suppress(OSError, pa.ArrowException):  # Whoever reads it next names the fault.
            names = pq.read_schema(file).names
    return column in names and ("consequents" in names or "support" in names)


def _find_top_rules(transactions: Transactions, options: dict[str, Any]) -> pd.DataFrame:
    for side in _SIDES & options.keys():
        options[side] = _labels_for_words(options[side], transactions.items)
    found = top_rules(transactions, **options)
    hint = None if "consequents" in options else attribute_hint(RuleSet.from_frame(found))
    if hint:
        print_message("note", hint)
    return found


def read_data(path: str, options: dict[str, Any]) -> Transactions:
    """Read transactions, taking the flags for that out of ``options``."""
    if "bins" in options:
        options["bins"] = parsed_bins(options["bins"])
    found = read_transactions(path, **{x: options.pop(x) for x in READING_FLAGS if x in options})
    if options.get("verbose"):
        print(f"ndi-frames: {repr(found)[len('<Transactions: ') : -1]}", file=sys.stderr)
    return found


def _read_data_for_rules(
    rules: pd.DataFrame, path: str, options: dict[str, Any]
) -> Transactions | pd.DataFrame:
    """Read the data that rules are applied to: as a raw table, if they test its columns.

    Like `read_data`, it takes the flags for reading out of ``options``.
    """
    given = {name: options[name] for name in READING_FLAGS if name in options}
    layout = given.pop("layout", "auto")
    flags_suit_a_table = layout in ("auto", "table") and given.keys() <= TABLE_FLAGS
    vocabulary = RuleSet.from_frame(rules).vocabulary
    if _antecedents_are_conditions(vocabulary) and flags_suit_a_table:
        with suppress(InvalidInputError):  # It may be baskets. If not, that reader names the fault.
            table = read_table(path, **given)
            if tests_columns(vocabulary, list(table)):
                for name in READING_FLAGS:
                    options.pop(name, None)
                return table
    return read_data(path, options)


def _antecedents_are_conditions(vocabulary: Vocabulary) -> bool:
    """Return whether every item of an antecedent tests a column, as ``age<30`` does."""
    conditions = vocabulary.conditions(vocabulary.shown, None, ())
    in_antecedents = [x for x in range(len(vocabulary.labels)) if x not in vocabulary.outcomes]
    return all(x in conditions and conditions[x].test != ITEM for x in in_antecedents)


def _items_of(frame: pd.DataFrame) -> Sequence[Hashable]:
    metadata = Metadata.from_attrs(frame.attrs)
    return metadata.items.shown if metadata else itemsets_of(frame["itemsets"]).labels


def _labels_for_words(words: Sequence[str], known: Sequence[Hashable]) -> list[Hashable]:
    """Find the labels that words on the command line stand for: 7 may be typed as "7"."""
    by_text: dict[str, Hashable] = {str(label): label for label in known}
    return [by_text.get(word, word) for word in words]


def _with_labels_like(rules: pd.DataFrame, items: Sequence[Hashable]) -> pd.DataFrame:
    """Spell the rules' labels as text if the baskets' are, since a text file has no numbers."""
    if labels_for_positions(rules.attrs) or not all(isinstance(item, str) for item in items):
        return rules
    return rules.assign(**{side: [frozenset(map(str, x)) for x in rules[side]] for side in _SIDES})
