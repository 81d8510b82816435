"""The flags, which are the functions' arguments in kebab case."""

from argparse import BooleanOptionalAction
from collections.abc import Callable
from typing import Any

from ..engine.compiled.choice import ENGINES
from ..errors import InvalidInputError
from ..itemsets.mining import ONLY
from ..rules.metrics import METRICS
from ..sources.options import LAYOUTS


def _name_or_position(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _or_none(convert: type, name: str) -> Callable[[str], Any]:
    """Make a converter that also takes the word "none"."""

    def converter(text: str) -> Any:
        return None if text.lower() == "none" else convert(text)

    converter.__name__ = name  # argparse names a converter when it fails.
    return converter


def _class_weights(text: str) -> Any:
    """Read "balanced", or weights by class as in "Yes=5,No=1"."""
    if text == "balanced":
        return text
    pairs = (part.rsplit("=", 1) for part in text.split(","))
    return {label: float(weight) for label, weight in pairs}


_class_weights.__name__ = "class weights"  # for argparse's message, as above

# The keywords of `add_argument` for each kind of flag.
_SWITCH: dict[str, Any] = {"action": "store_true"}
_ON_OR_OFF: dict[str, Any] = {"action": BooleanOptionalAction}
_NUMBER: dict[str, Any] = {"type": int, "metavar": "N"}
_LIMIT: dict[str, Any] = {"type": _or_none(int, "whole number"), "metavar": "N"}
_ITEMS: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "ITEM"}
_METRIC: dict[str, Any] = {"choices": list(METRICS), "metavar": "METRIC"}
_COLUMN: dict[str, Any] = {"type": _name_or_position, "metavar": "COLUMN"}
_COLUMNS = _COLUMN | {"nargs": "+", "action": "extend"}

#: The arguments that go to `read_transactions`.
READING_FLAGS = (
    "layout",
    "transaction",
    "item",
    "columns",
    "sep",
    "header",
    "encoding",
    "item_sep",
    "na_values",
    "bins",
    "sheet",
    "attributes",
    "categories",
    "quantity",
)

#: Per argument: its help, and how argparse reads it.
FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "layout": ("how the file holds transactions", {"choices": LAYOUTS}),
    "transaction": ("the transaction id's column or columns, by name or position", _COLUMNS),
    "item": ("the item's column, by name or position", _COLUMN),
    "columns": ("the columns to take items from", _COLUMNS),
    "sep": ("the separator of a text file (default: detected)", {}),
    "header": ("whether a text file has a header (default: detected)", _ON_OR_OFF),
    "encoding": ("the encoding of a text file (default: detected)", {}),
    "item_sep": ("what separates the items in a cell of --item", {"metavar": "SEP"}),
    "na_values": ("what stands for no item", _ITEMS | {"metavar": "WORD"}),
    "sheet": ("a workbook's sheet, by name or position", _COLUMN | {"metavar": "SHEET"}),
    "attributes": ("columns of order lines that describe the whole order", _COLUMNS),
    "categories": ("columns of order lines that describe the item", _COLUMNS),
    "quantity": ("the column in which 0 or less is no purchase", _COLUMN),
    "bins": (
        "cut a table's numbers into N intervals; or COLUMN=N, or COLUMN=18,65 for edges",
        {"nargs": "+", "action": "extend", "metavar": "N"},
    ),
    "min_support": ("the least fraction of transactions", {"type": float, "metavar": "FRACTION"}),
    "min_count": ("the least number of transactions; replaces --min-support", _NUMBER),
    "max_len": ("the most items in an itemset or a rule; 'none' is no limit", _LIMIT),
    "depth": ("use only deduction rules up to this depth", _NUMBER),
    "bounds": ("add the columns count, lower and upper", _SWITCH),
    "only": ("give just these itemsets, and no summary", {"choices": ONLY}),
    "use_colnames": ("give one-hot items by name, as by default, or by position", _ON_OR_OFF),
    "must_contain": ("keep only itemsets that hold all these items", _ITEMS),
    "n_transactions": ("with --min-support, for a summary from CSV", _NUMBER),
    "max_itemsets": ("refuse a larger result; 'none' lifts the limit", _LIMIT),
    "metric": ("the measure to go by", _METRIC),
    "min_threshold": ("its least value", {"type": float, "metavar": "VALUE"}),
    "support_only": ("select by support, and compute nothing else", _SWITCH),
    "return_metrics": ("the measures to write (default: all)", _METRIC | {"nargs": "+"}),
    "antecedents": ("the items allowed on the left", _ITEMS),
    "consequents": ("the items allowed on the right", _ITEMS),
    "max_consequent_len": ("the most items on the right", _NUMBER),
    "drop_redundant": ("keep only rules that beat their simpler versions", _SWITCH),
    "alpha": (
        "the risk of even one chance rule, like 0.05; 'none' is no test",
        {"type": _or_none(float, "number")},
    ),
    "num_itemsets": ("the number of transactions, for itemsets from CSV", _NUMBER),
    "k": ("how many to give; 'none' is all", _LIMIT),
    "min_confidence": ("the least confidence", {"type": float, "metavar": "FRACTION"}),
    "max_overlap": (
        "skip a rule whose overlap with a better one is above this, from 0 to 1; try 0.5",
        {"type": _or_none(float, "number"), "metavar": "FRACTION"},
    ),
    "rules_per_item": ("the most rules that lead to one item", _NUMBER),
    "target": ("the column to predict, which fits a classifier", _COLUMN),
    "sample_weight": ("the column that says how often each row counts", _COLUMN),
    "class_weight": (
        "how often each class's rows count: 'balanced', or as in Yes=5,No=1",
        {"type": _class_weights, "metavar": "WEIGHTS"},
    ),
    "rows": ("the table to predict; transactions, if the model was fitted on those", {}),
    "table": ("the table that the statement reads", {"metavar": "NAME"}),
    "dialect": ("one of sqlglot's, such as sqlite or postgres", {"metavar": "NAME"}),
    "among": ("offer only these items", _ITEMS),
    "exclude": ("never offer these items", _ITEMS),
    "mirrors": ("keep both a -> b and b -> a", _SWITCH),
    "max_rules": ("refuse a result with more rules; 'none' lifts the limit", _LIMIT),
    "items": ("the itemset to look up", {"nargs": "*", "metavar": "ITEM"}),
    "explain": ("show the deduction rules that decide the itemset", _SWITCH),
    "top": ("list this many most frequent itemsets instead", _NUMBER),
    "min_len": ("with --top, the shortest itemset", _NUMBER),
    "low_memory": ("use a smaller working set; read Parquet once per level", _SWITCH),
    "engine": ("numba works in compiled loops, and needs the fast extra", {"choices": ENGINES}),
    "n_jobs": ("threads; -1 is all cores", _NUMBER),
    "verbose": ("show progress (default: on a terminal)", _ON_OR_OFF),
    "baskets": (
        "a file of transactions, or the items of one basket",
        {"nargs": "*", "metavar": "BASKET"},
    ),
    "format": (
        "of standard output (default: csv; in top and recommend, table on a terminal)",
        {"choices": ["csv", "table"]},
    ),
    "page": ("the .html file to write", {"metavar": "FILE"}),
    "title": ("the page's heading", {}),
    "data": (
        "with saved rules, the transactions or the raw table that they are from",
        {"metavar": "FILE"},
    ),
    "sort": ("put the best first by this column", {"metavar": "COLUMN"}),
    "head": ("keep only the first rows", _NUMBER),
    "output": ("a .parquet, .csv or .xlsx file (default: standard output)", {"metavar": "FILE"}),
}


def flag_for(argument: str) -> str:
    return "--" + argument.replace("_", "-")


def parsed_bins(words: list[str]) -> Any:
    """Turn the words after --bins into the argument.

    >>> parsed_bins(["4"]), parsed_bins(["age=18,65", "pay=3", "size=2.5"])
    (4, {'age': [18.0, 65.0], 'pay': 3, 'size': [2.5]})
    """
    try:
        if len(words) == 1 and "=" not in words[0]:
            return int(words[0])
        pairs = (word.rsplit("=", 1) for word in words)
        return {column: _count_or_edges(text) for column, text in pairs}
    except ValueError:
        raise InvalidInputError(
            "`bins` takes a number of intervals, or columns like age=4 or age=18,65."
        ) from None


def _count_or_edges(text: str) -> int | list[float]:
    if text.isdecimal():
        return int(text)
    return [float(edge) for edge in text.split(",") if edge]
