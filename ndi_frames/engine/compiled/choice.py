"""Whether a job uses the compiled loops."""

import sys
import threading
import warnings
from functools import cache
from importlib import import_module
from types import ModuleType

ENGINES = ("auto", "numpy", "numba")
#: Items in all transactions from which loading numba and the cached loops is repaid.
REPAID_FROM = 5_000_000
#: The loops use 32 bits for a place among those items.
MAX_ENTRIES = 1 << 31

_ROWS = f"{__package__}.rows"
_LOADING = threading.Lock()


def compiled_rows(engine: str, n_entries: int) -> ModuleType | None:
    """Return the module `rows` if the job is to use it."""
    if engine == "numpy" or n_entries >= MAX_ENTRIES:
        return None
    if engine == "auto" and not _is_loaded() and n_entries < REPAID_FROM:
        return None
    return _loaded()


def is_jit_disabled() -> bool:
    """Return whether numba, which has to be imported, would leave the loops as Python."""
    return bool(sys.modules["numba"].config.DISABLE_JIT)


def _is_loaded() -> bool:
    return _ROWS in sys.modules


@cache
def _loaded() -> ModuleType | None:
    with _LOADING, warnings.catch_warnings():  # numba adds filters of its own.
        try:
            import_module("numba")
            return None if is_jit_disabled() else import_module(_ROWS)
        except (ImportError, OSError):  # It is absent, or does not fit this numpy or this system.
            return None
