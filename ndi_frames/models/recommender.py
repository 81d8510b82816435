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
from ..engine.arrays import Flags, Ints, index_type, offsets_of
from ..errors import InvalidInputError
from ..jobs import mining_job
from ..results.itemset_matrix import ItemsetMatrix
from ..results.metadata import RECOMMENDERS_RULES
from ..rules.applying.baskets import as_data, warn_of_unknown
from ..rules.applying.stock import descriptions_in, offerable_flags
from ..rules.counts import RuleCounts
from ..rules.matching.bind import bind
from ..rules.matching.binding import Binding
from ..rules.ruleset import ANTECEDENTS, CONSEQUENTS, SIDES, RuleSet
from ..sources.blocks import stack_blocks
from .offers import best_offers, best_reasons, ranks_within_runs
from .regressions import fit_item_regressions, pair_counts
from .weighted import WeightedRules

_MEASURES = ("antecedent support", "consequent support", "support", "confidence", "lift")


class Recommender:
    """A model that offers each basket the items that it is most likely to want.

    An item's score is its base score, plus the ``weight`` of each rule that leads to it from an
    item of the basket. It is roughly how likely such a basket is to hold the item. The weights of
    an item's rules are fitted together, so two items that always come together do not both get
    the credit.

    Parameters
    ----------
    rules_per_item : int, default=100
        The most rules that lead to one item, beside the one for its base score. Fewer make a
        smaller model.

    Attributes
    ----------
    rules_ : pandas.DataFrame
        The whole model, with a row per rule: ``antecedents``, ``consequents``, ``weight``, the
        supports, ``confidence``, ``lift`` and ``count``. The highest weights come first. The base
        scores come last, as rules with an empty antecedent.

    See Also
    --------
    ndi_frames.recommend : Offer items by rules that you chose yourself.
    RuleClassifier : A model that predicts a column of a table.

    Examples
    --------
    >>> from ndi_frames import Recommender, Transactions, readable
    >>> baskets = [["gin", "tonic"], ["milk", "tea"], ["milk"], ["bread"]] * 200
    >>> model = Recommender().fit(Transactions.from_baskets(baskets))
    >>> readable(model.recommend(["gin"], k=1)).round(2)
       basket  rank   item  score because
    0       0     1  tonic   0.91     gin
    """

    def __init__(self, rules_per_item: int = 100) -> None:
        self.rules_per_item = rules_per_item

    def __repr__(self) -> str:
        return f"Recommender(rules_per_item={self.rules_per_item!r})"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Give the model's arguments, as scikit-learn's ``clone`` and searches need them.

        Parameters
        ----------
        deep : bool, default=True
            It has no effect, as a recommender holds no other model. scikit-learn passes it.

        Returns
        -------
        dict
            The arguments by name.

        See Also
        --------
        Recommender.set_params : Change them.

        Examples
        --------
        >>> from ndi_frames import Recommender
        >>> Recommender(rules_per_item=20).get_params()
        {'rules_per_item': 20}
        """
        return {"rules_per_item": self.rules_per_item}

    def set_params(self, **params: Any) -> Self:
        """Change the model's arguments. They take effect at the next fit.

        Parameters
        ----------
        **params : dict
            The new arguments by name. The only one is ``rules_per_item``.

        Returns
        -------
        Recommender
            The model itself.

        Raises
        ------
        InvalidInputError
            If any other argument is named.

        See Also
        --------
        Recommender.get_params : Read them.

        Examples
        --------
        >>> from ndi_frames import Recommender
        >>> Recommender().set_params(rules_per_item=20)
        Recommender(rules_per_item=20)
        """
        unknown = params.keys() - self.get_params().keys()
        if unknown:
            raise InvalidInputError(
                f"A recommender has no `{min(unknown)}`, only `rules_per_item`."
            )
        vars(self).update(params)
        return self

    def __sklearn_tags__(self) -> Any:
        """Give scikit-learn's tags. Inheriting them would load it, slowly, for every user."""
        from sklearn.utils import Tags, TargetTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False))

    def fit(self, df: Any) -> Self:
        """Learn the rules and their weights, from the counts of items and of pairs.

        Parameters
        ----------
        df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
            The transactions, in any form that `ndi` takes. An attribute, such as ``store=York``,
            can be the reason for an offer. A category, such as ``aisle=drinks``, is left out, as
            it gives its item away.

        Returns
        -------
        Recommender
            The model itself, fitted.

        Raises
        ------
        InvalidInputError
            If ``df`` cannot be read or holds no items, or if ``rules_per_item`` is not a whole
            number of 1 or more.

        See Also
        --------
        Recommender.from_rules : Make a model from saved rules.
        Recommender.score : Test the model on other transactions.

        Examples
        --------
        >>> from ndi_frames import Recommender, Transactions, readable
        >>> baskets = [["gin", "tonic"], ["milk", "tea"], ["milk"], ["bread"]] * 200
        >>> model = Recommender().fit(Transactions.from_baskets(baskets))
        >>> readable(model.rules_)[["antecedents", "consequents", "weight"]].head(2).round(2)
          antecedents consequents  weight
        0         gin       tonic    0.58
        1       tonic         gin    0.58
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
        del pairs  # They can be most of the memory in use.
        # The base score is the regression's intercept: it makes an item's mean score its support.
        base = (counts - np.bincount(right, weights * counts[left], len(counts))) / n

        # Only what is bought is offered, so no rule leads to an attribute.
        is_bought = np.array([label not in mined.descriptions for label in labels], bool)
        order = np.argsort(-weights, kind="stable")
        order = order[is_bought[right[order]]]
        items = np.argsort(-base, kind="stable")
        items = items[is_bought[items]]

        # The itemsets are each item alone, and last the empty one, which leads to the base scores.
        itemsets = ItemsetMatrix.of_padded(np.append(np.arange(len(labels)), -1)[:, None], labels)
        empty_itemset = len(labels)
        left = np.append(left[order], np.full(len(items), empty_itemset))
        right = np.append(right[order], items)
        both = np.append(both[order], counts[items])
        weights = np.append(weights[order], base[items])

        counted = RuleCounts.with_one_total(n, both, np.append(counts, n)[left], counts[right])
        columns = {"weight": weights, **counted.measures(_MEASURES), "count": both}
        metadata = replace(job.metadata, depth=0, max_len=2, selection=RECOMMENDERS_RULES)
        self._set_rules(RuleSet.of(itemsets, left, right, columns, counted).described_by(metadata))
        return self

    @classmethod
    def from_rules(cls, rules: pd.DataFrame) -> Self:
        """Make a model again from its ``rules_``, such as those that were saved to a file.

        Parameters
        ----------
        rules : pandas.DataFrame
            Rules that each have one consequent and a ``weight``: the ``rules_`` of a fitted
            recommender, what `read_rules` gives for their file, or rules of your own. A rule with
            an empty antecedent gives its item's base score.

        Returns
        -------
        Recommender
            A model that is ready to recommend.

        Raises
        ------
        InvalidSummaryError
            If ``rules`` is not a frame of rules.
        InvalidInputError
            If a rule has no number as its ``weight``, or has not exactly one consequent.

        See Also
        --------
        write_rules : Save ``rules_``.
        ndi_frames.recommend : Offer items by rules that have no weights.

        Examples
        --------
        >>> from ndi_frames import Recommender, Transactions, read_rules, write_rules
        >>> baskets = [["gin", "tonic"], ["milk", "tea"], ["milk"], ["bread"]] * 200
        >>> model = Recommender().fit(Transactions.from_baskets(baskets))
        >>> write_rules(model.rules_, "model.parquet")
        >>> again = Recommender.from_rules(read_rules("model.parquet"))
        >>> again.recommend(["gin"], k=1)["item"].tolist()
        ['tonic']
        """
        parsed = RuleSet.from_frame(rules, SIDES)
        has_weights = "weight" in rules and np.isfinite(parsed.numbers("weight")).all()
        if not has_weights or (parsed.side(CONSEQUENTS).lengths != 1).any():
            raise InvalidInputError(
                "Each rule of a recommender has one consequent and a number as its `weight`. Pass "
                "the rules of a fitted one, or name a `metric` in `recommend(rules, baskets)`."
            )
        model = cls()
        model._set_rules(parsed)
        return model

    def recommend(
        self, baskets: Any, k: int | None = 5, *, among: Any = None, exclude: Any = None
    ) -> pd.DataFrame:
        """Offer each basket the best items that it lacks.

        Parameters
        ----------
        baskets : list, list of lists, dict, pandas.Series or transactions
            One basket, as a list of items; several, as a list of lists, or as a dict or a Series
            of lists by id; or transactions in any form that `ndi` takes.
        k : int or None, default=5
            How many items to offer each basket. None offers all that it lacks.
        among : label, compiled regular expression, function, list or None, default=None
            Offer only these items, such as those in stock. A function gets a label and returns
            True or False, and a category stands for its items. None allows all items. Attributes
            and categories themselves are never offered.
        exclude : label, compiled regular expression, function, list or None, default=None
            Never offer these items, which are named as for ``among``.

        Returns
        -------
        pandas.DataFrame
            A row per offer, with each basket's best first: ``basket`` (its id, or its position),
            ``rank`` (from 1), ``item``, ``score`` and ``because``. That is the antecedent of the
            rule that added most to the score. It is empty for an item that is merely popular.

        Raises
        ------
        InvalidInputError
            If the model has not been fitted, if ``baskets`` cannot be read, if ``k`` is below 1,
            or if ``among`` or ``exclude`` is a table.

        Warns
        -----
        NDIWarning
            If a single basket, ``among`` or ``exclude`` names an item that the model does not
            know, or if several baskets share no item with the model.

        See Also
        --------
        ndi_frames.recommend : Offer items by rules that you chose yourself.

        Examples
        --------
        >>> from ndi_frames import Recommender, Transactions, readable
        >>> baskets = [["gin", "tonic"], ["milk", "tea"], ["milk"], ["bread"]] * 200
        >>> model = Recommender().fit(Transactions.from_baskets(baskets))
        >>> readable(model.recommend({"Ann": ["gin"], "Bo": ["tea"]}, k=1)).round(2)
          basket  rank   item  score because
        0    Ann     1  tonic   0.91     gin
        1     Bo     1   milk   0.98

        Milk has no reason, as its base score is more than tea adds. With tonic out of stock:

        >>> model.recommend(["gin"], k=1, exclude="tonic")["item"].tolist()
        ['milk']
        """
        k = optional_number("k", k)
        with self._bind(baskets) as binding:
            columns_of_items, ids = binding.matrix()
        matrix = columns_of_items.tocsr()
        allowed = self._is_offered & offerable_flags(
            binding, self._vocabulary.mined, among, exclude
        )
        row, target, score = best_offers(self._rules, matrix, k, allowed)
        reason = best_reasons(self._rules, matrix, row, target)
        columns = {
            "basket": ids.to_flat_index()[row],
            "rank": ranks_within_runs(row) + 1,
            "item": self._item_labels(binding)[target],
            "score": score,
            "because": pd.Series(self._reasons[reason], dtype=object),
        }
        return pd.DataFrame(columns)

    def score(self, df: Any, k: int = 10, seed: int = 0) -> float:
        """Give the hit rate: hide one item of each basket, and see how often it is offered.

        Only baskets with two items or more take part. Attributes and categories do not count as
        items here, and are never hidden.

        Parameters
        ----------
        df : pandas.DataFrame, Transactions, array, sparse matrix, Arrow data, Dask frame or path
            Transactions, in any form that `ndi` takes. For a fair figure, use some that the model
            was not fitted on.
        k : int, default=10
            How many offers each basket gets.
        seed : int, default=0
            It decides which items are hidden. Use the same seed to compare models.

        Returns
        -------
        float
            The share of those baskets whose hidden item is among their offers, from 0 to 1.

        Raises
        ------
        InvalidInputError
            If the model has not been fitted, if ``df`` cannot be read or has no basket with two
            items, or if ``k`` is below 1 or ``seed`` below 0.

        Warns
        -----
        NDIWarning
            If the transactions share no item with the model.

        See Also
        --------
        Recommender.recommend : The offers that are tested.

        Examples
        --------
        >>> from ndi_frames import Recommender, Transactions
        >>> baskets = [["gin", "tonic"], ["milk", "tea"], ["milk"], ["bread"]] * 200
        >>> model = Recommender().fit(Transactions.from_baskets(baskets))
        >>> held_out = Transactions.from_baskets([["gin", "tonic"], ["bread", "tea"]])
        >>> model.score(held_out, k=1)
        0.5
        """
        k = whole_number("k", k)
        random = np.random.default_rng(whole_number("seed", seed, least=0))
        with self._bind(df) as binding:
            # These are the data's own items. One that no rule has can be hidden too, and is a miss.
            baskets = stack_blocks(binding.source.blocks(), binding.tally.labels)[0].tocsr()
        to_model, mined = binding.item_numbers(), self._vocabulary.mined
        descriptions = descriptions_in(binding, mined)
        is_bought = np.array([label not in descriptions for label in binding.tally.labels], bool)
        baskets = baskets[np.flatnonzero(baskets @ is_bought.astype(np.int64) > 1)]
        if not baskets.shape[0]:
            raise InvalidInputError("No basket has two items, so none can be hidden. Pass others.")

        entries = _random_purchases(baskets, is_bought, random)
        hidden = to_model[baskets.indices[entries]]
        baskets.data[entries] = False
        rest = _renumbered(baskets, to_model, len(binding.labels))
        allowed = self._is_offered & offerable_flags(binding, mined, None, None)
        row, target, _ = best_offers(self._rules, rest, k, allowed)
        return float(np.count_nonzero(target == hidden[row]) / len(hidden))

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if not name.startswith("_")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Rebuild the private attributes from ``rules_``, whichever release pickled them."""
        vars(self).update({name: x for name, x in state.items() if not name.startswith("_")})
        if "rules_" in state:
            self._set_rules(RuleSet.from_frame(state["rules_"], SIDES))

    def _set_rules(self, rules: RuleSet) -> None:
        """Make these rules the model, and lay them out for adding up."""
        frame = rules.to_frame()
        rules = _without_categories(rules)
        antecedents, targets = rules.side(ANTECEDENTS), rules.side(CONSEQUENTS).codes
        vocabulary, weights = rules.vocabulary, rules.numbers("weight")
        n_items = len(vocabulary.labels)

        # `best_offers` needs the items numbered by falling base score. Ties go by label, so that a
        # model that was saved and read adds its weights in the same order.
        is_base = antecedents.lengths == 0
        base = np.bincount(targets[is_base], weights[is_base], n_items)
        is_offered = np.bincount(targets, minlength=n_items) > 0
        order = np.lexsort([label_places(vocabulary.labels), -base, ~is_offered])
        new_numbers = np.argsort(order)
        labels = [vocabulary.labels[x] for x in order.tolist()]

        left = ItemsetMatrix(
            antecedents.lengths, new_numbers[antecedents.codes], labels
        ).to_sparse()
        weighted = WeightedRules.of(left, new_numbers[targets], weights, n_items)
        # These are numbered as in `WeightedRules`. The last, at -1, stands for the base score.
        single = (frozenset([label]) for label in labels)
        longer = ItemsetMatrix.of_sparse(weighted.longer, labels).frozensets()
        reasons = np.fromiter([*single, *longer, frozenset()], object)
        in_no_antecedent = set(range(n_items)).difference(np.unique(left.indices).tolist())

        self._vocabulary = replace(vocabulary, labels=labels, outcomes=in_no_antecedent)
        self._rules = weighted
        self._reasons = reasons
        self._is_offered = is_offered[order]
        self._labels = pd.Index(labels, tupleize_cols=False)
        self.rules_ = frame

    def _item_labels(self, binding: Binding) -> "pd.Index[Any]":
        """Return the labels to show. Making an index is slow, so the model's own is reused."""
        if binding.labels is self._vocabulary.labels:
            return self._labels
        return pd.Index(binding.labels, tupleize_cols=False)

    @contextmanager
    def _bind(self, baskets: Any) -> Iterator[Binding]:
        """Find the model's items in some baskets, and warn if they do not seem to fit."""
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
    """Drop rules with a category in the antecedent, which models of earlier releases have."""
    categories = rules.vocabulary.mined.categories
    if not categories:
        return rules
    is_category = np.array([label in categories for label in rules.vocabulary.labels])
    return rules.take(np.flatnonzero(~(rules.side(ANTECEDENTS).to_sparse() @ is_category)))


def _random_purchases(
    baskets: sparse.csr_array, is_bought: Flags, random: np.random.Generator
) -> Ints:
    """Pick one bought item of each basket, and return their places in ``baskets.indices``."""
    purchases = np.flatnonzero(is_bought[baskets.indices])
    starts = np.searchsorted(purchases, baskets.indptr)
    return purchases[starts[:-1] + random.integers(np.diff(starts))]


def _renumbered(baskets: sparse.csr_array, numbers: Ints, n_items: int) -> sparse.csr_array:
    """Give the items new numbers. Leave out those that get -1, and entries that are False."""
    items = numbers[baskets.indices]
    kept = baskets.data & (items >= 0)
    dtype = index_type(len(items))
    offsets = offsets_of(kept)[baskets.indptr].astype(dtype)
    parts = (kept[kept], items[kept].astype(dtype), offsets)
    return sparse.csr_array(parts, (baskets.shape[0], n_items)).sorted_indices()
