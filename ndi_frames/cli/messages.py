"""Errors, warnings and notes, in the words of the command line."""

import re
import sys

from .flags import FLAGS, flag_for


def print_message(kind: str, message: object) -> None:
    print(f"ndi-frames: {kind}: {as_flags(' '.join(str(message).splitlines()))}", file=sys.stderr)


#: What a user of the command line does in the place of some Python.
_COMMANDS = {
    "ndi": "'ndi-frames mine'",
    "read_transactions": "'ndi-frames mine'",
    "derive_all": "'ndi-frames derive'",
    "read_itemsets": "'ndi-frames derive'",
    "read_rules": "'ndi-frames recommend'",
    "derive_to_parquet": "'ndi-frames derive -o FILE.parquet'",
    "ItemsetIndex(ndi(df))": "'ndi-frames query'",
    "write_itemsets": "-o",
    "write_rules": "-o",
    "Transactions.from_table(df)": "--layout table",
    "Transactions.from_long(df, transaction, item)": "--transaction and --item",
    "Transactions.from_baskets(lists)": "--layout baskets",
}
_PHRASES = {
    "(None lifts it)": "('none' lifts it)",
    "=None`": "=none`",
    "Pass None": "Pass 'none'",
    "or None for": "or 'none' for",
}
#: Python that has no counterpart here: a call, or a name of this package or of pandas.
_PYTHON = re.compile(r"`[^`]*(\w\(|\b(df|pandas|Transactions|ItemsetIndex|attrs)\b)[^`]*`")
_IN_BACKTICKS = re.compile(r"`([^`]+)`")
_SENTENCE_BREAK = re.compile(r"(?<=\.) (?=[A-Z`'-])")
_MENTION_OF_ATTRS = re.compile(r" \(`attrs[^`]*`\)| in `attrs[^`]*`")


def as_flags(message: str) -> str:
    """Spell the arguments in a message as flags, and its functions as commands.

    Advice that only a Python program can follow is left out, or else marked as such.

    >>> as_flags("Pass `header=False`, `min_count=50` or `sep` to `ndi`.")
    "Pass --no-header, --min-count 50 or --sep to 'ndi-frames mine'."
    >>> as_flags("It failed. Use `df > 0`. Or pass `sep`.")
    'It failed. Or pass --sep.'
    """
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    message = _IN_BACKTICKS.sub(_as_flag, message)
    # A message's first sentence says what is wrong, and the others say what to do.
    cause, *advice = _SENTENCE_BREAK.split(message)
    kept = [sentence for sentence in advice if not _PYTHON.search(sentence)]
    if not kept:
        kept = [f"In Python: {sentence}" for sentence in advice]
    return " ".join([_MENTION_OF_ATTRS.sub("", cause), *kept])


def _as_flag(found: re.Match[str]) -> str:
    argument, _, value = found[1].partition("=")
    if argument not in FLAGS:
        return _COMMANDS.get(found[1], found[0])
    if value in ("", "True"):
        return flag_for(argument)
    if value == "False":
        return flag_for(f"no_{argument}")
    if value.startswith("["):
        value = value.strip("[]").replace(", ", " ")
    return f"{flag_for(argument)} {value}"
