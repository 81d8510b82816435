"""`Recommender`: rules whose weights add up to a score for each item."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.arguments import Threshold, optional_number, whole_number
from ..common.context import default_search
from ..common.labels import label_places
from ..common.messages import warn
from ..engine.arrays import Ints, index_type, offsets_of
from ..errors import InvalidInputError
from ..jobs import mining_job
from ..results.itemset_matrix import ItemsetMatrix
from ..rules.applying.baskets import as_data, warn_of_unknown
from ..rules.applying.stock import descriptions_in, offerable_flags
from ..rules.counts import RuleCounts
from ..rules.matching.bind import bind
from ..rules.matching.binding import Binding
from ..rules.ruleset import ANTECEDENTS, CONSEQUENTS, SIDES, RuleSet
from ..sources.blocks import stack_blocks
from .offers import best_offers, best_reasons, ranks_within
from .regressions import fit_item_regressions, pair_counts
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

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Give the arguments, for scikit-learn's ``clone`` and searches.

        Parameters
        ----------
        deep
            As in scikit-learn. There are no nested ones.

        Returns
        -------
        dict
            The arguments by name.
        """
        return {"rules_per_item": self.rules_per_item}

    def set_params(self, **params: Any) -> Self:
        """Change the arguments, for scikit-learn's searches.

        Parameters
        ----------
        params
            The arguments by name.

        Returns
        -------
        Recommender
            Itself.
        """
        unknown = params.keys() - self.get_params().keys()
        if unknown:
            raise InvalidInputError(
                f"A recommender has no `{min(unknown)}`, only `rules_per_item`."
            )
        vars(self).update(params)
        return self

    def __sklearn_tags__(self) -> Any:
        """Inheriting these would make everyone wait for scikit-learn to load."""
        from sklearn.utils import Tags, TargetTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False))

    def fit(self, df: Any) -> Self:
        """Learn the rules, from the counts of items and of pairs.

        Parameters
        ----------
        df
            The transactions, in any form that `ndi` takes. Their attributes can be reasons for an
            offer. Their categories are left out, as they give the items away.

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
            pairs = pair_counts(job.data)
        mined = job.metadata.items
        labels = [mined.labels[x] for x in job.numbers]
        if mined.categories:
            kept = np.flatnonzero([label not in mined.categories for label in labels])
            pairs, counts, labels = pairs[kept][:, kept], counts[kept], [labels[x] for x in kept]
        left, right, both, weights = fit_item_regressions(pairs, counts, n, per_item)
        del pairs
        base = (counts - np.bincount(right, weights * counts[left], len(counts))) / n
        is_bought = np.array([label not in mined.descriptions for label in labels], bool)
        order, items = np.argsort(-weights, kind="stable"), np.argsort(-base, kind="stable")
        order, items = order[is_bought[right[order]]], items[is_bought[items]]
        left, right = (
            np.append(left[order], np.full(len(items), -1)),
            np.append(right[order], items),
        )
        both, weights = (
            np.append(both[order], counts[items]),
            np.append(weights[order], base[items]),
        )

        # The itemsets are each item alone, and last the empty one.
        itemsets = ItemsetMatrix.of_padded(np.append(np.arange(len(labels)), -1)[:, None], labels)
        left = left % (len(labels) + 1)
        own = RuleCounts.among(n, both, np.append(counts, n)[left], counts[right])
        columns = {"weight": weights, **own.measures(_MEASURES), "count": both}
        metadata = replace(job.metadata, depth=0, max_len=2, selection="a recommender's rules")
        self._adopt(RuleSet.of(itemsets, left, right, columns, own).described_by(metadata))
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
        parsed = RuleSet.from_frame(rules, SIDES)
        has_weights = "weight" in rules and np.isfinite(parsed.numbers("weight")).all()
        if not has_weights or (parsed.side(CONSEQUENTS).lengths != 1).any():
            raise InvalidInputError(
                "Each rule of a recommender has one consequent and a number as its `weight`. Pass "
                "the rules of a fitted one, or name a `metric` in `recommend(rules, baskets)`."
            )
        model = cls()
        model._adopt(parsed)
        return model

    def recommend(
        self, baskets: Any, k: int | None = 5, *, among: Any = None, exclude: Any = None
    ) -> pd.DataFrame:
        """Offer each basket the best items that it lacks.

        Parameters
        ----------
        baskets
            One basket, a list of baskets, or transactions in any form that `ndi` takes.
        k
            How many items for each. None is all.
        among, exclude
            Offer only these items, and never those: labels, categories, compiled regular
            expressions or functions. Attributes and categories are never offered.

        Returns
        -------
        DataFrame
            ``basket``, ``rank``, ``item``, ``score`` and ``because``: the antecedent of the rule
            that added most, which is empty for an item that is merely popular.
        """
        k = optional_number("k", k)
        with self._bound(baskets) as binding:
            columns_of_items, ids = binding.matrix()
        matrix = columns_of_items.tocsr()
        allowed = self._is_offered & offerable_flags(
            binding, self._vocabulary.mined, among, exclude
        )
        row, target, score = best_offers(self._rules, matrix, k, allowed)
        reason = best_reasons(self._rules, matrix, row, target)
        columns = {
            "basket": ids.to_flat_index()[row],
            "rank": ranks_within(row) + 1,
            "item": self._shown(binding)[target],
            "score": score,
            "because": pd.Series(self._reasons[reason], dtype=object),
        }
        return pd.DataFrame(columns)

    def score(self, df: Any, k: int = 10, seed: int = 0) -> float:
        """Hide one item of each basket that has two or more, and see how often it is offered.

        Only what is bought is hidden, and no attribute or category.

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
        with self._bound(df) as binding:
            # An item that no rule has can be hidden too, and is then a miss.
            own = stack_blocks(binding.source.blocks(), binding.tally.labels)[0].tocsr()
        to_model, mined = binding.item_numbers(), self._vocabulary.mined
        descriptions = descriptions_in(binding, mined)
        is_bought = np.array([label not in descriptions for label in binding.tally.labels], bool)
        own = own[np.flatnonzero(own @ is_bought.astype(np.int64) > 1)]
        if not own.shape[0]:
            raise InvalidInputError("No basket has two items, so none can be hidden. Pass others.")
        purchases = np.flatnonzero(is_bought[own.indices])
        starts = np.searchsorted(purchases, own.indptr)
        places = purchases[starts[:-1] + chance.integers(np.diff(starts))]
        hidden, own.data[places] = to_model[own.indices[places]], False
        rest = _renumbered(own, to_model, len(binding.labels))
        allowed = self._is_offered & offerable_flags(binding, mined, None, None)
        row, target, _ = best_offers(self._rules, rest, k, allowed)
        return float(np.count_nonzero(target == hidden[row]) / len(hidden))

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if not name.startswith("_")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """All else follows from the rules, whichever release pickled them."""
        vars(self).update({name: x for name, x in state.items() if not name.startswith("_")})
        if "rules_" in state:
            self._adopt(RuleSet.from_frame(state["rules_"], SIDES))

    def _adopt(self, rules: RuleSet) -> None:
        """Number the items by base score and label, so that a saved model adds up alike."""
        frame, rules = rules.to_frame(), _without_categories(rules)
        antecedents, targets = rules.side(ANTECEDENTS), rules.side(CONSEQUENTS).codes
        vocabulary, weights = rules.vocabulary, rules.numbers("weight")
        size, is_base = len(vocabulary.labels), antecedents.lengths == 0
        base = np.bincount(targets[is_base], weights[is_base], size)
        is_offered = np.bincount(targets, minlength=size) > 0
        order = np.lexsort([label_places(vocabulary.labels), -base, ~is_offered])
        ranks, labels = np.argsort(order), [vocabulary.labels[x] for x in order.tolist()]
        left = ItemsetMatrix(antecedents.lengths, ranks[antecedents.codes], labels).to_sparse()
        weighted = WeightedRules.of(left, ranks[targets], weights, size)
        longer = ItemsetMatrix.of_sparse(weighted.longer, labels).frozensets()
        reasons = np.fromiter([*map(frozenset, zip(labels)), *longer, frozenset()], object)

        outcomes = set(range(size)).difference(np.unique(left.indices).tolist())
        self._vocabulary = replace(vocabulary, labels=labels, outcomes=outcomes)
        self._rules, self._reasons, self._is_offered = weighted, reasons, is_offered[order]
        self._labels, self.rules_ = pd.Index(labels, tupleize_cols=False), frame

    def _shown(self, binding: Binding) -> "pd.Index[Any]":
        if binding.labels is self._vocabulary.labels:
            return self._labels
        return pd.Index(binding.labels, tupleize_cols=False)

    @contextmanager
    def _bound(self, baskets: Any) -> Iterator[Binding]:
        if not hasattr(self, "rules_"):
            raise InvalidInputError("The recommender has no rules yet. Call `fit` first.")
        data, is_one = as_data(baskets, self._vocabulary.labels.__contains__)
        with bind(self._vocabulary, data, outcomes=False) as binding:
            if is_one:
                warn_of_unknown(binding)
            elif not binding.shares_an_item:
                warn("The rules and the baskets share no item, so all get the most popular ones.")
            yield binding


def _without_categories(rules: RuleSet) -> RuleSet:
    """Earlier releases learnt rules that have a category for a reason."""
    categories = rules.vocabulary.mined.categories
    if not categories:
        return rules
    is_category = np.array([label in categories for label in rules.vocabulary.labels])
    return rules.take(np.flatnonzero(~(rules.side(ANTECEDENTS).to_sparse() @ is_category)))


def _renumbered(baskets: sparse.csr_array, numbers: Ints, n_items: int) -> sparse.csr_array:
    """Give the items new numbers, and leave out those that get -1."""
    items = numbers[baskets.indices]
    kept = baskets.data & (items >= 0)
    kind = index_type(len(items))
    parts = (kept[kept], items[kept].astype(kind), offsets_of(kept)[baskets.indptr].astype(kind))
    return sparse.csr_array(parts, (baskets.shape[0], n_items)).sorted_indices()
