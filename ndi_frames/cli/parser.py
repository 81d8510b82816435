"""The command line's flags and help. Flags are the functions' arguments in kebab case."""

import re
import sys
from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

from .. import __version__
from ..errors import InvalidInputError
from ..reading import LAYOUTS
from ..rules.metrics import METRICS
from . import commands
from .demo import run_demo


def _column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _limit(text: str) -> int | None:
    return None if text.lower() == "none" else int(text)


_limit.__name__ = "whole number"  # argparse names a converter when it fails.

_SWITCH: dict[str, Any] = {"action": "store_true"}
_EITHER: dict[str, Any] = {"action": BooleanOptionalAction}
_NUMBER: dict[str, Any] = {"type": int, "metavar": "N"}
_ITEMS: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "ITEM"}
_METRIC: dict[str, Any] = {"choices": list(METRICS), "metavar": "METRIC"}
_COLUMN: dict[str, Any] = {"type": _column, "metavar": "COLUMN"}

#: Per argument: its help, and how argparse reads it.
FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "layout": ("how the file holds transactions (default: auto)", {"choices": LAYOUTS}),
    "transaction": ("the transaction id's column, by name or position", _COLUMN),
    "item": ("the item's column, by name or position", _COLUMN),
    "columns": ("the columns to take items from", _COLUMN | {"nargs": "+", "action": "extend"}),
    "sep": ("the separator of a text file (default: detected)", {}),
    "header": ("whether a text file has a header (default: detected)", _EITHER),
    "encoding": ("the encoding of a text file (default: detected)", {}),
    "min_support": ("the least fraction of transactions", {"type": float, "metavar": "FRACTION"}),
    "min_count": ("the least number of transactions; replaces --min-support", _NUMBER),
    "max_len": ("the longest itemset", _NUMBER),
    "depth": ("use only deduction rules up to this depth", _NUMBER),
    "bounds": ("add the columns count, lower and upper", _SWITCH),
    "use_colnames": ("give one-hot items by name, as by default, or by position", _EITHER),
    "must_contain": ("keep only itemsets that hold all these items", _ITEMS),
    "n_transactions": ("with --min-support, for a summary from CSV", _NUMBER),
    "max_itemsets": ("refuse a larger result; 'none' lifts the limit", _NUMBER | {"type": _limit}),
    "metric": ("the measure to select rules by (default: confidence)", _METRIC),
    "min_threshold": ("its least value (default: 0.8)", {"type": float, "metavar": "VALUE"}),
    "support_only": ("select by support, and compute nothing else", _SWITCH),
    "return_metrics": ("the measures to write (default: all)", _METRIC | {"nargs": "+"}),
    "antecedents": ("the items allowed on the left", _ITEMS),
    "consequents": ("the items allowed on the right", _ITEMS),
    "max_consequent_len": ("the most items on the right", _NUMBER),
    "max_rules": ("refuse more rules; 'none' lifts the limit", _NUMBER | {"type": _limit}),
    "items": ("the itemset to look up", {"nargs": "*", "metavar": "ITEM"}),
    "explain": ("show the deduction rules that decide the itemset", _SWITCH),
    "top": ("list this many most frequent itemsets instead", _NUMBER),
    "min_len": ("with --top, the shortest itemset", _NUMBER),
    "low_memory": ("use a smaller working set; read Parquet once per level", _SWITCH),
    "n_jobs": ("threads; -1 is all cores", _NUMBER),
    "verbose": ("show progress (default: on a terminal)", _EITHER),
    "output": ("a .parquet or .csv file (default: CSV on standard output)", {"metavar": "FILE"}),
}

_SEARCH = "min_support max_len use_colnames max_itemsets low_memory n_jobs verbose output"


class Command(NamedTuple):
    function: Callable[..., None]
    summary: str
    file: str
    flags: str
    examples: list[str]


COMMANDS: dict[str, Command] = {
    "mine": Command(
        commands.mine,
        "Mine the summary of a file of transactions.",
        "CSV, TSV, FIMI, Parquet or Feather, or a folder of Parquet",
        f"layout transaction item columns sep header encoding min_count depth bounds {_SEARCH}",
        [
            "baskets.csv --layout baskets --min-support 0.01 -o summary.parquet",
            "orders/ --transaction order --item product --min-count 50 -o summary.parquet",
        ],
    ),
    "derive": Command(
        commands.derive,
        "Derive all frequent itemsets from a summary.",
        "a summary from 'mine'",
        f"must_contain n_transactions {_SEARCH}",
        ["summary.parquet -o frequent.parquet", "summary.parquet --must-contain milk --max-len 3"],
    ),
    "rules": Command(
        commands.rules,
        "Generate association rules.",
        "frequent itemsets from 'derive'; a summary gives the non-derivable rules",
        "metric min_threshold support_only return_metrics antecedents consequents "
        "max_consequent_len max_rules output",
        [
            "frequent.parquet --metric lift --min-threshold 1.2 -o rules.parquet",
            "summary.parquet --consequents milk --min-threshold 0.5",
        ],
    ),
    "query": Command(
        commands.query,
        "Look up one itemset, or the most frequent ones, without expanding the summary.",
        "a summary from 'mine'",
        "items explain top min_len output",
        ["summary.parquet milk 'rye bread' --explain", "summary.parquet --top 10 --min-len 2"],
    ),
    "info": Command(
        commands.info,
        "Describe a file of itemsets or rules.",
        "saved itemsets or rules",
        "",
        ["summary.parquet"],
    ),
    "demo": Command(run_demo, "Mine real data beside mlxtend, and compare the two.", "", "", [""]),
}


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InvalidInputError(f"{message}. See '{self.prog} --help'.")


def _examples(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  ndi-frames {line}".rstrip() for line in lines)


def _flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")


def parse(argv: Sequence[str] | None) -> dict[str, Any]:
    """Return the command and its arguments."""
    parser = _build_parser()
    known, rest = parser.parse_known_args(argv)
    options = vars(known)
    # argparse takes a query's items only where they follow the path at once.
    if options["command"] is commands.query and not any(word.startswith("-") for word in rest):
        options["items"] = [*options.get("items", []), *rest]
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if options.get("output") == "-":
        del options["output"]
    return options


def _build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="ndi-frames",
        description="Mine a small, lossless summary of the frequent itemsets, and work from it.",
        epilog=_examples(*(f"{name} {command.examples[0]}" for name, command in COMMANDS.items())),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (function, summary, file, flags, examples) in COMMANDS.items():
        subparser = subparsers.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=_examples(*(f"{name} {example}" for example in examples)),
            formatter_class=RawDescriptionHelpFormatter,
            argument_default=SUPPRESS,  # The functions' own defaults apply.
        )
        subparser.set_defaults(command=function)
        if file:
            subparser.add_argument("path", help=file)
        for argument in flags.split():
            text, how = FLAGS[argument]
            names = {"output": ["-o", "--output"], "items": ["items"]}.get(
                argument, [_flag(argument)]
            )
            subparser.add_argument(*names, help=text, **how)
        if "verbose" in flags:
            subparser.set_defaults(verbose=sys.stderr.isatty())
    return parser


def as_flags(message: str) -> str:
    """Spell the arguments in a message as flags.

    >>> as_flags("Pass `header=False`, `min_count=50` or `sep`, not `df`.")
    'Pass --no-header, --min-count 50 or --sep, not `df`.'
    """

    def spell(found: re.Match[str]) -> str:
        argument, value = found[1], found[2]
        if argument not in FLAGS:
            return found[0]
        if value in (None, "True", "False"):
            return _flag("no_" * (value == "False") + argument)
        return f"{_flag(argument)} {value}"

    return re.sub(r"`(\w+)(?:=([^`]+))?`", spell, message)
