"""What a report says in words. Every function gives HTML, in which users' text is escaped."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..engine.arrays import Floats
from ..results.metadata import Metadata
from ..rules.glossary import counted, percent
from ..rules.readable import antecedent_counts, n_transactions, numbers
from ..sources.transactions import Transactions

N_FINDINGS = N_COMMONEST = 5
#: A group in which a rule applies less often is too small to be called its best or its worst.
FAIR_SIZE = 30


@dataclass(frozen=True)
class Shown:
    """The rules on a page: their table for people, and each side's labels as text."""

    table: pd.DataFrame
    antecedents: list[list[str]]
    consequents: list[list[str]]
    #: The frame that they are the first rows of.
    source: pd.DataFrame

    @cached_property
    def sizes(self) -> Floats:
        """How many transactions each rule applies to; NaN if that is unknown."""
        sizes = antecedent_counts(self.table)
        if "group" not in self.table:
            return sizes
        # A rule that never holds in a group does not show the group's size, but its others do.
        shares = pd.Series(numbers(self.source.head(len(sizes)), "antecedent support"))
        wholes = (sizes / shares).groupby(self.table["group"].astype(str).to_numpy())
        return np.where(np.isnan(sizes), (shares * wholes.transform("max")).round(), sizes)

    @cached_property
    def predict_a_class(self) -> bool:
        """A classifier's outcomes are never conditions. A recommender's have base scores."""
        conditions = {label for side in self.antecedents for label in side}
        return (
            "weight" in self.table
            and Metadata.from_attrs(self.source.attrs) is None
            and all(self.antecedents)
            and all(map(conditions.isdisjoint, self.consequents))
        )

    @cached_property
    def units(self) -> str:
        """What to call the transactions. A table has items like ``age<30`` or ``pet=cat``."""
        labels = {label for side in (*self.antecedents, *self.consequents) for label in side}
        from_table = bool(labels) and all("=" in label or "<" in label for label in labels)
        return "rows" if from_table or self.predict_a_class else "orders"


def about(rules: Shown, data: Transactions | None) -> str:
    """Say what the rules are, and what data they are from."""
    total, units, n = len(rules.source), rules.units, n_transactions(rules.source)
    what = counted(total, "rules")
    if "group" in rules.table:
        what = counted(len(rules.source.drop_duplicates("group")), "groups")
        what = f"{counted(total, 'rows')}, each a rule in one of {what}"
    lines = [f"This report has {what}{f', measured on {counted(n, units)}' if n else ''}."]
    if data is not None:
        size, items = counted(len(data), units), counted(len(data.items), "different items")
        lines.append(f"The data holds {items if len(data) == n else f'{size} with {items}'}.")
        lines += _commonest(data)
    if "weight" in rules.table:
        lines.append("The rules are a model: it adds up the weights of all rules that apply.")
    if len(rules.table) < total:
        lines.append(f"<b>Only the first {len(rules.table):,} are shown.</b>")
    remarks = escape("; ".join(data.remarks if data is not None else []))
    note = f'<p class="note">{remarks[0].upper()}{remarks[1:]}.</p>' if remarks else ""
    return f"<p>{' '.join(lines)}</p>{note}"


def _commonest(data: Transactions) -> list[str]:
    counts, labels = data.tally.item_counts, data.items
    first = np.argsort(-counts.astype(np.int64), kind="stable")[:N_COMMONEST].tolist()
    shares = [f"{_name(labels[x])} ({percent(counts[x] / len(data))})" for x in first if counts[x]]
    return [f"The commonest {'are' if len(shares) > 1 else 'is'} {_listed(shares)}."] * bool(shares)


def findings(rules: Shown) -> str:
    """Put the first rules into sentences. A rule and its reverse are one finding."""
    rows: dict[tuple[tuple[str, ...], tuple[str, ...]], list[int]] = {}
    for row, sides in enumerate(zip(rules.antecedents, rules.consequents, strict=True)):
        left, right = map(tuple, sides)
        if left and (right, left) not in rows and (len(rows) < N_FINDINGS or (left, right) in rows):
            rows.setdefault((left, right), []).append(row)
    sentences = [_finding(rules, found) for found in rows.values()] or ["There is no rule to show."]
    return "".join(f"<li>{sentence}</li>" for sentence in sentences)


def _finding(rules: Shown, rows: list[int]) -> str:
    """Describe one rule. If it has a row per group, name the groups that are furthest apart."""
    table, units = rules.table.iloc[rows], rules.units
    condition = f"{units} with {_names(rules.antecedents[rows[0]])}"
    outcome = _names(rules.consequents[rows[0]])
    have, do = ("are", "are") if rules.predict_a_class else ("also have", "do")
    confidences, sizes = numbers(table, "confidence"), rules.sizes[rows]
    fair = ~np.isnan(confidences) & (sizes >= FAIR_SIZE)
    known = np.flatnonzero(fair if fair.any() else ~np.isnan(confidences))
    if not len(known):
        support = numbers(table, "support")[0]
        share = "Some" if math.isnan(support) else f"{percent(support)} of all"
        return f"{share} {units} have {_names(rules.antecedents[rows[0]])}, and also {outcome}."
    high, low = known[confidences[known].argmax()], known[confidences[known].argmin()]
    size = "the" if math.isnan(sizes[high]) else f"{sizes[high]:,.0f}"
    text = f"{size} {condition}, {percent(confidences[high])} {have} {outcome}"
    if "group" in table:
        text = f"In group {_name(table['group'].iloc[high])}, of {text}"
    else:
        text = f"Of {text}"
    if "group" in table and low != high:
        among = "" if math.isnan(sizes[low]) else f" of {sizes[low]:,.0f}"
        text += f"; in {_name(table['group'].iloc[low])}, {percent(confidences[low])}{among} {do}"
    elif not math.isnan(base_rate := numbers(table, "base rate")[high]):
        text += f"; {percent(base_rate)} of all {units}{' there' * ('group' in table)} {do}"
    weight = numbers(table, "weight")[high]
    return f"{text}." if math.isnan(weight) else f"{text}. Its weight is {weight:+.3g}."


def _name(label: Any) -> str:
    return f"<bdi>{escape(str(label))}</bdi>"


def _names(labels: Iterable[str]) -> str:
    return _listed([f"<b>{_name(label)}</b>" for label in labels])


def _listed(parts: Sequence[str]) -> str:
    """Join words as a sentence does.

    >>> _listed(["tea"]), _listed(["tea", "milk", "jam"])
    ('tea', 'tea, milk and jam')
    """
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
