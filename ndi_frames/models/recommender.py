"""`Recommender`: rules whose weights add up to a score for each item."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.arguments import Threshold, optional_number, whole_number
from ..common.context import default_search
from ..common.labels import label_places
from ..common.messages import warn
from ..engine.arrays import Floats, Ints, index_type, offsets_of
from ..errors import InvalidInputError
from ..jobs import mining_job
from ..results.items import Items
from ..results.metadata import KEY, mined_items
from ..results.parsing import check_columns, itemsets_of
from ..rules.applying.baskets import as_transactions, warn_of_unknown
from ..rules.applying.matches import item_matrix
from ..rules.applying.table_items import as_in_data
from ..rules.metrics import Supports
from ..rules.rule_table import rule_frame
from ..sources.blocks import flag_matrix
from ..sources.source import is_named
from .offers import best_offers, best_reasons, ranks_within
from .regressions import pair_counts, regressions
from .weighted import WeightedRules

_MEASURES = ("antecedent support", "consequent support", "support", "confidence", "lift")


class Recommender:
    """Offers items to baskets. An item's score is the sum of the weights of its rules that apply.

    Parameters
    ----------
    rules_per_item
        The most rules that lead to one item, beside the one for its base score.

    Attributes
    ----------
    rules_
        The whole model: ``antecedents``, ``consequents``, ``weight`` and some measures. The
        strongest rules come first, and those with an empty antecedent, the base scores, last.

    Examples
    --------
    >>> from ndi_frames import Transactions
    >>> orders = Transactions.from_baskets([["gin", "tonic"], ["milk"], ["tea"], []] * 200)
    >>> Recommender().fit(orders).recommend(["gin"], k=1)[["item", "because"]].values.tolist()
    [['tonic', frozenset({'gin'})]]
    """

    def __init__(self, rules_per_item: int = 100) -> None:
        self.rules_per_item = rules_per_item

    def __repr__(self) -> str:
        return f"Recommender(rules_per_item={self.rules_per_item!r})"

    def fit(self, df: Any) -> Self:
        """Learn the rules, from the counts of items and of pairs.

        Parameters
        ----------
        df
            The transactions, in any form that `ndi` takes.

        Returns
        -------
        Recommender
            Itself.
        """
        per_item = whole_number("rules_per_item", self.rules_per_item)
        with mining_job(df, Threshold(None, 1), default_search(), use_colnames=True) as job:
            counts, n = job.data.item_counts, job.data.n_transactions
            if not len(counts):
                raise InvalidInputError("The transactions hold no items to learn from. Pass some.")
            left, right, both, weights = regressions(pair_counts(job.data), counts, n, per_item)
        base = (counts - np.bincount(right, weights * counts[left], len(counts))) / n
        order, items = np.argsort(-weights, kind="stable"), np.argsort(-base, kind="stable")
        left, right = (
            np.append(left[order], np.full(len(items), -1)),
            np.append(right[order], items),
        )
        both, weights = (
            np.append(both[order], counts[items]),
            np.append(weights[order], base[items]),
        )

        labels = [job.metadata.items.labels[x] for x in job.numbers]
        sets = np.fromiter([*map(frozenset, zip(labels)), frozenset()], object)
        supports = Supports(both / n, np.append(counts, n)[left] / n, counts[right] / n, 1.0)
        columns = {"weight": weights, **{x: supports.measure(x) for x in _MEASURES}, "count": both}
        self.rules_ = rule_frame(sets[left], sets[right], columns)
        metadata = replace(job.metadata, depth=0, max_len=2, selection="a recommender's rules")
        self.rules_.attrs[KEY] = metadata.to_attrs("")
        self._prepare(labels, (left >= 0) * 1, left[left >= 0], right, weights, metadata.items)
        return self

    @classmethod
    def from_rules(cls, rules: pd.DataFrame) -> Self:
        """Make the model again from its ``rules_``.

        Parameters
        ----------
        rules
            Rules with one consequent and a ``weight``, as from `read_rules`.

        Returns
        -------
        Recommender
            Ready to recommend.
        """
        check_columns(rules, "antecedents", "consequents")
        left, right = itemsets_of(rules["antecedents"]), itemsets_of(rules["consequents"])
        weights = pd.to_numeric(rules.get("weight", pd.Series(np.nan)), errors="coerce").to_numpy(
            float
        )
        if not np.isfinite(weights).all() or (right.lengths != 1).any():
            raise InvalidInputError(
                "Each rule of a recommender has one consequent and a number as its `weight`. Pass "
                "the rules of a fitted one, or name a `metric` in `recommend(rules, baskets)`."
            )
        numbers = {label: i for i, label in enumerate(dict.fromkeys([*right.labels, *left.labels]))}
        items = np.array([numbers[x] for x in left.labels], np.int64)[left.codes]
        model, mined = cls(), mined_items(rules.attrs)
        model.rules_ = rules
        model._prepare(list(numbers), left.lengths, items, right.codes, weights, mined)
        return model

    def recommend(self, baskets: Any, k: int | None = 5) -> pd.DataFrame:
        """Offer each basket the best items that it lacks.

        Parameters
        ----------
        baskets
            One basket, a list of baskets, or transactions in any form that `ndi` takes.
        k
            How many items for each. None is all.

        Returns
        -------
        DataFrame
            ``basket``, ``rank``, ``item``, ``score`` and ``because``: the antecedent of the rule
            that added most, which is empty for an item that is merely popular.
        """
        k = optional_number("k", k)
        own, to_model, ids = self._read(baskets)
        matrix = _renumbered(own, to_model, len(self._labels))
        row, target, score = best_offers(self._rules, matrix, k or self._n_offered, self._n_offered)
        reason = best_reasons(self._rules, matrix, row, target)
        columns = {
            "basket": ids.to_flat_index()[row],
            "rank": ranks_within(row) + 1,
            "item": self._labels[target],
            "score": score,
            "because": pd.Series(self._reasons[reason], dtype=object),
        }
        return pd.DataFrame(columns)

    def score(self, df: Any, k: int = 10, seed: int = 0) -> float:
        """Hide one item of each basket that has two or more, and see how often it is offered.

        Parameters
        ----------
        df
            Transactions that it was not fitted on.
        k
            How many offers each basket gets.
        seed
            The same seed hides the same items.

        Returns
        -------
        float
            The share of those baskets whose hidden item is among their offers.
        """
        k, chance = whole_number("k", k), np.random.default_rng(whole_number("seed", seed, least=0))
        own, to_model, _ = self._read(df)
        own = own[np.flatnonzero(np.diff(own.indptr) > 1)]
        if not own.shape[0]:
            raise InvalidInputError("No basket has two items, so none can be hidden. Pass others.")
        places = own.indptr[:-1] + chance.integers(np.diff(own.indptr))
        hidden, own.data[places] = to_model[own.indices[places]], False
        rest = _renumbered(own, to_model, len(self._labels))
        row, target, _ = best_offers(self._rules, rest, k, self._n_offered)
        return float(np.count_nonzero(target == hidden[row]) / len(hidden))

    def _prepare(
        self,
        labels: Sequence[Hashable],
        lengths: Ints,
        items: Ints,
        targets: Ints,
        weights: Floats,
        mined: Items,
    ) -> None:
        """Number the items by base score and label, so that a saved model adds up alike."""
        size, is_base = len(labels), lengths == 0
        base = np.bincount(targets[is_base], weights[is_base], size)
        is_offered = np.bincount(targets, minlength=size) > 0
        order = np.lexsort([label_places(labels), -base, ~is_offered])
        ranks = np.argsort(order)
        antecedents = flag_matrix(ranks[items], lengths, size).T
        self._rules = WeightedRules.of(antecedents, ranks[targets], weights, size)
        labels = [labels[x] for x in order.tolist()]
        self._labels, self._n_offered = pd.Index(labels, tupleize_cols=False), int(is_offered.sum())
        self._numbers, self._mined = {label: i for i, label in enumerate(labels)}, mined
        longer = ([labels[x] for x in row] for row in self._rules.longer.tolil().rows)
        self._reasons = np.fromiter(map(frozenset, [*zip(labels), *longer, ()]), object)

    def _read(self, baskets: Any) -> tuple[sparse.csr_array, Ints, "pd.Index[Any]"]:
        """Return baskets by their own items, each item's number here or -1, and the ids."""
        if not hasattr(self, "rules_"):
            raise InvalidInputError("The recommender has no rules yet. Call `fit` first.")
        transactions, is_one = as_transactions(baskets, self._numbers.__contains__)
        tally, mined, numbers = transactions.tally, self._mined, self._numbers
        labels: Sequence[Hashable] = tally.labels
        if tally.positional and mined.positions and not (is_named(tally) and mined.named):
            by_position = dict(zip(mined.positions, mined.labels, strict=True))
            labels = [by_position.get(i, object()) for i in range(len(labels))]
        elif mined.columns or tally.facts.columns:
            numbers = {x: i for i, x in enumerate(as_in_data(list(numbers), mined.columns, tally))}
        to_model = np.array([numbers.get(x, -1) for x in labels], np.int64)
        if is_one:
            warn_of_unknown(transactions.items, numbers)
        elif len(labels) and to_model.max() < 0:
            warn("The rules and the baskets share no item, so all get the most popular ones.")
        matrix, ids = item_matrix(transactions, tally.labels)
        return matrix.tocsr(), to_model, ids


def _renumbered(baskets: sparse.csr_array, numbers: Ints, n_items: int) -> sparse.csr_array:
    """Give the items new numbers, and leave out those that get -1."""
    items = numbers[baskets.indices]
    kept = baskets.data & (items >= 0)
    kind = index_type(len(items))
    parts = (kept[kept], items[kept].astype(kind), offsets_of(kept)[baskets.indptr].astype(kind))
    return sparse.csr_array(parts, (baskets.shape[0], n_items)).sorted_indices()
