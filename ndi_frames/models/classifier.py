"""`RuleClassifier`: a few readable rules whose weights add up to log-odds."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ..common.arguments import whole_number
from ..common.labels import plain_label, plain_labels
from ..engine.arrays import Flags, Floats, Ints
from ..errors import InvalidInputError
from ..results.conditions import Condition
from ..results.itemset_matrix import ItemsetMatrix
from ..results.model_record import TABLE, TRANSACTIONS, ModelRecord
from ..results.parsing import check_columns
from ..rules.applying.evaluate import was_measured_by_group
from ..rules.counts import RuleCounts
from ..rules.matching.binding import holders
from ..rules.metrics import ALL_METRICS
from ..rules.ruleset import ANTECEDENTS, CONSEQUENTS, SIDES, RuleSet
from ..rules.sql import classifier_sql
from .classifier_inputs import (
    align_with_rows,
    checked_classes,
    checked_rows,
    classes_in_order,
    coded_classes,
    item_bits,
    slots_of,
)
from .learning import Learner
from .old_pickles import migrate_state
from .slots import Slots
from .weights import class_weights, sample_weights, warn_if_too_light

#: What follows from ``rules_``.
_DERIVED = ("_attrs", "classes_", "intercept_", "n_features_in_", "feature_names_in_")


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
    class_weight
        How often each class's rows count: a mapping, or ``"balanced"`` for equal totals. It moves
        the chances towards a rare class, and changes no measure in ``rules_``.

    Attributes
    ----------
    rules_
        ``antecedents``, ``consequents`` (the class), ``weight``, and the usual measures on the
        training data. The rule that moves the scores most comes first. With its ``attrs`` it is
        the whole model: see `from_rules`.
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

    def __init__(
        self, max_rules: int = 20, max_len: int = 3, min_count: int = 5, class_weight: Any = None
    ) -> None:
        self.max_rules = max_rules
        self.max_len = max_len
        self.min_count = min_count
        self.class_weight = class_weight

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Choose the rules and their weights.

        Parameters
        ----------
        X, y
            The rows, and the class of each. Beside `Transactions`, a Series goes by their ids.
        sample_weight
            How often each row counts. A whole weight is as good as so many copies of the row.

        Returns
        -------
        RuleClassifier
            Itself.
        """
        names = ("max_rules", "max_len", "min_count")
        max_rules, max_len, min_count = (whole_number(x, getattr(self, x)) for x in names)
        takes, rows = checked_rows(X)
        size, width = rows.shape
        row_classes = checked_classes(y, X, size)
        copies = sample_weights(align_with_rows(sample_weight, X, "sample_weight"), size)
        weights = copies * class_weights(self.class_weight, row_classes, copies)
        kept = weights > 0
        classes, codes = coded_classes(row_classes[kept])
        warn_if_too_light(weights[kept], min_count)
        slots = slots_of(rows, kept, weights[kept], min_count)
        learner = Learner(slots, codes, weights[kept], max_len, min_count)
        learner.fit(max_rules)

        labels, target = plain_labels(classes), plain_label(getattr(y, "name", None))
        rules, conditions = _learnt_rules(learner, slots, labels, codes, copies[kept])
        intercept = learner.weights[: len(learner.weights) - len(learner.rules)].tolist()
        record = ModelRecord(target, takes, slots.columns, labels, intercept, conditions, width)
        # Only now does the model change, so a fit that fails leaves it as it was.
        self._adopt(rules.to_frame(), record)
        self.classes_ = classes
        return self

    @classmethod
    def from_rules(cls, rules: pd.DataFrame) -> Self:
        """Make the model again from its ``rules_``.

        Parameters
        ----------
        rules
            Those of a fitted classifier, as from `read_rules` of a Parquet file. Rows may have been
            sorted or dropped, and weights changed.

        Returns
        -------
        RuleClassifier
            Ready to predict.
        """
        check_columns(rules, *SIDES)
        record = ModelRecord.from_attrs(rules.attrs)
        if record is None or record.takes is None:
            raise InvalidInputError(
                "These rules lack a classifier's intercept and classes, which CSV, `merge` and "
                "files from before version 0.4 do not keep. Save a fitted model's `rules_` as "
                "Parquet, with `write_rules`."
            )
        if was_measured_by_group(rules):
            raise InvalidInputError(
                "These rules come once for each group, and would count so often. Pass the rules "
                "as they were before they were measured by group."
            )
        model = cls()
        model._adopt(rules.copy(), record)
        model._rules()  # Rules that cannot predict are refused now.
        return model

    def as_sql(self, table: Any, dialect: str = "duckdb") -> str:
        """Write the model as one ``SELECT``, with a rule to a line. It needs the ``sql`` extra.

        Parameters
        ----------
        table
            The name of the table with the rows, such as ``"customers"`` or ``"crm.customers"``.
            A name that has a dot of its own goes in a list.
        dialect
            One of sqlglot's, such as ``"duckdb"``, ``"sqlite"`` or ``"postgres"``.

        Returns
        -------
        str
            It gives the table's columns, ``prediction``, and ``probability_<class>`` for each.
        """
        return classifier_sql(self._rules(), table, dialect)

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
        weights = (
            None if sample_weight is None else align_with_rows(sample_weight, X, "sample_weight")
        )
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

    def __getstate__(self) -> dict[str, Any]:
        """The arguments and ``rules_`` are all of the model, in any later release too."""
        state = {name: x for name, x in super().__getstate__().items() if name not in _DERIVED}
        return state | ({"rules_": self._whole_rules()} if "rules_" in state else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = migrate_state(state)
        super().__setstate__(dict(state))
        record = ModelRecord.from_attrs(state["rules_"].attrs) if "rules_" in state else None
        if record:
            self._adopt(state["rules_"], record)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        accepted = tags.input_tags
        accepted.allow_nan = accepted.sparse = accepted.string = accepted.categorical = True
        return tags

    def _adopt(self, rules: pd.DataFrame, record: ModelRecord) -> None:
        for name in _DERIVED:
            self.__dict__.pop(name, None)
        self._attrs = record.to_attrs()
        rules.attrs |= self._attrs
        self.rules_, self.intercept_ = rules, np.array(record.intercept)
        self.classes_ = pd.Series(record.classes).to_numpy()
        if record.takes != TRANSACTIONS:
            self.n_features_in_ = record.width
        if record.takes == TABLE and {type(name) for name in record.columns} == {str}:
            self.feature_names_in_ = np.array(record.columns, object)

    def _whole_rules(self) -> pd.DataFrame:
        frame = self.rules_.copy(deep=False)
        frame.attrs |= self._attrs  # A `merge` into `rules_` would have dropped them.
        return frame

    def _rules(self) -> RuleSet:
        """Read ``rules_`` for each call, as it is the model, and a user may sort or edit it."""
        check_is_fitted(self, "rules_")
        rules = RuleSet.from_frame(self._whole_rules(), SIDES)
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
    learner: Learner, slots: Slots, classes: list[Hashable], codes: Ints, copies: Floats
) -> tuple[RuleSet, dict[Hashable, Condition]]:
    """Return the rules with their measures, the weightiest first, and their labels' conditions.

    The measures count each row as so many ``copies``.
    """
    used = sorted({number for rule in learner.rules for number in rule.conditions})
    conditions: dict[Hashable, Condition] = {}
    for condition in (slots.candidates[number].condition for number in used):
        while condition.label in conditions:  # as with the items 7 and "7"
            condition = replace(condition, label=f"{condition.label}'")
        conditions[condition.label] = condition

    targets = np.array([rule.target for rule in learner.rules], int)
    weights = learner.weights[len(learner.weights) - len(targets) :]
    applying = (learner.rows(rule.conditions) for rule in learner.rules)
    by_class = [np.bincount(codes[rows], copies[rows], len(classes)) for rows in applying]
    are_whole = not (copies % 1).any() and copies.sum() < 2**53
    kind: Any = np.int64 if are_whole else np.float64
    met = np.array(by_class, kind).reshape(len(targets), len(classes))
    totals = np.bincount(codes, copies).astype(kind)
    both, antecedent = met[np.arange(len(targets)), targets], met.sum(axis=1)
    share = antecedent / totals.sum()
    order = np.argsort(-(weights**2) * share * (1 - share), kind="stable")

    # The itemsets are each rule's antecedent, and then each class.
    sides = [np.searchsorted(used, rule.conditions) for rule in learner.rules]
    sides += list(len(used) + np.arange(len(classes))[:, None])
    itemsets = ItemsetMatrix(
        np.array([*map(len, sides)]), np.concatenate(sides), [*conditions, *classes]
    )
    consequent = totals[targets]
    counts = RuleCounts.among(totals.sum(), both[order], antecedent[order], consequent[order])
    columns = {"weight": weights[order], **counts.measures(ALL_METRICS), "count": counts.both}
    return RuleSet.of(itemsets, order, len(targets) + targets[order], columns, counts), conditions
