"""The only changes that this package makes to the state of the whole process. Both are undone."""

import gc
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

_COLLECTOR_LOCK = threading.Lock()
_WARNING_FILTERS_LOCK = threading.Lock()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the cycle collector, which would walk millions of new sets again and again.

    Only the thread that paused it resumes it, and the others leave it alone. Its counts run on,
    so it catches up on the caller's garbage as soon as it resumes.
    """
    if not _COLLECTOR_LOCK.acquire(blocking=False):
        yield
        return
    was_enabled = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if was_enabled:
            gc.enable()
        _COLLECTOR_LOCK.release()


def import_quietly(name: str) -> ModuleType:
    """Import a module that warns as it loads (tqdm), or changes the warning filters (mlxtend)."""
    if name in sys.modules:
        return import_module(name)
    with _WARNING_FILTERS_LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # Its text bar works as well.
        return import_module(name)
