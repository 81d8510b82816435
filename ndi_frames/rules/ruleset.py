"""`RuleSet`: the one form of rules between a frame that comes in and a frame that goes out."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..engine.arrays import Floats, Ints, gather
from ..results.items import Items
from ..results.itemset_matrix import ItemsetMatrix
from ..results.metadata import KEY, Metadata
from ..results.model_record import ModelRecord
from ..results.parsing import check_columns, itemset_columns, itemsets_of
from .counts import UNKNOWN, RuleCounts, float_column
from .vocabulary import Vocabulary

ANTECEDENTS, CONSEQUENTS = SIDES = ("antecedents", "consequents")


@dataclass(frozen=True)
class RuleSet:
    """Rules over one vocabulary. A frame of itemsets, or of offers, is rules with one side.

    Attributes
    ----------
    itemsets
        Those of all sides. Many rules can share one, which then becomes one frozenset.
    rows
        Per side, by its column's name: each rule's row in ``itemsets``.
    columns
        The measures and the user's own columns, with the frame's index and ``attrs``. If the
        rules came as a frame, its sides are here too, so that they go out as they came.
    known_counts
        The counts, if the rules were counted here.
    """

    vocabulary: Vocabulary
    itemsets: ItemsetMatrix
    rows: Mapping[str, Ints]
    columns: pd.DataFrame
    metadata: Metadata | None = None
    known_counts: RuleCounts | None = field(default=None, kw_only=True)

    @classmethod
    def from_frame(cls, frame: Any, sides: Sequence[str] | None = None) -> Self:
        """Parse a frame's ``sides``: by default those of rules, or else its itemsets."""
        sides = sides or itemset_columns(frame)
        check_columns(frame, *sides)
        metadata, model = Metadata.from_attrs(frame.attrs), ModelRecord.from_attrs(frame.attrs)
        parsed = {name: itemsets_of(frame[name]) for name in sides}

        # Items are numbered as they come, so those that are only in consequents are the last.
        numbered: dict[Hashable, int] = {}
        labels: list[Hashable] = []
        codes, first_outcome = [], None
        for name, side in parsed.items():
            if name == CONSEQUENTS:
                first_outcome = len(labels)
                if model:  # A class is an item of its own, even if a condition has its label.
                    numbered = {}
            for label in side.labels:
                if numbered.setdefault(label, len(labels)) == len(labels):
                    labels.append(label)
            codes.append(gather(np.array([numbered[x] for x in side.labels], np.int32), side.codes))

        lengths = np.concatenate([side.lengths for side in parsed.values()])
        outcomes = range(len(labels) if first_outcome is None else first_outcome, len(labels))
        mined = metadata.items if metadata else Items([])
        may_negate = bool(model) or (not metadata and _could_be_a_classifiers(frame, parsed))
        return cls(
            Vocabulary(labels, mined, model, outcomes, may_negate),
            ItemsetMatrix(lengths, np.concatenate(codes), labels),
            {name: np.arange(len(frame)) + i * len(frame) for i, name in enumerate(sides)},
            frame,
            metadata,
        )

    @classmethod
    def of(
        cls,
        itemsets: ItemsetMatrix,
        antecedents: Ints,
        consequents: Ints,
        columns: Mapping[str, Any],
        counts: RuleCounts | None = None,
    ) -> Self:
        """Make rules of some rows of ``itemsets``."""
        rows = {ANTECEDENTS: antecedents, CONSEQUENTS: consequents}
        frame = pd.DataFrame(columns, pd.RangeIndex(len(antecedents)), copy=False)
        return cls(Vocabulary(itemsets.labels), itemsets, rows, frame, known_counts=counts)

    def described_by(self, metadata: Metadata) -> Self:
        """Record what data the rules are from."""
        columns = self.columns.copy(deep=False)
        columns.attrs[KEY] = metadata.to_attrs("")
        vocabulary = replace(self.vocabulary, mined=metadata.items)
        return replace(self, vocabulary=vocabulary, columns=columns, metadata=metadata)

    def to_frame(self) -> pd.DataFrame:
        if all(name in self.columns for name in self.rows):
            return self.columns
        sets = self.itemsets.frozensets()
        frame = self.columns.copy(deep=False)
        for place, (name, rows) in enumerate(self.rows.items()):
            frame.insert(
                place, name, pd.Series(gather(sets, rows), frame.index, object, copy=False)
            )
        return frame

    def __len__(self) -> int:
        return len(self.columns)

    def take(self, rows: Ints) -> "RuleSet":
        sides = {name: own[rows] for name, own in self.rows.items()}
        return RuleSet(
            self.vocabulary, self.itemsets, sides, self.columns.iloc[rows], self.metadata
        )

    def side(self, name: str) -> ItemsetMatrix:
        return self.itemsets.take(self.rows[name])

    def texts(self, name: str) -> list[list[str]]:
        """Return the labels on one side of each rule, in order and as text."""
        return self.side(name).texts(self.vocabulary.shown)

    def numbers(self, name: str) -> Floats:
        """Return a column as floats, which are NaN if it is absent."""
        return float_column(self.columns, name)

    @cached_property
    def counts(self) -> RuleCounts:
        n_transactions = self.metadata.n_transactions if self.metadata else None
        return self.known_counts or RuleCounts.of_frame(self.columns, n_transactions)

    @property
    def n_transactions(self) -> int | None:
        """The size of the data that the rules were measured on, if they show it."""
        if self.metadata:
            return self.metadata.n_transactions
        sizes = set(self.counts.total.tolist()) - {UNKNOWN}
        return sizes.pop() if len(sizes) == 1 and "group" not in self.columns else None

    @cached_property
    def is_by_group(self) -> bool:
        """Whether each rule was measured within its ``group``, which may be the user's own."""
        if "group" not in self.columns:
            return False
        return not (self.metadata and (self.counts.total == self.metadata.n_transactions).all())


def _could_be_a_classifiers(frame: pd.DataFrame, sides: Mapping[str, ItemsetMatrix]) -> bool:
    """Guess whether rules that record nothing could be a classifier's, in which ``not x`` negates.

    Mined rules have supports and no weights. A recommender's rules have weights too, but have each
    item as a consequent, so a consequent ``not x`` shows that this is an item's own label.
    """
    offered = sides[CONSEQUENTS].labels if CONSEQUENTS in sides else ()
    offers_a_not = any(isinstance(x, str) and x.startswith("not ") for x in offered)
    return ("weight" in frame or "support" not in frame) and not offers_a_not
