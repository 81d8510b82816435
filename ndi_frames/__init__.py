"""Non-derivable frequent itemsets for pandas: a small, lossless summary, and all it implies."""

from .deriving import derive_all
from .errors import InvalidInputError, InvalidSummaryError, NDIError, TooManyItemsetsError
from .mining import frequent_itemsets, ndi

__version__ = "0.1.0"

__all__ = [
    "InvalidInputError",
    "InvalidSummaryError",
    "NDIError",
    "TooManyItemsetsError",
    "derive_all",
    "frequent_itemsets",
    "ndi",
]
