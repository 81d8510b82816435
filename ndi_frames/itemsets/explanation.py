"""Why an itemset has the count that it has, in words and numbers."""

import html
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from ..common.labels import braces
from .deduction import Bounds, DeductionRule, Itemset

#: Further empty regions to put in words, beside that of the rule shown.
MAX_LIKEWISE = 3


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `ItemsetIndex.explain` returns. Print it, or show it in a notebook.

    Attributes
    ----------
    itemset
        The labels of the items.
    count
        The number of transactions that hold the itemset, or None if it is infrequent.
    bounds
        The least and the greatest count that its subsets allow.
    lower, upper
        The deciding rules, which are equally good. Empty where a bound has another reason.
    counts
        The counts of the subsets that were looked up, with -1 for an infrequent one.
    infrequent
        A proper subset that is infrequent, if there is one.
    n_transactions, min_count
        The number of all transactions, and the least count of a frequent itemset.
    """

    itemset: Itemset
    count: int | None
    bounds: Bounds
    _: KW_ONLY
    lower: list[DeductionRule] = field(default_factory=list)
    upper: list[DeductionRule] = field(default_factory=list)
    counts: Mapping[Itemset, int] = field(default_factory=dict)
    infrequent: Itemset | None = None
    n_transactions: int
    min_count: int

    def __repr__(self) -> str:
        lines = [self._verdict()]
        for heading, details in self._sections():
            lines += ["", heading, *(f"  {detail}" for detail in details)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        parts = [f"<p><b>{html.escape(self._verdict())}</b></p>"]
        for heading, details in self._sections():
            text = html.escape("\n".join(details))
            parts.append(f'<p>{heading}</p><pre style="white-space: pre-wrap">{text}</pre>')
        # The spans and classes keep a notebook from typesetting "$5 off $20" as mathematics.
        body = "".join(parts).replace("$", "<span>$</span>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _verdict(self) -> str:
        lower, upper = self.bounds
        if self.count is None:
            fact = f"is infrequent: fewer than {self.min_count} transactions hold it"
        else:
            fact = f"is in {self.count} of {self.n_transactions} transactions"
        if not self.itemset:
            return f"The empty set {fact}."
        if lower == upper:
            reason = f"It is derivable: its subsets fix its count at {lower}."
        elif self.count is not None:
            reason = f"It is non-derivable: its subsets allow any count from {lower} to {upper}."
        else:
            reason = f"Its subsets allow a count from {lower} to {upper}."
        return f"{braces(self.itemset)} {fact}. {reason}"

    def _sections(self) -> list[tuple[str, list[str]]]:
        """Return a heading and its lines for each bound that has a reason to show."""
        sections = [self._section(*rules) for rules in (self.lower, self.upper) if rules]
        if not self.upper and self.infrequent is not None:
            reason = f"Its subset {braces(self.infrequent)} is infrequent."
            sections.append((f"Upper bound {self.bounds.upper}", [reason]))
        return sections

    def _section(self, rule: DeductionRule, *others: DeductionRule) -> tuple[str, list[str]]:
        """Work out one rule. The ``others`` are as good, and are only put in words."""
        details = [rule.formula]
        if rule.part:
            arithmetic = f"= {rule.sum_of(self.counts.__getitem__)}"
            if len(rule.part) > 1:  # A rule of depth 1 has a single term, which is its value.
                arithmetic += f" = {rule.value}"
            details.append(arithmetic)
        if rule.value == self.count or self.bounds.lower == self.bounds.upper:
            details.append(f"This is exact, because {meaning_of(rule)}.")
            details += [f"Likewise, {meaning_of(other)}." for other in others[:MAX_LIKEWISE]]
        heading = (
            f"{rule.kind.capitalize()} bound {rule.value}, "
            f"by a deduction rule of depth {len(rule.part)}"
        )
        return heading, details


def meaning_of(rule: DeductionRule) -> str:
    """Say what it means that a rule's region is empty.

    >>> meaning_of(DeductionRule(("A", "B", "C", "D"), part=("B", "D")))
    'every transaction with A and C also has B or D'
    """
    if not rule.part:
        return f"no transaction has {_in_words(rule.base, 'and')}"
    if not rule.base:
        return f"every transaction has {_in_words(rule.part, 'or')}"
    base, part = _in_words(rule.base, "and"), _in_words(rule.part, "or")
    return f"every transaction with {base} also has {part}"


def _in_words(items: Itemset, word: str) -> str:
    *others, last = map(str, items)
    return f"{', '.join(others)} {word} {last}" if others else last
