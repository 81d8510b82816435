"""Non-derivable frequent itemsets for pandas: a small, lossless summary, and all it implies."""

from .deriving import derive_all
from .errors import InvalidInputError, InvalidSummaryError, NDIError, TooManyItemsetsError
from .mining import frequent_itemsets, ndi
from .reading import read_transactions
from .saving import derive_to_parquet, read_itemsets, read_rules, write_itemsets, write_rules
from .sources.transactions import Transactions

__version__ = "0.1.0"

__all__ = [
    "InvalidInputError",
    "InvalidSummaryError",
    "NDIError",
    "TooManyItemsetsError",
    "Transactions",
    "derive_all",
    "derive_to_parquet",
    "frequent_itemsets",
    "ndi",
    "read_itemsets",
    "read_rules",
    "read_transactions",
    "write_itemsets",
    "write_rules",
]
