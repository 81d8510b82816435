"""What to say when the data lacks what the rules need."""

from collections.abc import Collection, Hashable, Iterable, Sequence

from ...common.labels import close_labels, preview_labels
from ...common.messages import warn
from ...errors import InvalidInputError
from ...results.conditions import ITEM, Condition

#: So many lacking columns are named in a message, which stays readable. The others are counted.
_MOST_NAMED = 5


def lacks_columns(lacking: Collection[Hashable], columns: Collection[Hashable]) -> str:
    """Name the columns that the data lacks, each with its closest match."""
    described = []
    for name in list(lacking)[:_MOST_NAMED]:
        close = close_labels(name, columns)[:1]
        hint = f" (did you mean {preview_labels(close)}?)" if close else ""
        described.append(preview_labels([name]) + hint)
    n_others = len(lacking) - _MOST_NAMED
    more = f" and {n_others:,} more" if n_others > 0 else ""
    return f"The data has no column {', '.join(described)}{more}"


def warn_of_lacking_columns(lacking: Collection[Hashable], columns: Collection[Hashable]) -> None:
    if lacking:
        warn(
            f"{lacks_columns(lacking, columns)}, so no row meets a condition on it. Add the "
            "column, or rename it."
        )


def check_has_some_item(conditions: Sequence[Condition], columns: Collection[Hashable]) -> None:
    """Refuse a table that has a column for none of the rules' plain items.

    It is probably order lines, which pass for a raw table by the columns of their attributes.
    """
    items = [x.values[0] for x in conditions if x.test == ITEM]
    if items and not any(item in columns for item in items):
        raise InvalidInputError(
            f"{lacks_columns(items, columns)}, nor any other item of the rules. For a row per "
            "item, use `Transactions.from_long(df, transaction, item, attributes=...)`."
        )


def warn_of_unclear_negations(conditions: Iterable[Condition], known: Collection[Hashable]) -> None:
    """Warn of a label like ``not tea`` that is read as a negation, though no ``tea`` is known."""
    unclear = [x.label for x in conditions if x.test == ITEM and x.values[0] not in known]
    if unclear:
        warn(
            f"{preview_labels(unclear, 3)} is read as the absence of an item, so it holds for all "
            "these baskets. If it is an item itself, apply rules that were saved as Parquet."
        )


def warn_of_other_types(sought: Sequence[Hashable], present: Collection[Hashable]) -> None:
    """Warn of items that the data has only in another type, as it has "7" for 7."""
    if len({*map(type, sought), *map(type, present)}) < 2:
        return
    by_text = {str(label): label for label in set(present).difference(sought)}
    alike = [label for label in sought if label not in present and str(label) in by_text]
    if alike:
        theirs = [by_text[str(label)] for label in alike]
        warn(
            f"The rules have {preview_labels(alike, 3)} where the data has "
            f"{preview_labels(theirs, 3)}, and those are different items. Give them one type."
        )
