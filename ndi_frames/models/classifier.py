"""`RuleClassifier`: a few readable rules whose weights add up to log-odds."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from ..common.arguments import whole_number
from ..common.labels import plain
from ..engine.arrays import Floats, Ints
from ..errors import InvalidInputError
from ..results.metadata import TARGET
from ..rules.applying.matches import item_matrix
from ..rules.applying.scopes import aligned
from ..rules.applying.table_items import as_in_data
from ..rules.metrics import ALL_METRICS, Supports
from ..sources.blocks import flag_matrix
from ..sources.transactions import Transactions
from .conditions import Column, conditions_of_columns, conditions_of_items, meeting, slot_matrix
from .learning import Learner
from .weighted import WeightedRules, reasons_of

#: A sparse matrix with more columns is not made dense, and only tells whether a cell is 0.
DENSE_COLUMNS = 256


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
        X = self._checked(X, reset=True)
        codes = self._learn_classes(y, X)
        self._columns: list[Column] | None = None
        self._items: list[Hashable] | None = None
        if isinstance(X, pd.DataFrame):
            self._columns = [Column.learnt(name, x, min_count) for name, x in X.items()]
            conditions = conditions_of_columns(self._columns)
        elif isinstance(X, Transactions):
            common = np.flatnonzero(X.tally.item_counts >= min_count)
            self._items = [X.tally.labels[x] for x in common.tolist()]
            conditions = conditions_of_items(self._items)
        else:
            conditions = conditions_of_items([f"x{i}" for i in range(X.shape[1])])
        slots, _ = self._slots(X)
        learner = Learner(slots, conditions, codes, max_len, min_count)
        learner.fit(max_rules)

        used = sorted({number for rule in learner.rules for number in rule.conditions})
        self._conditions = [conditions[number] for number in used]
        items = np.searchsorted(used, [x for rule in learner.rules for x in rule.conditions])
        lengths = np.array([len(rule.conditions) for rule in learner.rules], int)
        left = flag_matrix(items, lengths, len(used)).T
        targets = np.array([rule.target for rule in learner.rules], int)
        self.intercept_, weights = np.split(learner.weights, [len(learner.weights) - len(targets)])
        self._reasons, n_classes = reasons_of(left), len(self.classes_)
        self._weighted = WeightedRules.of(left, targets, weights, n_classes)
        self._weighted.base[-len(self.intercept_) :] = self.intercept_
        self._describe(left, targets, weights, self._applying(slots)[:, self._reasons], codes)
        name = getattr(y, "name", None)
        self.rules_.attrs[TARGET] = name if isinstance(name, str) else ""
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
        return super().score(X, _in_order(y, X), sample_weight)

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
        slots, ids = self._slots(self._checked(X, reset=False))
        row, rule = self._applying(slots)[:, self._reasons].sorted_indices().nonzero()
        found = self.rules_[["antecedents", "consequents", "weight"]].iloc[rule]
        found = found.rename_axis("rule").reset_index()
        found.insert(0, "row", ids.to_flat_index()[row])
        return found

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        accepted = tags.input_tags
        accepted.allow_nan = accepted.sparse = accepted.string = accepted.categorical = True
        return tags

    def _checked(self, X: Any, reset: bool) -> Any:
        """Return a frame, `Transactions`, or a wide sparse matrix: whichever was fitted on."""
        if not reset:
            check_is_fitted(self, "rules_")
            if isinstance(X, Transactions) != (self._items is not None):
                kind = "a table" if self._items is None else "`Transactions`"
                raise InvalidInputError(f"The model was fitted on {kind}. Pass the same kind.")
        if isinstance(X, Transactions):
            return X
        if hasattr(X, "to_pandas"):
            X = X.to_pandas()
        if isinstance(X, pd.DataFrame):
            validate_data(self, X, reset=reset, skip_check_array=True)
        else:
            X = np.array(X, object) if isinstance(X, list) else X  # Keep numbers beside text.
            X = validate_data(
                self, X, reset=reset, accept_sparse="csr", dtype=None, ensure_all_finite=False
            )
        if X.shape[1] > DENSE_COLUMNS and sparse.issparse(X) if reset else self._columns is None:
            return sparse.csr_array(X) != 0
        if isinstance(X, pd.DataFrame):
            return X
        frame = pd.DataFrame(X.toarray() if sparse.issparse(X) else X)
        return frame.infer_objects().add_prefix("x")

    def _learn_classes(self, y: Any, X: Any) -> Ints:
        if y is None:
            raise InvalidInputError("It requires y to be passed, but the target y is None.")
        y = _in_order(y, X)
        y, size = column_or_1d(y, warn=True), len(X) if isinstance(X, Transactions) else X.shape[0]
        if len(y) != size or pd.isna(y).any() or (y.dtype.kind == "f" and np.isinf(y).any()):
            raise InvalidInputError(
                f"`y` needs a class for each of the {size:,} rows, and has "
                f"{np.count_nonzero(pd.notna(y)):,}. Drop the rows whose class is NaN or inf."
            )
        check_classification_targets(
            y := pd.Series(y).infer_objects().to_numpy() if y.dtype == object else y
        )
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InvalidInputError(
                f"`y` has only one class or none, in {size:,} rows. Pass rows of two or more."
            )
        return codes

    def _slots(self, X: Any) -> tuple[sparse.csr_array, "pd.Index[Any]"]:
        if self._columns is not None:
            return slot_matrix(self._columns, X), X.index
        if self._items is None:
            return X, pd.RangeIndex(X.shape[0])
        matrix, ids = item_matrix(X, as_in_data(self._items, {}, X.tally))
        return matrix.tocsr(), ids

    def _applying(self, slots: sparse.csr_array) -> sparse.csr_array:
        return self._weighted.applying(meeting(slots, self._conditions))

    def _scores(self, X: Any) -> Floats:
        slots, _ = self._slots(self._checked(X, reset=False))
        return self._weighted.scores(self._applying(slots))

    def _describe(
        self, left: sparse.csr_array, targets: Ints, weights: Floats, applies: Any, codes: Ints
    ) -> None:
        n, (row, rule) = len(codes), applies.nonzero()
        antecedent = np.bincount(rule, minlength=len(targets)) / n
        both = np.bincount(rule[codes[row] == targets[rule]], minlength=len(targets))
        supports = Supports(both / n, antecedent, np.bincount(codes)[targets] / n, 1.0)
        labels = [[self._conditions[x].label for x in items] for items in left.tolil().rows]
        columns = {
            "antecedents": pd.Series(map(frozenset, labels), dtype=object),
            "consequents": pd.Series(
                [frozenset([plain(x)]) for x in self.classes_[targets]], dtype=object
            ),
            "weight": weights,
            **{name: supports.measure(name) for name in ALL_METRICS},
            "count": both,
        }
        order = np.argsort(-(weights**2) * antecedent * (1 - antecedent), kind="stable")
        self.rules_ = pd.DataFrame(columns).iloc[order].reset_index(drop=True)
        self._reasons = self._reasons[order]


def _in_order(y: Any, X: Any) -> Any:
    """Return the classes in the order of the rows, and in a plain type."""
    if not isinstance(y, pd.Series):
        return y
    if isinstance(X, Transactions) and not isinstance(y.index, pd.RangeIndex):
        y = aligned(y, X.ids, "y")
    y = y.astype(object).infer_objects()
    return y.astype(str) if isinstance(y.dtype, pd.IntervalDtype) and not y.hasnans else y
