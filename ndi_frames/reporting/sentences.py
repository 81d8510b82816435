"""What a report says in words. Every function gives HTML, in which users' text is escaped."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Counts, Floats, Ints
from ..results.conditions import ITEM
from ..rules.added_columns import has_model_weights
from ..rules.counts import UNKNOWN, float_column
from ..rules.glossary import count_phrase, percent
from ..rules.hints import attribute_hint
from ..rules.readable import table_with_base_rates
from ..rules.ruleset import ANTECEDENTS, CONSEQUENTS, RuleSet
from ..sources.transactions import Transactions

#: How many rules are put into sentences, and how many items are named: few enough to be read.
N_FINDINGS = N_COMMONEST = 5
#: A group in which a rule applies less often is too small to be called its best or its worst.
MIN_GROUP_SIZE = 30


class TableSize(NamedTuple):
    """All that a report says of a raw table."""

    n_rows: int
    n_columns: int


class ShownRules:
    """The rules on a page, which are the first rows of a ``frame``, as a table and as text."""

    def __init__(self, rules: RuleSet, frame: pd.DataFrame) -> None:
        self.ruleset, self.frame, self.by_group = rules, frame, rules.is_by_group
        self.is_model = has_model_weights(rules)
        self.table = table_with_base_rates(rules)
        self.antecedents = rules.texts(ANTECEDENTS)
        self.consequents = [list(map(self.outcome, x)) for x in rules.texts(CONSEQUENTS)]

    def outcome(self, label: str) -> str:
        """Put a classifier's target before a class, as "yes" alone says little."""
        return f"{self.target}={label}" if self.target else label

    @property
    def target(self) -> str | None:
        """What a classifier predicts: a name, or "". None for any other rules."""
        model = self.ruleset.vocabulary.model
        if model is None:
            return None
        return "" if model.target is None else str(model.target)

    @cached_property
    def units(self) -> str:
        """What to call the transactions: "rows" if the rules are about a table, else "orders"."""
        vocabulary = self.ruleset.vocabulary
        conditions = vocabulary.conditions(vocabulary.shown, None, ())
        tests = {number for number, x in conditions.items() if x.test != ITEM}
        reasons = set(range(len(vocabulary.labels))).difference(vocabulary.outcomes)
        # A classifier's classes are no conditions, but an attribute can lead to any item.
        has_classes = vocabulary.may_negate and "weight" in self.frame
        from_table = bool(tests) and reasons <= tests
        from_table &= has_classes or len(tests) == len(vocabulary.labels)
        return "rows" if from_table or self.target is not None else "orders"


def introduction(rules: ShownRules, data: Transactions | TableSize | None) -> str:
    """Say what the rules are, and what data they are from."""
    lines = [_rules_sentence(rules), *_data_sentences(rules, data)]
    # A recommender is known by its base scores, which are rules with no antecedent.
    is_recommender = rules.is_model and not all(rules.antecedents)
    if rules.target is not None or is_recommender:
        of = f" of {_name_html(rules.target)}" if rules.target else ""
        lines.append(f"The rules are a model{of}: it adds up the weights of those that apply.")
    if len(rules.table) < len(rules.frame):
        lines.append(f"<b>Only the first {len(rules.table):,} are shown.</b>")
    notes = _notes(rules, data) if isinstance(data, Transactions) else ""
    return f"<p>{' '.join(lines)}</p>{notes}"


def _rules_sentence(rules: ShownRules) -> str:
    counted = count_phrase(len(rules.frame), "rules")
    if rules.by_group:
        groups = count_phrase(rules.frame["group"].astype(str).nunique(), "groups")
        return f"This report has {counted}, measured apart in {groups}."
    n = rules.ruleset.n_transactions
    measured = f", measured on {count_phrase(n, rules.units)}" if n else ""
    return f"This report has {counted}{measured}."


def _data_sentences(rules: ShownRules, data: Transactions | TableSize | None) -> list[str]:
    if data is None:
        return []
    if isinstance(data, TableSize):
        size = f"{count_phrase(data.n_rows, 'rows')} and {count_phrase(data.n_columns, 'columns')}"
        return [f"The data is a table of {size}."]
    contents = count_phrase(len(data.items), "different items")
    size_was_said = not rules.by_group and len(data) == rules.ruleset.n_transactions
    if not size_was_said:
        contents = f"{count_phrase(len(data), rules.units)} with {contents}"
    return [f"The data holds {contents}.", *_commonest_items(data)]


def _commonest_items(data: Transactions) -> list[str]:
    """Return one sentence that names them, or none if no item occurs."""
    counts, labels = data.tally.item_counts, data.items
    first = np.argsort(-counts.astype(np.int64), kind="stable")[:N_COMMONEST].tolist()
    shares = [
        f"{_name_html(labels[x])} ({percent(counts[x] / len(data))})" for x in first if counts[x]
    ]
    if not shares:
        return []
    return [f"The commonest {'are' if len(shares) > 1 else 'is'} {_join_with_and(shares)}."]


def _notes(rules: ShownRules, data: Transactions) -> str:
    """Say how the data was read, and give the hint about attributes if the rules call for it."""
    notes = []
    remarks = escape("; ".join(data.remarks))
    if remarks:
        notes.append(f"{remarks[0].upper()}{remarks[1:]}.")
    hint = attribute_hint(rules.ruleset)
    if hint:
        notes.append(escape(hint).replace("`", ""))
    return "".join(f'<p class="note">{note}</p>' for note in notes)


def findings(rules: ShownRules) -> str:
    """Put the first rules into sentences. A rule and its reverse are one finding."""
    rows: dict[tuple[tuple[str, ...], tuple[str, ...]], list[int]] = {}
    for row, sides in enumerate(zip(rules.antecedents, rules.consequents, strict=True)):
        left, right = map(tuple, sides)
        if not left or (right, left) in rows:
            continue
        # A rule that was measured by group has further rows, which may come at any place.
        if len(rows) < N_FINDINGS or (left, right) in rows:
            rows.setdefault((left, right), []).append(row)
    sentences = list(filter(None, (_finding(rules, found) for found in rows.values())))
    return "".join(f"<li>{x}</li>" for x in sentences or ["There is no rule to describe."])


def _finding(rules: ShownRules, rows: list[int]) -> str:
    """Describe one rule. If it has a row per group, name the groups that are furthest apart."""
    rows = rows if rules.by_group else rows[:1]
    table, units = rules.table.iloc[rows], rules.units
    sizes = rules.ruleset.counts.antecedent[rows]
    antecedent = bold_names(rules.antecedents[rows[0]])
    consequent = bold_names(rules.consequents[rows[0]])
    have, do = _verbs(rules.target)
    confidences, support = float_column(table, "confidence"), float_column(table, "support")[0]
    known = _rows_to_compare(confidences, sizes)
    if not len(known):  # With no confidence, there is only the support to tell.
        is_telling = support > 0 and not rules.by_group
        text = f"of all {units} have {antecedent}, and also {consequent}."
        return f"{percent(support)} {text}" if is_telling else ""

    high, low = known[confidences[known].argmax()], known[confidences[known].argmin()]
    groups = list(map(_name_html, table["group"])) if rules.by_group else []
    size = f"the {units}" if sizes[high] == UNKNOWN else count_phrase(sizes[high], units)
    text = f"In group {groups[high]}, of" if groups else "Of"
    text += f" {size} with {antecedent}, {percent(confidences[high])} {have} {consequent}"

    # The confidence is set against that of the weakest group, or else against the base rate.
    base_rate = float_column(table, "base rate")[high]
    if low != high:
        among = "" if sizes[low] == UNKNOWN else f" of {sizes[low]:,.0f}"
        text += f"; in {groups[low]}, {percent(confidences[low])}{among} {do}"
    elif not math.isnan(base_rate):
        text += f"; {percent(base_rate)} of {_base_rate_scope(rules, rows[high])} {do}"
    weight = float_column(table, "weight")[high]
    if rules.is_model and not math.isnan(weight):
        text += f". Its weight is {weight:+.3g}"
    return f"{text}."


def _rows_to_compare(confidences: Floats, sizes: Counts) -> Ints:
    """Return the rows that have a confidence. Small groups count only if there is no larger one."""
    is_known = ~np.isnan(confidences)
    is_reliable = is_known & (sizes >= MIN_GROUP_SIZE)
    return np.flatnonzero(is_reliable if is_reliable.any() else is_known)


def _verbs(target: str | None) -> tuple[str, str]:
    """Return the verbs for "80% ... milk" and "60% of all ...", given `ShownRules.target`."""
    if target is None:
        return "also have", "do"
    if target:
        return "have", "do"
    return "are", "are"  # The outcome is a bare class, such as "spam".


def _base_rate_scope(rules: ShownRules, row: int) -> str:
    """Name the transactions that a rule's base rate is a share of."""
    if rules.by_group:
        return f"all {rules.units} there"
    among = rules.ruleset.counts.total[row]
    if UNKNOWN < among < (rules.ruleset.n_transactions or 0):
        return f"the {count_phrase(among, rules.units)} with no gap in these columns"
    return f"all {rules.units}"


def _name_html(label: Any) -> str:
    """Escape a label, and keep one that runs right to left from reordering its sentence."""
    return f"<bdi>{escape(str(label))}</bdi>"


def bold_names(labels: Iterable[str]) -> str:
    return _join_with_and(list(map(bold_name, labels)))


def bold_name(label: str) -> str:
    return f"<b>{_name_html(label)}</b>"


def _join_with_and(parts: Sequence[str]) -> str:
    """Join words as a sentence does.

    >>> _join_with_and(["tea"]), _join_with_and(["tea", "milk", "jam"])
    ('tea', 'tea, milk and jam')
    """
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
