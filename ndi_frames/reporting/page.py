"""`report`: the rules, their sentences and the files in ``assets/``, put into one page."""

import json
import math
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from os import PathLike
from pathlib import Path
from string import Template
from typing import Any

import pandas as pd

from ..common.labels import is_missing
from ..common.paths import as_path, atomic_write, replaceable_path
from ..common.values import EXACT_FLOATS
from ..errors import InvalidInputError, InvalidSummaryError
from ..rules.counts import float_column
from ..rules.glossary import CAUTION, column_meanings
from ..rules.matching.bind import raw_table_or_transactions
from ..rules.ruleset import RuleSet
from ..sources.transactions import Transactions
from .scorecard import scorecard
from .sentences import ShownRules, TableSize, findings, introduction

#: More rules would make the page slow, and too large to send.
MAX_RULES = 10_000
#: Each script uses what those before it define.
_SCRIPTS = ("rules.js", "table.js", "scatter.js", "graph.js", "controls.js")
_HEADINGS = {"antecedents": "If", "consequents": "Then", "p_value": "p-value"}
#: How the page writes some columns' numbers. These are the keys of ``FORMATS`` in rules.js.
_KINDS = dict.fromkeys(("support", "confidence", "base rate"), "share") | {
    "p_value": "chance",
    "count": "whole",
}


@dataclass(frozen=True, repr=False)
class Report:
    """A page of rules. ``html`` is its text, and ``path`` the file that holds it, if any."""

    html: str
    path: Path | None

    def __repr__(self) -> str:
        return f"<Report: {self.path or 'not saved'}>"

    def _repr_html_(self) -> str:
        """A frame of its own keeps the page's styles and scripts apart from the notebook's."""
        return (
            '<iframe title="A report of rules" sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: 50rem; border: 0" srcdoc="{escape(self.html)}"></iframe>'
        )


def report(
    rules: pd.DataFrame,
    path: str | PathLike[str] | None = None,
    *,
    data: Any = None,
    title: str | None = None,
) -> Report:
    """Make a web page on which anyone can read and explore rules.

    The page is one file, which needs no network and no server. It puts the first rules into
    sentences, and has a table, a scatter plot and a graph of them. A classifier's rules are also
    shown as a scorecard.

    Parameters
    ----------
    rules : pandas.DataFrame
        Rules of this package or of mlxtend, rules that `evaluate` measured by group, or a model's
        ``rules_``. Put the best first: the page opens with the first five as sentences, and holds
        the first 10,000.
    path : str, path or None, default=None
        The ``.html`` file to write. An earlier file is replaced only if it is empty or a web page.
        None writes no file.
    data : pandas.DataFrame, Transactions, other transactions or None, default=None
        The data that the rules are from: transactions in any form that `ndi` takes, or a raw table.
        The page then tells its size and, for transactions, their commonest items and how they
        were read. No single transaction goes into the page.
    title : str or None, default=None
        The page's heading. None gives "What goes together", or for a classifier "A scorecard",
        with the name of its target.

    Returns
    -------
    Report
        An object that shows the page in a notebook. Its ``html`` is the page as text, and its
        ``path`` is the file, or None.

    Raises
    ------
    InvalidSummaryError
        If ``rules`` is not a frame of rules.
    InvalidInputError
        If ``path`` names another format, holds another kind of file or cannot be written, or if
        ``data`` cannot be read.

    See Also
    --------
    top_rules : Find the rules that are worth a report.
    write_rules : Save rules as a workbook, CSV or Parquet.

    Examples
    --------
    >>> from ndi_frames import Transactions, datasets, report, top_rules
    >>> orders = Transactions.from_long(datasets.shop_orders(), "order_id", "product")
    >>> page = report(top_rules(orders), "shop.html", data=orders, title="What sells together")
    >>> page
    <Report: shop.html>
    >>> "<title>What sells together</title>" in page.html
    True
    """
    if not isinstance(rules, pd.DataFrame) or "antecedents" not in rules:
        raise InvalidSummaryError(
            "A report shows a frame of rules. Make one with `top_rules(df)` or "
            "`association_rules(itemsets)`, or pass a model's `rules_`."
        )
    if path is not None:
        check_page_path(path)
    shown = ShownRules(RuleSet.from_frame(rules.head(MAX_RULES)), rules)
    page = _page_html(
        shown,
        _data_to_describe(data, shown),
        _default_title(shown) if title is None else str(title),
    )
    content = page.encode("utf-8", "replace")  # A label may hold half of a character.
    if path is not None:
        with atomic_write(path, "page") as temporary:
            temporary.write_bytes(content)
    return Report(content.decode("utf-8"), None if path is None else as_path(path))


def check_page_path(path: Any) -> None:
    """Refuse a path that a page cannot be written to, before any work is done."""
    if as_path(path).suffix.lower() not in (".html", ".htm", ""):
        raise InvalidInputError(
            f"A report is a web page, and '{path}' names another format. Name an .html file."
        )
    replaceable_path(path, "page")


def _default_title(rules: ShownRules) -> str:
    if rules.target is None:
        return "What goes together"
    return f"A scorecard for {rules.target}" if rules.target else "A scorecard"


def _data_to_describe(data: Any, rules: ShownRules) -> Transactions | TableSize | None:
    """Open the user's data as transactions or, if it is a raw table, find its size."""
    if data is None:
        return None
    opened = raw_table_or_transactions(rules.ruleset.vocabulary, data)
    if isinstance(opened, Transactions):
        return opened
    return TableSize(sum(batch.size for batch in opened.read([0])), len(opened.visible))


def _page_html(rules: ShownRules, data: Transactions | TableSize | None, title: str) -> str:
    explained = column_meanings(rules.ruleset, rules.table, rules.units)
    labels = sorted({label for side in (*rules.antecedents, *rules.consequents) for label in side})
    codes = {label: code for code, label in enumerate(labels)}
    sides = {"antecedents": rules.antecedents, "consequents": rules.consequents}
    columns = []
    for name, column in rules.table.items():
        about = {"name": str(name), "heading": _heading(name), "meaning": explained.get(name, "")}
        content = _coded_items(sides[name], codes) if name in sides else _kind_and_values(column)
        columns.append(about | content)
    stored = {
        "title": title,
        "units": rules.units,
        "isModel": rules.is_model,
        "labels": labels,
        "columns": columns,
    }
    text = json.dumps(stored, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Template(_read_asset("page.html")).substitute(
        title=escape(title),
        about=introduction(rules, data),
        scorecard=scorecard(rules),
        findings=findings(rules),
        caution=CAUTION,
        glossary="".join(f"<dt>{_heading(x)}</dt><dd>{y}</dd>" for x, y in explained.items()),
        data=text.replace("<", "\\u003c"),  # Nothing in it can then end its element.
        style=_read_asset("page.css"),
        script="\n".join(map(_read_asset, _SCRIPTS)),
    )


def _coded_items(itemsets: list[list[str]], codes: dict[str, int]) -> dict[str, Any]:
    """Return a column of itemsets for JSON. Numbers in the place of labels keep the page small."""
    return {"kind": "items", "values": [[codes[label] for label in items] for items in itemsets]}


def _kind_and_values(column: "pd.Series[Any]") -> dict[str, Any]:
    """Return a column's values for JSON, which has no NaN and no infinity, and their kind."""
    is_whole = column.dtype.kind in "iu"
    # JavaScript would round a larger whole number, which is likely to be an id.
    is_number = column.dtype.kind == "f" or (is_whole and not (column.abs() > EXACT_FLOATS).any())
    if column.name == "group" or not is_number:
        return {"kind": "text", "values": ["" if is_missing(x) else str(x) for x in column]}
    values = float_column(column.to_frame("x"), "x").tolist()
    unusual = {math.inf: "Infinity", -math.inf: "-Infinity"}
    return {
        "kind": _KINDS.get(column.name, "digits" if is_whole else "number"),
        "values": [x if math.isfinite(x) else unusual.get(x) for x in values],
    }


def _heading(name: Any) -> str:
    return _HEADINGS.get(name, str(name))


def _read_asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text("utf-8")
