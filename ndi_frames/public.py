"""Every public name. The package hands them on."""

from typing import TYPE_CHECKING

from . import datasets, plot
from .errors import (
    InvalidInputError,
    InvalidSummaryError,
    NDIError,
    NDIWarning,
    TooManyItemsetsError,
)
from .itemsets.deduction import Bounds, deduction_rules, support_bounds
from .itemsets.deriving import derive_all
from .itemsets.index import ItemsetIndex
from .itemsets.measurements import compare_representations, level_stats
from .itemsets.mining import frequent_itemsets, ndi
from .itemsets.representations import (
    closed_itemsets,
    disjunction_free_itemsets,
    free_itemsets,
    maximal_itemsets,
)
from .models.recommender import Recommender
from .reading import read_transactions
from .reporting.page import report
from .rules.applying.evaluate import evaluate
from .rules.applying.matches import matches
from .rules.applying.recommend import recommend
from .rules.best_k.top_rules import top_rules
from .rules.from_itemsets.association_rules import association_rules
from .rules.readable import readable
from .rules.sql import as_sql
from .saving import derive_to_parquet, read_itemsets, read_rules, write_itemsets, write_rules
from .sources.transactions import Transactions

if TYPE_CHECKING:
    from .models.classifier import RuleClassifier

__all__ = [
    "Bounds",
    "InvalidInputError",
    "InvalidSummaryError",
    "ItemsetIndex",
    "NDIError",
    "NDIWarning",
    "Recommender",
    "RuleClassifier",
    "TooManyItemsetsError",
    "Transactions",
    "as_sql",
    "association_rules",
    "closed_itemsets",
    "compare_representations",
    "datasets",
    "deduction_rules",
    "derive_all",
    "derive_to_parquet",
    "disjunction_free_itemsets",
    "evaluate",
    "free_itemsets",
    "frequent_itemsets",
    "level_stats",
    "matches",
    "maximal_itemsets",
    "ndi",
    "plot",
    "read_itemsets",
    "read_rules",
    "read_transactions",
    "readable",
    "recommend",
    "report",
    "support_bounds",
    "top_rules",
    "write_itemsets",
    "write_rules",
]
