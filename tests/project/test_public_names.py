"""What the package offers: its names and their signatures."""

import ast
import builtins
import inspect
import re
from functools import cache

import pytest

import ndi_frames
from tests.helpers.folders import CHECKOUT
from tests.helpers.public_names import member_named

_SEARCH = "max_len=None, verbose=0, low_memory=False, n_jobs=1, *"
_MINING = f"df, min_support=0.5, use_colnames=False, {_SEARCH}, min_count=None"
_OUTPUT = "dtype_backend=None, max_itemsets=10000000"
_LINES = "attributes=None, categories=None, quantity=None"
_TOP = (
    "k=20, metric='leverage', *, antecedents=None, consequents=None, min_count=5, "
    "min_support=None, min_confidence=0.0, max_len=4, alpha=0.05, mirrors=False, "
    "max_rules=10000000, verbose=0, low_memory=False, n_jobs=1"
)
_METRICS = (
    "'antecedent support', 'consequent support', 'support', 'confidence', 'lift', "
    "'representativity', 'leverage', 'conviction', 'zhangs_metric', 'jaccard', 'certainty', "
    "'kulczynski'"
)

#: What has been released stays: entries here may be added to, and never changed.
SIGNATURES = {
    "ndi": f"{_MINING}, depth=None, bounds=False, {_OUTPUT}, engine='auto'",
    "frequent_itemsets": f"{_MINING}, must_contain=None, {_OUTPUT}, engine='auto', only=None",
    "derive_all": f"ndi_df, min_support=None, use_colnames=None, {_SEARCH}, n_transactions=None, "
    f"must_contain=None, {_OUTPUT}, engine='auto'",
    "Transactions.from_baskets": "baskets, *, sep=None, na_values=None",
    "Transactions.from_long": f"frame, transaction, item, *, {_LINES}",
    "Transactions.drop": "self, items",
    "Transactions.from_table": "frame, columns=None, *, bins=None",
    "Transactions.to_frame": "self, sparse=False",
    "read_transactions": "path, layout='auto', *, transaction=None, item=None, columns=None, "
    "sep=None, header=None, encoding=None, item_sep=None, na_values=None, bins=None, sheet=None, "
    + _LINES,
    "write_itemsets": "frame, path",
    "read_itemsets": "path, dtype_backend=None",
    "derive_to_parquet": "ndi_df, path, min_support=None, max_len=None, verbose=0, n_jobs=1, *, "
    "max_itemsets=1000000000",
    "write_rules": "rules, path",
    "read_rules": "path",
    "ItemsetIndex": "ndi_df",
    **{f"ItemsetIndex.{x}": "self, itemset" for x in ("support", "count", "bounds", "explain")},
    "ItemsetIndex.supports": "self, itemsets",
    "ItemsetIndex.sizes": "self, min_support=None, *, verbose=0",
    "ItemsetIndex.min_support_for": "self, n_itemsets, *, verbose=0",
    "ItemsetIndex.top": "self, k, min_len=1, *, verbose=0",
    "Bounds": "lower, upper",
    "support_bounds": "itemset, counts, depth=None",
    "deduction_rules": "itemset, counts=None, depth=None",
    "association_rules": "df, num_itemsets=1, df_orig=None, null_values=False, "
    f"metric='confidence', min_threshold=0.8, support_only=False, return_metrics=({_METRICS}), *, "
    "antecedents=None, consequents=None, max_consequent_len=None, max_rules=10000000, "
    "drop_redundant=False, alpha=None, verbose=0",
    "top_rules": f"df, {_TOP}, max_overlap=None, engine='auto'",
    "ItemsetIndex.top_rules": f"self, {_TOP}",
    "RuleClassifier": "max_rules=20, max_len=3, min_count=5, class_weight=None",
    "RuleClassifier.fit": "self, X, y, sample_weight=None",
    "RuleClassifier.from_rules": "rules",
    "RuleClassifier.as_sql": "self, table, dialect='duckdb'",
    "as_sql": "itemsets, dialect='duckdb'",
    "Recommender.get_params": "self, deep=True",
    "Recommender.set_params": "self, **params",
    **{
        f"RuleClassifier.{x}": "self, X"
        for x in ("predict", "predict_proba", "decision_function", "explain")
    },
    "Recommender": "rules_per_item=100",
    "Recommender.fit": "self, df",
    "Recommender.from_rules": "rules",
    "Recommender.recommend": "self, baskets, k=5, *, among=None, exclude=None",
    "Recommender.score": "self, df, k=10, seed=0",
    "report": "rules, path=None, *, data=None, title=None",
    "readable": "frame",
    "matches": "itemsets, df",
    "recommend": "rules, baskets, k=5, metric='confidence', *, among=None, exclude=None",
    "evaluate": "frame, df, *, by=None, value=None, missing='absent'",
    "plot.rule_groups": "evaluated, metric='confidence', *, ax=None",
    "closed_itemsets": "ndi_df, *, max_itemsets=10000000, verbose=0",
    "maximal_itemsets": "ndi_df, *, max_itemsets=10000000, verbose=0",
    "free_itemsets": "ndi_df, border=False, *, max_itemsets=10000000",
    "disjunction_free_itemsets": "ndi_df, border=False, *, max_itemsets=10000000",
    "compare_representations": "df, min_support, *, verbose=0",
    "level_stats": "df, min_support, depth=None",
    "plot.interval_widths": "df, min_support=None, depth=None, *, ax=None",
    "plot.representation_sizes": "df, min_supports, *, ax=None",
    "plot.depth_tradeoff": "df, min_support, depths=range(0, 7), *, ax=None",
    "plot.item_supports": "df, k=20, *, ax=None",
    "plot.itemset_counts": "summary, *, ax=None, verbose=0",
    "plot.rule_bars": "rules, k=20, *, ax=None",
    "plot.rule_scatter": "rules, *, ax=None",
    "plot.rule_graph": "rules, k=30, *, ax=None",
    "plot.bounds": "itemset, counts, *, ax=None",
    "datasets.shop_orders": "n_orders=10000, seed=0, *, detailed=False",
    "datasets.paper_example": "",
    "datasets.correlated_baskets": "n_transactions=5000, n_items=30, seed=0",
}
ERRORS = {"NDIError", "InvalidInputError", "InvalidSummaryError", "TooManyItemsetsError"}


def test_the_public_names_are_pinned():
    assert set(ndi_frames.__all__) == {name.split(".")[0] for name in SIGNATURES} | ERRORS | {
        "NDIWarning"
    }
    assert all(issubclass(getattr(ndi_frames, name), ndi_frames.NDIError) for name in ERRORS)
    assert issubclass(ndi_frames.NDIError, ValueError)


def test_every_public_function_and_method_is_pinned():
    for owner in ("Transactions", "ItemsetIndex", "Recommender", "plot", "datasets"):
        found = member_named(owner)
        names = getattr(found, "__all__", [x for x in dir(found) if not x.startswith("_")])
        assert {f"{owner}.{x}" for x in names if callable(getattr(found, x))} <= SIGNATURES.keys()


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures_are_pinned(name):
    parameters = inspect.signature(member_named(name)).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    assert str(bare) == f"({SIGNATURES[name]})"


#: The variables on which the API page shows methods, and the classes that each stands for.
INSTANCES = {
    "index": ["ItemsetIndex"],
    "model": ["RuleClassifier", "Recommender"],
    "transactions": ["Transactions"],
}


@cache
def calls_on_the_api_page():
    """Return the calls that the page shows in backticks, parsed. Built-in ones are left out."""
    page = (CHECKOUT / "docs" / "api.md").read_text("utf-8")
    shown = re.findall(r"`(([\w.]+)\([^`]*\))`", page)
    return [ast.parse(call, mode="eval").body for call, name in shown if name not in dir(builtins)]


def names_meant_by(call):
    """Return the public names that a call may stand for: ``model.fit`` is that of two classes."""
    shown = ast.unparse(call.func)
    variable, _, method = shown.partition(".")
    if variable not in INSTANCES:
        return [shown]
    owners = [x for x in INSTANCES[variable] if hasattr(member_named(x), method)]
    return [f"{owner}.{method}" for owner in owners]


def fits(call, name):
    """Return whether a call would be accepted, and shows the true names and defaults."""
    parameters = inspect.signature(member_named(name)).parameters
    signature = inspect.Signature([p for p in parameters.values() if p.name != "self"])
    positional = [ast.unparse(x) for x in call.args]
    keywords = {x.arg: ast.literal_eval(x.value) for x in call.keywords}
    try:
        signature.bind(*positional, **keywords)
    except TypeError:
        return False
    # The first argument may be named for what it holds, such as `summary` for `ndi_df`.
    has_true_names = positional[1:] == list(signature.parameters)[1 : len(positional)]
    defaults = {key: parameters[key].default for key in keywords if key in parameters}
    return has_true_names and defaults.items() <= keywords.items()


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_api_page_shows_each_call(name):
    shown = [call for call in calls_on_the_api_page() if name in names_meant_by(call)]
    assert any(fits(call, name) for call in shown), [ast.unparse(call) for call in shown]


def test_the_api_page_shows_no_call_that_would_fail_or_has_other_defaults():
    for call in calls_on_the_api_page():
        assert any(fits(call, name) for name in names_meant_by(call)), ast.unparse(call)
