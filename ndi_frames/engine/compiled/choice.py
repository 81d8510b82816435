"""Whether a job uses the compiled loops, and loading them."""

import sys
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from .store import find_store

ENGINES = ("auto", "numpy", "numba")
#: Items in all transactions from which loading numba and the cached loops, which takes about half
#: a second, is repaid.
REPAID_FROM = 5_000_000
#: Those from which compiling, which takes ten seconds or more, is repaid within a few runs.
COMPILED_FROM = 25_000_000
#: The loops use 32 bits for a place among those items.
MAX_ENTRIES = 1 << 31

_LOADING = threading.Lock()


@dataclass
class _State:
    #: The module `rows`, once all its loops are in memory.
    rows: ModuleType | None = None
    #: Whether numba was found not to work, which is not tried twice.
    is_unusable: bool = False


_STATE = _State()


def compiled_rows(engine: str, n_entries: int) -> ModuleType | None:
    """Return the module `rows`, with all its loops ready, if the job is to use it."""
    if engine == "numpy" or n_entries >= MAX_ENTRIES or _STATE.is_unusable:
        return None
    is_worth_compiling = engine == "numba" or n_entries >= COMPILED_FROM
    if not (is_worth_compiling or _is_loaded() or (n_entries >= REPAID_FROM and _is_cached())):
        return None
    if _STATE.rows is None:
        _load(lambda: is_worth_compiling)
    return _STATE.rows


def is_jit_disabled() -> bool:
    """Return whether numba, which has to be imported, would leave the loops as Python."""
    return bool(sys.modules["numba"].config.DISABLE_JIT)


def _is_loaded() -> bool:
    return _STATE.rows is not None


def _is_cached() -> bool:
    store = find_store()
    return store is not None and store.is_complete()


def _load(may_compile: Callable[[], bool]) -> None:
    """Import numba and get all loops at once, so that no later job has to compile one."""
    with _LOADING, warnings.catch_warnings():  # numba adds filters of its own.
        if _STATE.rows is not None:  # Another thread was first.
            return
        rows = _import_rows()
        if rows is None:
            _STATE.is_unusable = True
            return
        from .jit import load_loops

        if load_loops(rows.warm_up, may_compile):
            _STATE.rows = rows


def _import_rows() -> ModuleType | None:
    try:
        import_module("numba")
        return None if is_jit_disabled() else import_module(f"{__package__}.rows")
    except (ImportError, OSError):  # It is absent, or does not fit this numpy or this system.
        return None
