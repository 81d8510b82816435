"""`RuleClassifier`: a few readable rules whose weights add up to log-odds."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ..common.arguments import whole_number
from ..common.labels import plain_label, plain_labels
from ..common.values import EXACT_FLOATS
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
    aligned_classes,
    checked_classes,
    checked_rows,
    coded_classes,
    item_bits,
    slots_of,
)
from .learning import Learner
from .old_pickles import migrate_state
from .slots import Slots
from .weights import class_weights, sample_weights, warn_if_too_light

#: The attributes that follow from ``rules_``, which a pickle therefore leaves out.
_DERIVED_ATTRIBUTES = ("_attrs", "classes_", "intercept_", "n_features_in_", "feature_names_in_")


class RuleClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A scikit-learn classifier that is a short list of rules, each with a weight.

    A row's score for a class is ``intercept_`` plus the ``weight`` of each of that class's rules
    that applies to the row. With two classes, all rules are about the second, and the score is its
    log-odds: 0 is a probability of 50%, +2 is 88%, and -2 is 12%. With more classes, the highest
    score wins.

    The data needs no encoding. Pass a frame of text, categoricals, numbers, dates, booleans and
    missing values as it is, and the model finds conditions such as ``plan=monthly`` or ``age<30``.

    Parameters
    ----------
    max_rules : int, default=20
        The most rules, for all classes together. The model has fewer if further rules would
        improve the fit too little.
    max_len : int, default=3
        The most conditions in a rule.
    min_count : int, default=5
        The fewest training rows that a rule must apply to. A row counts by its sample weight.
    class_weight : dict, "balanced" or None, default=None
        How often the rows of each class count, as in ``{"yes": 5}``. A class that is not named
        counts once. ``"balanced"`` gives all classes the same total. Use it to find more of a rare
        class, whose predicted probabilities are then too high as forecasts. The measures in
        ``rules_`` are taken without the class weights.

    Attributes
    ----------
    rules_ : pandas.DataFrame
        A row per rule: ``antecedents`` (the conditions), ``consequents`` (the class), ``weight``,
        and the measures of `association_rules` and ``count`` on the training data. The rule that
        moves the scores most comes first. With its ``attrs`` it is the whole model: see
        `RuleClassifier.from_rules`.
    intercept_ : numpy.ndarray of shape (n_classes,), or (1,) for two classes
        The score of a row that no rule applies to.
    classes_ : numpy.ndarray of shape (n_classes,)
        The classes, sorted.
    n_features_in_ : int
        The number of columns in the training data. It is not set for `Transactions`.
    feature_names_in_ : numpy.ndarray of shape (n_columns,)
        The names of those columns. It is set only for a frame whose names are all strings.

    See Also
    --------
    top_rules : Find rules that are each worth reading alone.
    report : Show ``rules_`` as a scorecard.
    Recommender : A model that offers items to baskets.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import RuleClassifier, readable
    >>> X = pd.DataFrame({"plan": ["monthly", "yearly"] * 40})
    >>> y = pd.Series(["yes", "no"] * 40, name="churn")
    >>> model = RuleClassifier().fit(X, y)
    >>> readable(model.rules_)[["antecedents", "consequents", "weight", "confidence"]].round(1)
       antecedents consequents  weight  confidence
    0  plan=yearly         yes    -4.3         0.0
    >>> model.intercept_.round(1)
    array([2.1])

    So a monthly plan scores 2.1 for "yes", and a yearly one 4.3 less:

    >>> model.predict(pd.DataFrame({"plan": ["monthly", "yearly"]})).tolist()
    ['yes', 'no']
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
        X : pandas.DataFrame, array, sparse matrix, Arrow data or Transactions
            The training rows, without the column to predict. The columns of an array are named
            ``x0``, ``x1`` and so on. Of a sparse matrix with more than 256 columns, the model sees
            only whether each cell is 0.
        y : pandas.Series or sequence
            The class of each row, in the rows' order. If ``X`` is `Transactions`, a Series is
            matched to their ids by its row index. The name of a Series is kept as the target's.
        sample_weight : pandas.Series, sequence, float or None, default=None
            How often each row counts. 3 is the same as three copies of the row, and 0 leaves the
            row out. It is matched to the rows as ``y`` is. None counts each
            row once.

        Returns
        -------
        RuleClassifier
            The model itself, fitted.

        Raises
        ------
        InvalidInputError
            If an argument of the model is invalid; if ``X`` has two columns of one name; if ``y``
            lacks a class for some row, has only one class, or has over 1,000 classes in very many
            rows; or if a sample weight is negative or missing, or all are 0.
        ValueError
            From scikit-learn, if ``y`` holds measurements such as 1.5, and not classes.

        Warns
        -----
        NDIWarning
            If the sample weights are too small for most rules' ``min_count``; if a column's text
            can be read in two ways; or if a Series is numbered from 0 and the transactions have
            other ids.

        See Also
        --------
        RuleClassifier.from_rules : Make a model from saved rules.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import RuleClassifier, readable
        >>> X = pd.DataFrame({"age": range(20, 80)})
        >>> model = RuleClassifier().fit(X, X["age"] >= 50)
        >>> readable(model.rules_)[["antecedents", "consequents", "weight"]].round(1)
          antecedents consequents  weight
        0      age<50        True    -3.8
        """
        max_rules = whole_number("max_rules", self.max_rules)
        max_len = whole_number("max_len", self.max_len)
        min_count = whole_number("min_count", self.min_count)
        takes, rows = checked_rows(X)
        n_rows, n_columns = rows.shape
        row_classes = checked_classes(y, X, n_rows)

        # Learning goes by both kinds of weight, and the measures by the sample weights alone.
        copies = sample_weights(align_with_rows(sample_weight, X, "sample_weight"), n_rows)
        weights = copies * class_weights(self.class_weight, row_classes, copies)
        kept = weights > 0
        classes, codes = coded_classes(row_classes[kept])
        warn_if_too_light(weights[kept], min_count)

        slots = slots_of(rows, kept, weights[kept], min_count)
        learner = Learner(slots, codes, weights[kept], max_len, min_count)
        learner.fit(max_rules)

        labels, target = plain_labels(classes), plain_label(getattr(y, "name", None))
        rules, conditions = _learnt_rules(learner, slots, labels, codes, copies[kept])
        intercept = learner.intercepts.tolist()
        record = ModelRecord(target, takes, slots.columns, labels, intercept, conditions, n_columns)
        # The model changes last, so that a fit that fails leaves it as it was.
        self._set_rules(rules.to_frame(), record)
        self.classes_ = classes
        return self

    @classmethod
    def from_rules(cls, rules: pd.DataFrame) -> Self:
        """Make a model again from its ``rules_``, such as those that were saved to a file.

        Parameters
        ----------
        rules : pandas.DataFrame
            The ``rules_`` of a fitted classifier, or what `read_rules` gives for their Parquet
            file. You may have sorted or dropped rows, and changed weights. The other weights are
            not fitted again.

        Returns
        -------
        RuleClassifier
            A model that is ready to predict. Its arguments, such as ``max_rules``, are the
            defaults.

        Raises
        ------
        InvalidSummaryError
            If ``rules`` is not a frame of rules.
        InvalidInputError
            If the rules have lost the intercept and the classes in their ``attrs``, as they do in
            a CSV file; if they were measured by group; or if a rule lacks a class or a weight.

        See Also
        --------
        write_rules : Save ``rules_``.
        read_rules : Read them back.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import RuleClassifier, read_rules, write_rules
        >>> X = pd.DataFrame({"plan": ["monthly", "yearly"] * 40})
        >>> y = pd.Series(["yes", "no"] * 40, name="churn")
        >>> model = RuleClassifier().fit(X, y)
        >>> write_rules(model.rules_, "churn.parquet")
        >>> again = RuleClassifier.from_rules(read_rules("churn.parquet"))
        >>> again.predict(X.head(2)).tolist()
        ['yes', 'no']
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
        model._set_rules(rules.copy(), record)
        model._checked_rules()  # Refuse rules that cannot predict here, and not at first use.
        return model

    def as_sql(self, table: Any, dialect: str = "duckdb") -> str:
        """Write the model as one ``SELECT``, with a rule to a line. It needs the ``sql`` extra.

        Parameters
        ----------
        table : str or list of str
            The name of the database's table with the rows to predict, such as ``"customers"`` or
            ``"crm.customers"``. If a part of the name has a dot of its own, pass the parts as a
            list.
        dialect : str, default="duckdb"
            The kind of database, as sqlglot names it: ``"duckdb"``, ``"sqlite"``, ``"postgres"``
            and others.

        Returns
        -------
        str
            A statement that gives the table's columns, then ``prediction``, and a column
            ``probability_<class>`` for each class.

        Raises
        ------
        sklearn.exceptions.NotFittedError
            If the model has not been fitted.
        InvalidInputError
            If the extra is not installed; if ``table`` is not a name or ``dialect`` is unknown; if
            the model was fitted on a sparse matrix of more than 256 columns; if it reads a column
            that is named like one that the statement adds; or if it tests a duration in SQLite.

        See Also
        --------
        ndi_frames.as_sql : Write single itemsets as SQL expressions.
        RuleClassifier.predict_proba : The same probabilities, in Python.

        Examples
        --------
        >>> import sqlite3
        >>> import pandas as pd
        >>> from ndi_frames import RuleClassifier
        >>> X = pd.DataFrame({"plan": ["monthly", "yearly"] * 40})
        >>> y = pd.Series(["yes", "no"] * 40, name="churn")
        >>> model = RuleClassifier().fit(X, y)
        >>> database = sqlite3.connect(":memory:")
        >>> _ = X.head(2).to_sql("customers", database, index=False)
        >>> pd.read_sql(model.as_sql("customers", dialect="sqlite"), database).round(2)
              plan prediction  probability_no  probability_yes
        0  monthly        yes            0.11             0.89
        1   yearly         no            0.89             0.11
        >>> database.close()
        """
        return classifier_sql(self._checked_rules(), table, dialect)

    def decision_function(self, X: Any) -> Floats:
        """Give each row's score: the intercept plus the weights of the rules that apply.

        Parameters
        ----------
        X : pandas.DataFrame, array, sparse matrix, Arrow data or Transactions
            Rows of the kind that the model was fitted on. A frame needs the columns that the rules
            name, in any order.

        Returns
        -------
        numpy.ndarray of shape (n_rows,) or (n_rows, n_classes)
            With two classes, the log-odds of the second, which is predicted above 0. With more, a
            column of scores for each class, in the order of ``classes_``.

        Raises
        ------
        sklearn.exceptions.NotFittedError
            If the model has not been fitted.
        InvalidInputError
            If ``X`` lacks a column that the rules need; if only one of ``X`` and the training data
            is `Transactions`; or if ``rules_`` was edited so that a rule lacks a class or a weight.

        Warns
        -----
        NDIWarning
            If ``X`` may not be read as was meant, as when its columns have to go by position, or
            it shares no item with the training data.

        See Also
        --------
        RuleClassifier.predict_proba : The scores as probabilities.
        RuleClassifier.explain : The rules that make up each score.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import RuleClassifier
        >>> X = pd.DataFrame({"plan": ["monthly", "yearly"] * 40})
        >>> y = pd.Series(["yes", "no"] * 40, name="churn")
        >>> model = RuleClassifier().fit(X, y)
        >>> new = pd.DataFrame({"plan": ["monthly", "yearly"]}, index=["Ann", "Bo"])
        >>> model.decision_function(new).round(1)
        array([ 2.1, -2.1])
        """
        scores = self._scores(X)
        return scores[:, 1] if len(self.classes_) == 2 else scores

    def predict_proba(self, X: Any) -> Floats:
        """Give the probability of each class, for each row.

        Parameters
        ----------
        X : pandas.DataFrame, array, sparse matrix, Arrow data or Transactions
            Rows of the kind that the model was fitted on. A frame needs the columns that the rules
            name, in any order.

        Returns
        -------
        numpy.ndarray of shape (n_rows, n_classes)
            A column for each class, in the order of ``classes_``. Each row adds up to 1.

        Raises
        ------
        sklearn.exceptions.NotFittedError
            If the model has not been fitted.
        InvalidInputError
            If ``X`` lacks a column that the rules need; if only one of ``X`` and the training data
            is `Transactions`; or if ``rules_`` was edited so that a rule lacks a class or a weight.

        Warns
        -----
        NDIWarning
            If ``X`` may not be read as was meant, as when its columns have to go by position, or
            it shares no item with the training data.

        See Also
        --------
        RuleClassifier.predict : Only the likeliest class.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import RuleClassifier
        >>> X = pd.DataFrame({"plan": ["monthly", "yearly"] * 40})
        >>> y = pd.Series(["yes", "no"] * 40, name="churn")
        >>> model = RuleClassifier().fit(X, y)
        >>> new = pd.DataFrame({"plan": ["monthly", "yearly"]}, index=["Ann", "Bo"])
        >>> pd.DataFrame(model.predict_proba(new), new.index, model.classes_).round(2)
               no   yes
        Ann  0.11  0.89
        Bo   0.89  0.11
        """
        return softmax(self._scores(X), axis=1)

    def predict(self, X: Any) -> Any:
        """Give the likeliest class of each row.

        Parameters
        ----------
        X : pandas.DataFrame, array, sparse matrix, Arrow data or Transactions
            Rows of the kind that the model was fitted on. A frame needs the columns that the rules
            name, in any order.

        Returns
        -------
        numpy.ndarray of shape (n_rows,)
            One of ``classes_`` for each row.

        Raises
        ------
        sklearn.exceptions.NotFittedError
            If the model has not been fitted.
        InvalidInputError
            If ``X`` lacks a column that the rules need; if only one of ``X`` and the training data
            is `Transactions`; or if ``rules_`` was edited so that a rule lacks a class or a weight.

        Warns
        -----
        NDIWarning
            If ``X`` may not be read as was meant, as when its columns have to go by position, or
            it shares no item with the training data.

        See Also
        --------
        RuleClassifier.predict_proba : The probability of each class.
        RuleClassifier.explain : The rules behind each prediction.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import RuleClassifier
        >>> X = pd.DataFrame({"plan": ["monthly", "yearly"] * 40})
        >>> y = pd.Series(["yes", "no"] * 40, name="churn")
        >>> model = RuleClassifier().fit(X, y)
        >>> new = pd.DataFrame({"plan": ["monthly", "yearly"]}, index=["Ann", "Bo"])
        >>> model.predict(new).tolist()
        ['yes', 'no']
        """
        scores = self._scores(X)
        return self.classes_[scores.argmax(axis=1)]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Give the accuracy: the share of the rows whose class is predicted rightly.

        Parameters
        ----------
        X : pandas.DataFrame, array, sparse matrix, Arrow data or Transactions
            Rows of the kind that the model was fitted on. A frame needs the columns that the rules
            name, in any order.
        y : pandas.Series or sequence
            The true class of each row, matched to the rows as in `RuleClassifier.fit`.
        sample_weight : pandas.Series, sequence or None, default=None
            How often each row counts. None counts each row once.

        Returns
        -------
        float
            The accuracy, from 0 to 1. For a fair figure, use rows that the model was not fitted on.

        Raises
        ------
        sklearn.exceptions.NotFittedError
            If the model has not been fitted.
        InvalidInputError
            If ``X`` lacks a column that the rules need; if only one of ``X`` and the training data
            is `Transactions`; or if ``rules_`` was edited so that a rule lacks a class or a weight.

        See Also
        --------
        RuleClassifier.predict : The predictions that are compared with ``y``.
        evaluate : Measure each rule on other rows.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import RuleClassifier
        >>> X = pd.DataFrame({"plan": ["monthly", "yearly"] * 40})
        >>> y = pd.Series(["yes", "no"] * 40, name="churn")
        >>> model = RuleClassifier().fit(X, y)
        >>> held_out = pd.DataFrame({"plan": ["monthly", "monthly", "yearly", "yearly"]})
        >>> model.score(held_out, ["yes", "no", "no", "no"])
        0.75
        """
        if sample_weight is not None:
            sample_weight = align_with_rows(sample_weight, X, "sample_weight")
        return super().score(X, aligned_classes(y, X), sample_weight)

    def explain(self, X: Any) -> pd.DataFrame:
        """List the rules that apply to each row, which are the reasons for its prediction.

        Parameters
        ----------
        X : pandas.DataFrame, array, sparse matrix, Arrow data or Transactions
            Rows of the kind that the model was fitted on. A frame needs the columns that the rules
            name, in any order.

        Returns
        -------
        pandas.DataFrame
            A row for each row of ``X`` and each rule that applies to it. ``row`` is the label in
            the row index of ``X``, or the transaction's id, and ``rule`` is the label in that of
            ``rules_``. The rule's ``antecedents``, ``consequents`` and ``weight`` follow. A row
            that no rule applies to is not listed: its score is ``intercept_``.

        Raises
        ------
        sklearn.exceptions.NotFittedError
            If the model has not been fitted.
        InvalidInputError
            If ``X`` lacks a column that the rules need; if only one of ``X`` and the training data
            is `Transactions`; or if ``rules_`` was edited so that a rule lacks a class or a weight.

        Warns
        -----
        NDIWarning
            If ``X`` may not be read as was meant, as when its columns have to go by position, or
            it shares no item with the training data.

        See Also
        --------
        RuleClassifier.decision_function : The sum of these weights and the intercept.

        Examples
        --------
        >>> import pandas as pd
        >>> from ndi_frames import RuleClassifier, readable
        >>> X = pd.DataFrame({"plan": ["monthly", "yearly"] * 40})
        >>> y = pd.Series(["yes", "no"] * 40, name="churn")
        >>> model = RuleClassifier().fit(X, y)
        >>> new = pd.DataFrame({"plan": ["monthly", "yearly"]}, index=["Ann", "Bo"])
        >>> readable(model.explain(new))[["row", "antecedents", "consequents", "weight"]].round(1)
          row  antecedents consequents  weight
        0  Bo  plan=yearly         yes    -4.3
        """
        rules = self._checked_rules()
        ids, applying = _rows_by_rule(self, rules, X)
        applies = np.array(list(applying), bool).reshape(len(rules), len(ids))
        row, rule = applies.T.nonzero()
        del applies  # It has a byte for each rule and row.
        found = self.rules_[[*SIDES, "weight"]].iloc[rule].rename_axis("rule").reset_index()
        found.insert(0, "row", ids.to_flat_index()[row])
        return found

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only the arguments and ``rules_``, which any later release can open."""
        attributes = super().__getstate__()
        state = {name: x for name, x in attributes.items() if name not in _DERIVED_ATTRIBUTES}
        if "rules_" in state:
            state["rules_"] = self._rules_with_attrs()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = migrate_state(state)
        super().__setstate__(dict(state))
        record = ModelRecord.from_attrs(state["rules_"].attrs) if "rules_" in state else None
        if record:
            self._set_rules(state["rules_"], record)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        accepted = tags.input_tags
        accepted.allow_nan = accepted.sparse = accepted.string = accepted.categorical = True
        return tags

    def _set_rules(self, rules: pd.DataFrame, record: ModelRecord) -> None:
        """Make these rules the model, and set all attributes that follow from them."""
        for name in _DERIVED_ATTRIBUTES:
            self.__dict__.pop(name, None)
        self._attrs = record.to_attrs()
        rules.attrs |= self._attrs
        self.rules_, self.intercept_ = rules, np.array(record.intercept)
        self.classes_ = pd.Series(record.classes).to_numpy()
        if record.takes != TRANSACTIONS:
            self.n_features_in_ = record.width
        if record.takes == TABLE and {type(name) for name in record.columns} == {str}:
            self.feature_names_in_ = np.array(record.columns, object)

    def _rules_with_attrs(self) -> pd.DataFrame:
        frame = self.rules_.copy(deep=False)
        frame.attrs |= self._attrs  # A `merge` into `rules_` would have dropped them.
        return frame

    def _checked_rules(self) -> RuleSet:
        """Read ``rules_`` for each call, as it is the model, and a user may sort or edit it."""
        check_is_fitted(self, "rules_")
        rules = RuleSet.from_frame(self._rules_with_attrs(), SIDES)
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
        """Return the scores as rows by classes. Of two classes, the first has no intercept."""
        rules = self._checked_rules()
        ids, applying = _rows_by_rule(self, rules, X)
        scores = np.zeros((len(self.classes_), len(ids)))
        scores[-len(self.intercept_) :] = self.intercept_[:, None]
        places = {label: place for place, label in enumerate(plain_labels(self.classes_))}
        targets = [places[rules.vocabulary.labels[x]] for x in rules.side(CONSEQUENTS).codes]
        for target, weight, rows in zip(targets, rules.numbers("weight"), applying, strict=True):
            scores[target] += weight * rows
        return np.ascontiguousarray(scores.T)


def _rows_by_rule(
    model: RuleClassifier, rules: RuleSet, X: Any
) -> tuple["pd.Index[Any]", Iterator[Flags]]:
    """Return the ids of the rows of ``X``, and for each rule the flags of those it applies to."""
    bits, ids = item_bits(model, rules.vocabulary, X)
    held = holders(bits, rules.side(ANTECEDENTS).to_sparse()).view(np.uint8)
    return ids, (np.unpackbits(x, count=len(ids), bitorder="little").view(bool) for x in held)


def _learnt_rules(
    learner: Learner, slots: Slots, classes: list[Hashable], codes: Ints, copies: Floats
) -> tuple[RuleSet, dict[Hashable, Condition]]:
    """Return the learner's rules with their measures, and their conditions by label.

    ``codes`` are the rows' places in ``classes``. The measures count each row as so many
    ``copies``. The rule that moves the scores most comes first.
    """
    used = sorted({number for rule in learner.rules for number in rule.conditions})
    conditions = _by_distinct_label(slots.candidates[number].condition for number in used)
    n_rules, weights = len(learner.rules), learner.rule_weights
    targets = np.array([rule.target for rule in learner.rules], int)

    by_rule, class_totals = _class_counts(learner, len(classes), codes, copies)
    both = by_rule[np.arange(n_rules), targets]
    antecedent, consequent, total = by_rule.sum(axis=1), class_totals[targets], class_totals.sum()
    share = antecedent / total
    score_variance = weights**2 * share * (1 - share)
    order = np.argsort(-score_variance, kind="stable")

    # The itemsets are each rule's antecedent, and then each class.
    sides = [np.searchsorted(used, rule.conditions) for rule in learner.rules]
    sides += list(len(used) + np.arange(len(classes))[:, None])
    lengths = np.array([len(side) for side in sides])
    itemsets = ItemsetMatrix(lengths, np.concatenate(sides), [*conditions, *classes])
    counts = RuleCounts.with_one_total(total, both[order], antecedent[order], consequent[order])
    columns = {"weight": weights[order], **counts.measures(ALL_METRICS), "count": counts.both}
    return RuleSet.of(itemsets, order, n_rules + targets[order], columns, counts), conditions


def _by_distinct_label(conditions: Iterable[Condition]) -> dict[Hashable, Condition]:
    """Key conditions by label. One that is taken, as with the items 7 and "7", gets a prime."""
    by_label: dict[Hashable, Condition] = {}
    for condition in conditions:
        while condition.label in by_label:
            condition = replace(condition, label=f"{condition.label}'")
        by_label[condition.label] = condition
    return by_label


def _class_counts(learner: Learner, n_classes: int, codes: Ints, copies: Floats) -> tuple[Any, Any]:
    """Count each class among the rows of each rule, as rules by classes, and among all rows.

    The counts are integers if all ``copies`` are whole, and floats hold their sum exactly.
    """
    applying = (learner.rows_meeting_all(rule.conditions) for rule in learner.rules)
    by_rule = [np.bincount(codes[rows], copies[rows], n_classes) for rows in applying]
    are_whole = not (copies % 1).any() and copies.sum() < EXACT_FLOATS
    dtype: Any = np.int64 if are_whole else np.float64
    totals = np.bincount(codes, copies).astype(dtype)
    return np.array(by_rule, dtype).reshape(len(learner.rules), n_classes), totals
