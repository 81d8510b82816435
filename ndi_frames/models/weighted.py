"""Adding up the weights of the rules that apply, for many baskets and items at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..engine.arrays import Flags, Floats, Ints, offsets_of
from ..engine.counting.bit_rows import bits_of_columns
from ..rules.matching.binding import holder_columns


@dataclass(frozen=True)
class WeightedRules:
    """Rules by their *reason*, which is their antecedent, and their *target*.

    Attributes
    ----------
    longer : (n_longer, n_items) sparse booleans
        The reasons of several items. They are numbered after the items, which are reasons too.
    weights : (n_items + n_longer, n_targets) sparse
        The weight of the rule from each reason to each target.
    base : (n_targets,) floats
        The weights of the rules that always apply.
    """

    longer: sparse.csr_array
    weights: sparse.csr_array
    base: Floats

    @classmethod
    def of(
        cls, antecedents: sparse.csr_array, targets: Ints, weights: Floats, n_targets: int
    ) -> "WeightedRules":
        """Take a row of items, a target and a weight per rule."""
        reasons, lengths = _reason_numbers(antecedents), np.diff(antecedents.indptr)
        longer = antecedents[np.flatnonzero(lengths > 1)]
        n_longer, n_items = longer.shape
        has_reason = lengths > 0
        places = (reasons[has_reason].astype(np.int32), targets[has_reason].astype(np.int32))
        matrix = sparse.csr_array((weights[has_reason], places), (n_items + n_longer, n_targets))
        base = np.bincount(targets[~has_reason], weights[~has_reason], n_targets).astype(float)
        return cls(longer, matrix, base)

    def reasons_held(self, transactions: sparse.sparray) -> sparse.csr_array:
        """Turn transactions by items into transactions by the reasons that they hold."""
        if self.longer.shape[0]:
            columns = sparse.csc_array(transactions)
            longer = holder_columns(bits_of_columns(columns), columns.shape[0], self.longer)
            transactions = sparse.hstack([columns, *longer], format="csc")
        return sparse.csr_array(transactions)

    @cached_property
    def weights_for_offers(self) -> sparse.csr_array:
        """The ``weights``, with minus infinity from each item to itself, so it is not offered."""
        items = np.arange(self.weights.shape[1], dtype=self.weights.indices.dtype)
        own = sparse.csr_array((np.full(len(items), -np.inf), (items, items)), self.weights.shape)
        return self.weights + own

    @cached_property
    def by_target(self) -> sparse.csr_array:
        """The ``weights`` with a row per target."""
        return self.weights.T.tocsr()

    @cached_property
    def has_rule_above_base(self) -> Flags:
        """Flag the targets with a rule that adds more than the base score does."""
        weights = self.by_target
        beats = weights.data > np.maximum(self.base, 0).repeat(np.diff(weights.indptr))
        return np.diff(offsets_of(beats)[weights.indptr]) > 0


def _reason_numbers(antecedents: sparse.csr_array) -> Ints:
    """Return the number of each rule's reason. That of an empty antecedent means nothing."""
    lengths = np.diff(antecedents.indptr)
    first = np.append(antecedents.indices, 0)[antecedents.indptr[:-1]]
    return np.where(lengths > 1, antecedents.shape[1] + np.cumsum(lengths > 1) - 1, first)
