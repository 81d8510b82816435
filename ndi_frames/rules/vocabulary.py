"""`Vocabulary`: the items of some rules, and what each of them means."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..results.conditions import Condition, read_labels
from ..results.items import Items
from ..results.model_record import ModelRecord


@dataclass(frozen=True)
class Vocabulary:
    """The items that some itemsets are made of. An item's *number* is its index in ``labels``.

    Attributes
    ----------
    labels
        As the frame holds them, which may be positions.
    mined, model
        What the frame records of the data that was mined, or of its classifier.
    outcomes
        The numbers of the items that are in no antecedent. A classifier's classes are always
        items of their own, even if a condition has the same label.
    may_negate
        Whether a label like ``not tea`` that the data lacks can be a classifier's negation.
    """

    labels: Sequence[Hashable]
    mined: Items = field(default_factory=lambda: Items([]))
    model: ModelRecord | None = None
    outcomes: Collection[int] = ()
    may_negate: bool = False

    @cached_property
    def shown(self) -> Sequence[Hashable]:
        """The labels for people: positions give way to the labels that were recorded for them."""
        by_position = self.mined.labels_for_positions()
        return [by_position.get(x, x) for x in self.labels] if by_position else self.labels

    @property
    def classes(self) -> Collection[int]:
        """The numbers of a classifier's classes. Other rules have none."""
        return self.outcomes if self.model else ()

    @property
    def recorded_conditions(self) -> Mapping[Hashable, Condition]:
        """By label, the conditions that the frame records."""
        return self.model.conditions if self.model else self.mined.conditions

    def conditions(
        self,
        labels: Sequence[Hashable],
        columns: Collection[Hashable] | None,
        items: Collection[Hashable],
        cells: Collection[Hashable] = (),
    ) -> dict[int, Condition]:
        """Return, by number, the conditions of those ``labels`` that are more than a plain item.

        A condition is taken from the frame's record, or else read from the text of its label. A
        label that the data has as it stands is not read.

        Parameters
        ----------
        labels
            The items, as the data would call them.
        columns
            The data's columns. None allows a condition on any column.
        items
            The data's plain items, such as the names of one-hot columns.
        cells
            The data's items that came from its ``columns``, such as ``store=York``.
        """
        has_columns = columns is None or len(columns) or self.mined.columns
        if not (has_columns or self.may_negate):
            return {}  # This spares a recommender the loop over its thousands of plain items.
        found, unread = {}, {}
        recorded, classes = self.recorded_conditions, self.classes
        for number, label in enumerate(labels):
            if number in classes:
                continue
            if label in recorded and (self.model or label not in items):
                found[number] = recorded[label]
            elif isinstance(label, str) and label not in items and label not in cells:
                unread[number] = label
        if self.mined.conditions or not unread:  # A record of conditions is complete.
            return found

        names = None if columns is None else {*columns, *self.mined.columns.values()}
        if self.may_negate:
            read = self._read_with_negations(list(unread.values()), names, [*items, *cells])
        elif names == set():
            read = {}
        else:
            read = read_labels(unread.values(), names)
        return found | {number: read[label] for number, label in unread.items() if label in read}

    def _read_with_negations(
        self, labels: list[str], columns: Collection[Hashable] | None, items: list[Hashable]
    ) -> dict[Hashable, Condition]:
        """Read labels that may be a classifier's, which writes items as text and has ``not x``."""
        negated = {x: x.removeprefix("not ") for x in labels if x.startswith("not ")}
        read = read_labels([*labels, *negated.values()], columns) if columns != set() else {}
        if not negated and not self.model:
            return read
        by_text = {str(item): item for item in [*self.labels, *items]}
        if self.model:  # Its label "7" may stand for the item 7.
            plain = [x for x in labels if x in by_text and x not in read and x not in negated]
            read |= {x: Condition.of_item(by_text[x]) for x in plain}
        for label, rest in negated.items():
            if label in read and read[label].column in (columns or ()):
                continue  # The column's name starts with "not".
            if rest in read:
                read[label] = replace(read[rest], label=label, negated=True)
            else:
                read[label] = Condition.of_item(by_text.get(rest, rest)).negation()
        return read
