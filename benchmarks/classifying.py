"""`RuleClassifier` beside a tree, FIGS, RuleFit and gradient boosting.

Peers get `get_dummies`, with medians in the gaps. Scores are means over three folds.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import accuracy_score, roc_auc_score
from sklearn.model_selection import StratifiedKFold
from sklearn.tree import DecisionTreeClassifier

from ndi_frames import RuleClassifier

from . import data
from .harness import Run, Trial, compare, measure, megabytes, print_table, seconds, times

TABLES = ["telco", "adult", "phoneme", "votes", "breast_cancer"]
MODELS = ["ours", "tree", "FIGS", "RuleFit", "boosting"]
N_FOLDS = 3


def table(name: str) -> tuple[pd.DataFrame, "pd.Series[Any]"]:
    if hasattr(datasets, f"load_{name}"):
        return getattr(datasets, f"load_{name}")(return_X_y=True, as_frame=True)
    if name == "votes":
        frame = pd.read_csv(data.folder() / "raw" / "house-votes-84.data", header=None)
        return frame.iloc[:, 1:].add_prefix("vote "), frame[0]
    frame = pd.read_csv(data.folder() / "tables" / f"{name}.csv.gz")
    return frame.iloc[:, :-1], frame.iloc[:, -1]


def encoded(X: pd.DataFrame) -> Any:
    X = X.drop(columns="customerID", errors="ignore")
    if "Total Charges" in X:
        X["Total Charges"] = pd.to_numeric(X["Total Charges"], errors="coerce")
    X = pd.get_dummies(X).astype(float)
    return X.fillna(X.median()).to_numpy()


def _model(name: str) -> Any:
    if name in ("FIGS", "RuleFit"):
        from imodels import FIGSClassifier, RuleFitClassifier

        return (FIGSClassifier if name == "FIGS" else RuleFitClassifier)(
            max_rules=20, random_state=0
        )
    tree = DecisionTreeClassifier(max_leaf_nodes=21, random_state=0)
    boosting = HistGradientBoostingClassifier(random_state=0)
    return {"ours": RuleClassifier(), "tree": tree, "boosting": boosting}[name]


def folds(name: str, model: str) -> Trial:
    """Only the fits are timed."""
    frame, classes = table(name)
    X, y = frame if model == "ours" else encoded(frame), pd.factorize(classes, sort=True)[0]
    splits = list(StratifiedKFold(N_FOLDS, shuffle=True, random_state=0).split(X, y))
    models = [_model(model) for _ in splits]

    def fit() -> None:
        for each, (train, _) in zip(models, splits, strict=True):
            each.fit(X.take(train, axis=0), y[train])

    def score(each: Any, test: Any) -> float:
        chances = each.predict_proba(X.take(test, axis=0))
        if y.max() > 1:
            return accuracy_score(y[test], chances.argmax(axis=1))
        return roc_auc_score(y[test], chances[:, 1])

    return fit, lambda _: f"{np.mean([*map(score, models, (x for _, x in splits))]):.3f}"


def repeated(copies: int) -> Trial:
    X, y = (pd.concat([x] * copies) for x in table("adult"))
    return lambda: RuleClassifier().fit(X, y), lambda model: ""


def weighted(with_weights: bool) -> Trial:
    X, y = table("adult")
    weights = np.random.default_rng(0).uniform(0.2, 1.8, len(y)) if with_weights else None
    return lambda: RuleClassifier().fit(X, y, weights), lambda model: ""


def predicting(model: str) -> Trial:
    """Give the chances of a million rows. The peer's are encoded already."""
    frame, y = table("adult")
    X = frame if model == "ours" else encoded(frame)
    fitted, rows = _model(model).fit(X, y), X.take(np.arange(data.MILLION) % len(y), axis=0)
    return lambda: fitted.predict_proba(rows), lambda chances: ""


def _costs() -> None:
    without, with_them = compare({"": (weighted, False), "weights": (weighted, True)}, 3).values()
    row = [seconds(without), seconds(with_them), times(with_them.seconds / without.seconds)]
    print_table("Fitting adult", ["without weights, s", "with them, s", "takes"], [row])
    peer, ours = compare({x: (predicting, x) for x in ("boosting", "ours")}, 3).values()
    row = [seconds(peer), seconds(ours), times(peer.seconds / ours.seconds)]
    print_table("Predicting a million rows", ["boosting, s", "ours, s", "faster by"], [row])


def _cell(run: Run) -> str:
    return run.crash or f"{run.digest} ({run.seconds / N_FOLDS:.2g} s)"


def main() -> None:
    _costs()
    if sys.argv[1:] == ["costs"]:
        return
    models = sys.argv[1:] or MODELS
    rows = [[x, *(_cell(measure((folds, x, model))) for model in models)] for x in TABLES]
    print_table("AUC, and seconds for one fit", ["table", *models], rows)
    models = [x for x in models if x not in ("FIGS", "RuleFit")]
    rows = [[x, *(_cell(measure((folds, x, y))) for y in models)] for x in ("wine", "digits")]
    print_table("Accuracy", ["table", *models], rows)
    once, tenfold = (measure((repeated, copies)) for copies in (1, 10))
    row = [
        seconds(once),
        seconds(tenfold),
        times(tenfold.seconds / once.seconds),
        megabytes(tenfold),
    ]
    print_table("adult", ["seconds", "ten times the rows", "takes", "peak MB"], [row])


if __name__ == "__main__":
    main()
