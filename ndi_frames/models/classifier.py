"""`RuleClassifier`: a few readable rules whose weights add up to log-odds."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.validation import check_is_fitted

from ..common.arguments import whole_number
from ..common.labels import plain, plain_labels
from ..engine.arrays import Flags, Floats, Ints
from ..errors import InvalidInputError
from ..results.conditions import Condition
from ..results.itemset_matrix import ItemsetMatrix
from ..results.model_record import ModelRecord
from ..rules.counts import RuleCounts
from ..rules.matching.binding import holders
from ..rules.metrics import ALL_METRICS
from ..rules.ruleset import ANTECEDENTS, CONSEQUENTS, SIDES, RuleSet
from .classifier_inputs import classes_in_order, coded_classes, in_order, item_bits, training_data
from .learning import Learner
from .old_pickles import migrated
from .slots import Slots


class RuleClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A scikit-learn classifier that is a short list of rules, each with a weight.

    The log-odds of a class are ``intercept_`` plus the ``weight`` of each of its rules that
    applies. With two classes, all rules are about the second. ``X`` needs no encoding: it is a
    frame of text, categories, numbers, booleans and gaps; an array; a sparse matrix; or
    `Transactions`.

    Parameters
    ----------
    max_rules
        The most rules, for all classes together.
    max_len
        The most conditions in a rule.
    min_count
        The fewest training rows that a rule applies to.

    Attributes
    ----------
    rules_
        ``antecedents``, ``consequents`` (the class), ``weight``, and the usual measures on the
        training data. The rule that moves the scores most comes first.
    intercept_
        A number per class; or one, if there are two classes.
    classes_
        The classes, in order.

    Examples
    --------
    >>> X = pd.DataFrame({"plan": ["monthly", "yearly", None] * 30})
    >>> model = RuleClassifier().fit(X, ["leaves", "stays", "stays"] * 30)
    >>> model.rules_["antecedents"][0], model.predict(X[:2]).tolist()
    (frozenset({'plan=monthly'}), ['leaves', 'stays'])
    """

    def __init__(self, max_rules: int = 20, max_len: int = 3, min_count: int = 5) -> None:
        self.max_rules = max_rules
        self.max_len = max_len
        self.min_count = min_count

    def fit(self, X: Any, y: Any) -> Self:
        """Choose the rules and their weights.

        Parameters
        ----------
        X, y
            The rows, and the class of each. Beside `Transactions`, a Series goes by their ids.

        Returns
        -------
        RuleClassifier
            Itself.
        """
        names = ("max_rules", "max_len", "min_count")
        max_rules, max_len, min_count = (whole_number(x, getattr(self, x)) for x in names)
        fitted = clone(self)  # So a fit that fails leaves this model as it was.
        takes, slots = training_data(fitted, X, min_count)
        fitted.classes_, codes = coded_classes(y, X, slots.matrix.shape[0])
        learner = Learner(slots, codes, max_len, min_count)
        learner.fit(max_rules)

        fitted.intercept_ = learner.weights[: len(learner.weights) - len(learner.rules)]
        classes, target = plain_labels(fitted.classes_), getattr(y, "name", None)
        rules, conditions = _learnt_rules(learner, slots, classes, codes)
        intercept = fitted.intercept_.tolist()
        record = ModelRecord(plain(target), takes, slots.columns, classes, intercept, conditions)
        fitted.rules_ = rules.to_frame()
        fitted.rules_.attrs = fitted._attrs = record.to_attrs()
        for name in ("n_features_in_", "feature_names_in_"):
            self.__dict__.pop(name, None)
        self.__dict__.update({name: x for name, x in vars(fitted).items() if name.endswith("_")})
        self._attrs = fitted._attrs
        return self

    def decision_function(self, X: Any) -> Floats:
        """Add up the intercept and the weights.

        Parameters
        ----------
        X
            Rows like those that it was fitted on.

        Returns
        -------
        ndarray
            A column per class; or, with two classes, the log-odds of the second.
        """
        scores = self._scores(X)
        return scores[:, 1] if len(self.classes_) == 2 else scores

    def predict_proba(self, X: Any) -> Floats:
        """Give the chance of each class.

        Parameters
        ----------
        X
            Rows like those that it was fitted on.

        Returns
        -------
        ndarray
            A column per class.
        """
        return softmax(self._scores(X), axis=1)

    def predict(self, X: Any) -> Any:
        """Give the likeliest class.

        Parameters
        ----------
        X
            Rows like those that it was fitted on.

        Returns
        -------
        ndarray
            A class per row.
        """
        scores = self._scores(X)
        return self.classes_[scores.argmax(axis=1)]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Give the share of the rows whose class is predicted rightly.

        Parameters
        ----------
        X, y, sample_weight
            As in scikit-learn.

        Returns
        -------
        float
            The accuracy.
        """
        weights = None if sample_weight is None else in_order(sample_weight, X, "sample_weight")
        return super().score(X, classes_in_order(y, X), weights)

    def explain(self, X: Any) -> pd.DataFrame:
        """List the rules that apply to each row.

        Parameters
        ----------
        X
            Rows like those that it was fitted on.

        Returns
        -------
        DataFrame
            ``row`` (its label in the index), ``rule`` (its label in ``rules_``), ``antecedents``,
            ``consequents`` and ``weight``.
        """
        rules = self._rules()
        ids, applying = _applying(self, rules, X)
        row, rule = np.array(list(applying), bool).reshape(len(rules), len(ids)).T.nonzero()
        found = self.rules_[[*SIDES, "weight"]].iloc[rule].rename_axis("rule").reset_index()
        found.insert(0, "row", ids.to_flat_index()[row])
        return found

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(migrated(state))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        accepted = tags.input_tags
        accepted.allow_nan = accepted.sparse = accepted.string = accepted.categorical = True
        return tags

    def _rules(self) -> RuleSet:
        """Read ``rules_`` for each call, as it is the model, and a user may sort or edit it."""
        check_is_fitted(self, "rules_")
        frame = self.rules_.copy(deep=False)
        frame.attrs = self._attrs  # A `merge` into `rules_` would have dropped them.
        rules = RuleSet.from_frame(frame, SIDES)
        outcomes = rules.side(CONSEQUENTS)
        named = {rules.vocabulary.labels[number] for number in rules.vocabulary.classes}
        has_classes = (outcomes.lengths == 1).all() and named <= set(plain_labels(self.classes_))
        if not has_classes or not np.isfinite(rules.numbers("weight")).all():
            raise InvalidInputError(
                "Each rule of a classifier has one of its classes as the consequent, and a number "
                "as its `weight`. Undo the change to the rules; to reword them, edit a copy."
            )
        return rules

    def _scores(self, X: Any) -> Floats:
        rules = self._rules()
        ids, applying = _applying(self, rules, X)
        scores = np.zeros((len(self.classes_), len(ids)))
        scores[-len(self.intercept_) :] = self.intercept_[:, None]
        places = {label: place for place, label in enumerate(plain_labels(self.classes_))}
        targets = [places[rules.vocabulary.labels[x]] for x in rules.side(CONSEQUENTS).codes]
        for target, weight, rows in zip(targets, rules.numbers("weight"), applying, strict=True):
            scores[target] += weight * rows
        return np.ascontiguousarray(scores.T)


def _applying(
    model: RuleClassifier, rules: RuleSet, X: Any
) -> tuple["pd.Index[Any]", Iterator[Flags]]:
    """Return the ids of some rows, and rule by rule the rows that it applies to."""
    bits, ids = item_bits(model, rules.vocabulary, X)
    held = holders(bits, rules.side(ANTECEDENTS).to_sparse()).view(np.uint8)
    return ids, (np.unpackbits(x, count=len(ids), bitorder="little").view(bool) for x in held)


def _learnt_rules(
    learner: Learner, slots: Slots, classes: list[Hashable], codes: Ints
) -> tuple[RuleSet, dict[Hashable, Condition]]:
    """Return the rules with their measures, the weightiest first, and their labels' conditions."""
    used = sorted({number for rule in learner.rules for number in rule.conditions})
    conditions: dict[Hashable, Condition] = {}
    for condition in (slots.candidates[number].condition for number in used):
        while condition.label in conditions:  # as with the items 7 and "7"
            condition = replace(condition, label=f"{condition.label}'")
        conditions[condition.label] = condition

    targets = np.array([rule.target for rule in learner.rules], int)
    weights = learner.weights[len(learner.weights) - len(targets) :]
    by_class = [
        np.bincount(codes[learner.rows(x.conditions)], minlength=len(classes))
        for x in learner.rules
    ]
    met = np.array(by_class, np.int64).reshape(len(targets), len(classes))
    both, antecedent = met[np.arange(len(targets)), targets], met.sum(axis=1)
    share = antecedent / len(codes)
    order = np.argsort(-(weights**2) * share * (1 - share), kind="stable")

    # The itemsets are each rule's antecedent, and then each class.
    sides = [np.searchsorted(used, rule.conditions) for rule in learner.rules]
    sides += list(len(used) + np.arange(len(classes))[:, None])
    itemsets = ItemsetMatrix(
        np.array([*map(len, sides)]), np.concatenate(sides), [*conditions, *classes]
    )
    consequent = np.bincount(codes)[targets]
    counts = RuleCounts.among(len(codes), both[order], antecedent[order], consequent[order])
    columns = {"weight": weights[order], **counts.measures(ALL_METRICS), "count": counts.both}
    return RuleSet.of(itemsets, order, len(targets) + targets[order], columns, counts), conditions
