"""Non-derivable frequent itemsets for pandas: a small, lossless summary, and all it implies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import errors as errors

__version__ = "0.4.0"

if TYPE_CHECKING:
    from .public import *  # noqa: F403
else:
    # Names load on first use, so that the command already handles Ctrl-C while pandas loads.

    def __getattr__(name: str) -> Any:
        if name in ("datasets", "plot"):
            return import_module(f".{name}", __name__)
        if name == "RuleClassifier":  # scikit-learn takes as long to load as all the rest.
            return import_module(".models.classifier", __name__).RuleClassifier
        public = import_module(".public", __name__)
        if name not in (*public.__all__, "__all__"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(public, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})
