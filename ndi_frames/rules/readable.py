"""Itemsets and rules as a table for people."""

import pandas as pd

from .counts import UNKNOWN, base_rates
from .metrics import METRICS
from .ruleset import RuleSet

#: What people read, in this order. Columns of the user's own follow.
MAIN = ["group", "weight", "count", "support", "confidence", "lift", "leverage", "p_value"]
#: The column of itemsets in a frame of offers.
BECAUSE = "because"


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn itemsets, rules or offers into a table that is easy to read.

    Parameters
    ----------
    frame : pandas.DataFrame
        Itemsets, rules or offers, from this package or from mlxtend.

    Returns
    -------
    pandas.DataFrame
        The same rows, with text like ``"ham, white bread"`` in the place of each set, and with
        ``count`` if the number of transactions is known. Of the measures of rules, the main ones
        stay: ``support``, ``confidence``, ``lift``, ``leverage`` and ``p_value``. Your own columns
        follow them, except ``group`` and ``weight``, which come first. Nothing is rounded.

    Raises
    ------
    InvalidSummaryError
        If ``frame`` is not a frame of itemsets, rules or offers.

    See Also
    --------
    report : Show rules as a web page, with a sentence for each.
    write_rules : Save rules to a file.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import frequent_itemsets, readable
    >>> df = pd.DataFrame({"tea": [1, 1, 0, 0], "milk": [1, 1, 1, 0]})
    >>> readable(frequent_itemsets(df, 0.5))
        itemsets  count  support
    0        tea      2     0.50
    1       milk      3     0.75
    2  milk, tea      2     0.50
    """
    return readable_table(parse_result(frame))


def parse_result(frame: pd.DataFrame) -> RuleSet:
    """Parse itemsets, rules or offers."""
    are_offers = isinstance(frame, pd.DataFrame) and {BECAUSE, "item"} <= set(frame)
    return RuleSet.from_frame(frame, [BECAUSE] if are_offers else None)


def readable_table(rules: RuleSet) -> pd.DataFrame:
    frame = rules.columns
    table = frame.reset_index(drop=True) if frame.index.has_duplicates else frame.copy(deep=False)
    table.attrs = {}
    for name in rules.rows:
        table[name] = pd.Series([", ".join(x) for x in rules.texts(name)], table.index, str)
    if BECAUSE in rules.rows:
        return table
    could_count = rules.metadata and "support" in table and "count" not in table
    if could_count and (rules.counts.both != UNKNOWN).all():
        table["count"] = rules.counts.both
    hidden = [*METRICS, "improvement"] if {"confidence", "lift"} <= set(table) else []
    main = [*rules.rows, *(name for name in MAIN if name in table)]
    return table[[*main, *(name for name in table if name not in (*main, *hidden))]]


def table_with_base_rates(rules: RuleSet) -> pd.DataFrame:
    """Return the table of `readable`, with the consequent's ``base rate`` after the confidence."""
    table = readable_table(rules)
    if {"confidence", "lift"} <= set(table) and "base rate" not in table:
        table.insert(list(table).index("confidence") + 1, "base rate", base_rates(rules.columns))
    return table
