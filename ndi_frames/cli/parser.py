"""The commands, with their flags and help."""

import sys
from argparse import SUPPRESS, ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from inspect import signature
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from .. import __version__
from ..errors import InvalidInputError
from ..public import (
    Recommender,
    association_rules,
    derive_all,
    ndi,
    read_transactions,
    recommend,
    top_rules,
)
from . import commands, models
from .demo import run_demo
from .flags import FLAGS, READING_FLAGS, flag_for

_DATA_FORMATS = (
    "CSV, TSV, JSON, FIMI, SPMF, ARFF, a workbook, Parquet or Feather, or a folder of Parquet"
)
_READING = " ".join(READING_FLAGS)
_SEARCH_FLAGS = (
    "min_support max_len use_colnames max_itemsets low_memory n_jobs verbose format output"
)
_TOP_FLAGS = (
    "k metric antecedents consequents min_count min_support min_confidence max_len alpha "
    f"mirrors max_overlap max_rules {_READING} low_memory n_jobs engine verbose"
)
_TOP_HELP = {
    "metric": "what to rank by: leverage, lift or confidence",
    "min_count": "the fewest transactions that hold both sides; --min-support replaces it",
}
# scikit-learn is slow to load, so the classifier is not asked for its defaults. A test compares.
_FIT_HELP = {
    "max_rules": "the most rules of a classifier (default: 20)",
    "max_len": "the most conditions in a classifier's rule (default: 3)",
    "min_count": "the fewest rows that a classifier's rule applies to (default: 5)",
}
#: How an argument is typed, where that is not its name as a flag. A bare name is positional.
_SPELLINGS = {
    "output": ["-o", "--output"],
    "page": ["-o", "--output"],
    "k": ["-k", "--k"],
    "items": ["items"],
    "baskets": ["baskets"],
    "rows": ["rows"],
}


class Command(NamedTuple):
    """A command, and what its help says.

    ``file`` describes its first argument, and is empty if it takes none. ``flags`` are keys of
    `FLAGS`, with spaces between. Each of the ``examples`` is what follows the command's name.
    """

    function: Callable[..., None]
    summary: str
    file: str
    flags: str
    examples: list[str]
    #: The functions that get its flags, and whose defaults apply.
    calls: tuple[Callable[..., Any], ...] = ()
    #: The help of the flags that mean something else here than in `FLAGS`.
    own_help: Mapping[str, str] = {}


COMMANDS: dict[str, Command] = {
    "top": Command(
        commands.top,
        "Find the best rules in a file of transactions.",
        _DATA_FORMATS,
        f"{_TOP_FLAGS} format output",
        [
            "baskets.csv --k 20 --metric lift --max-overlap 0.5",
            "survey.csv --consequents churned --metric confidence",
        ],
        (read_transactions, top_rules),
        _TOP_HELP,
    ),
    "report": Command(
        commands.report,
        "Write a web page on which anyone can read and explore the rules.",
        "transactions, as for 'top'; or saved rules",
        f"page title data {_TOP_FLAGS}",
        [
            "orders.csv -o shop.html",
            "survey.csv --bins 4 --consequents churned -k 100 -o churn.html",
            "rules.parquet --data orders.csv --title 'Our shop' -o shop.html",
        ],
        (read_transactions, partial(top_rules, **commands.REPORT_DEFAULTS)),
        _TOP_HELP,
    ),
    "mine": Command(
        commands.mine,
        "Mine the summary of a file of transactions, or its closed or maximal itemsets.",
        _DATA_FORMATS,
        f"{_READING} min_count depth bounds only engine {_SEARCH_FLAGS}",
        [
            "baskets.csv --layout baskets --min-support 0.01 -o summary.parquet",
            "orders/ --transaction order --item product --min-count 50 -o summary.parquet",
            "baskets.csv --min-support 0.01 --only closed -o closed.csv",
        ],
        (read_transactions, ndi),
    ),
    "derive": Command(
        commands.derive,
        "Derive all frequent itemsets from a summary.",
        "a summary from 'mine'",
        f"must_contain n_transactions engine {_SEARCH_FLAGS}",
        ["summary.parquet -o frequent.parquet", "summary.parquet --must-contain milk --max-len 3"],
        (derive_all,),
    ),
    "rules": Command(
        commands.rules,
        "Generate association rules.",
        "frequent itemsets from 'derive'; or a summary, with --drop-redundant or --alpha",
        "metric min_threshold support_only return_metrics antecedents consequents "
        "max_consequent_len drop_redundant alpha num_itemsets max_rules sort head verbose format "
        "output",
        [
            "frequent.parquet --metric lift --min-threshold 1.2 -o rules.parquet",
            "frequent.parquet --sort lift --head 10 --format table",
            "summary.parquet --alpha 0.05 --consequents milk --min-threshold 0.5",
        ],
        (association_rules,),
    ),
    "fit": Command(
        models.fit,
        "Fit a recommender for 'recommend'; or, with --target, a classifier for 'predict'.",
        _DATA_FORMATS,
        "rules_per_item target max_rules max_len min_count class_weight sample_weight "
        f"{_READING} verbose format output",
        [
            "orders.csv -o model.parquet",
            "customers.csv --target Churn --class-weight balanced -o churn.parquet",
        ],
        (read_transactions, Recommender),
        _FIT_HELP,
    ),
    "predict": Command(
        models.predict,
        "Add a saved classifier's prediction and probabilities to each row of a table.",
        "a Parquet file from 'fit --target'",
        f"rows {_READING} verbose format output",
        ["churn.parquet customers.csv -o scored.csv"],
    ),
    "sql": Command(
        models.sql,
        "Print a classifier as a SELECT, or saved itemsets or rules' antecedents as expressions.",
        "a saved classifier, rules or itemsets",
        "table dialect",
        ["churn.parquet --table customers --dialect postgres", "rules.parquet --dialect sqlite"],
    ),
    "recommend": Command(
        commands.recommend,
        "Recommend items for baskets, by saved rules.",
        "rules from 'fit', 'top' or 'rules', as Parquet or CSV",
        f"baskets k metric among exclude {_READING} verbose format output",
        ["rules.parquet baskets.csv -k 3 -o offers.xlsx", "rules.parquet pasta 'olive oil'"],
        (read_transactions, recommend),
        {"metric": "the measure to score by; without it, a model goes by its weights"},
    ),
    "query": Command(
        commands.query,
        "Look up one itemset, or the most frequent ones, without expanding the summary.",
        "a summary from 'mine'",
        "items explain top min_len verbose format output",
        ["summary.parquet milk 'rye bread' --explain", "summary.parquet --top 10 --min-len 2"],
    ),
    "info": Command(
        commands.info,
        "Describe a file of itemsets or rules, and count what a summary stands for.",
        "saved itemsets or rules",
        "verbose",
        ["summary.parquet"],
    ),
    "demo": Command(
        run_demo,
        "Mine real data beside mlxtend, and write a report about wine.",
        "",
        "page",
        ["", "-o wine.html"],
    ),
}


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InvalidInputError(f"{message}. See '{self.prog} --help'.")


def _examples_text(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  ndi-frames {line}".rstrip() for line in lines)


def parse(argv: Sequence[str] | None) -> dict[str, Any]:
    """Return the command and its arguments."""
    parser = _build_parser()
    known, rest = parser.parse_known_args(_with_path_first(sys.argv[1:] if argv is None else argv))
    options = vars(known)
    # argparse takes a list of items only where it follows the path at once.
    listed = {commands.query: "items", commands.recommend: "baskets"}.get(options["command"])
    if listed and not any(word.startswith("-") for word in rest):
        options[listed] = [*options.get(listed, []), *rest]
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if options.get("output") == "-":
        del options["output"]
    return options


def _with_path_first(argv: Sequence[str]) -> list[str]:
    """Keep --transaction, which takes several columns, from taking a path that follows it."""
    words = list(argv)
    for at, word in enumerate(words[:-2]):
        # argparse also takes the start of a flag. "--t" alone could be --title or --target.
        if len(word) > len("--t") and "--transaction".startswith(word):
            values = list(takewhile(lambda x: not x.startswith("-"), words[at + 1 :]))
            lacks_path = words[1].startswith("-")
            if len(values) > 1 and lacks_path and Path(values[-1]).expanduser().exists():
                words.insert(1, words.pop(at + len(values)))
            break
    return words


def _defaults_to_show(*functions: Callable[..., Any]) -> dict[str, Any]:
    """Return the defaults that are a word or a number."""
    return {
        name: parameter.default
        for function in functions
        for name, parameter in signature(function).parameters.items()
        # The terminal decides `verbose`, and mlxtend's `num_itemsets=1` stands for "not given".
        if type(parameter.default) in (str, int, float) and name not in ("verbose", "num_itemsets")
    }


def _build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="ndi-frames",
        description="Mine a small, lossless summary of the frequent itemsets, and work from it.",
        epilog=_examples_text(
            *(f"{name} {command.examples[0]}" for name, command in COMMANDS.items())
        ),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        subparser = subparsers.add_parser(
            name,
            help=command.summary,
            description=command.summary,
            epilog=_examples_text(*(f"{name} {example}" for example in command.examples)),
            formatter_class=RawDescriptionHelpFormatter,
            argument_default=SUPPRESS,  # The functions' own defaults apply.
        )
        _add_arguments(subparser, command)
    return parser


def _add_arguments(parser: ArgumentParser, command: Command) -> None:
    parser.set_defaults(command=command.function)
    if command.file:
        parser.add_argument("path", help=command.file)
    defaults = _defaults_to_show(*command.calls, command.function)
    for argument in command.flags.split():
        text, keywords = FLAGS[argument]
        text = command.own_help.get(argument, text)
        if argument in defaults:
            text += f" (default: {defaults[argument]})"
        names = _SPELLINGS.get(argument, [flag_for(argument)])
        parser.add_argument(*names, help=text, **keywords)
    if "verbose" in command.flags:
        parser.set_defaults(verbose=sys.stderr.isatty())
