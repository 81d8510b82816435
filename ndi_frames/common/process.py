"""All that this package does to the process as a whole."""

import gc
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

import numpy as np

_PAUSE = threading.Lock()
_FILTERS = threading.Lock()


def keep_freed_memory() -> None:
    """Have the allocator reuse the memory of chunks, instead of faulting in new pages for each.

    glibc hands a large block back to the system as soon as it is freed, until it has seen a
    larger one (of up to 32 MB) come and go. The second block then comes from the heap, and numpy
    asks for huge pages there. Neither block is touched, so they cost nothing.
    """
    for _ in range(2):
        np.empty(30 << 20, np.uint8)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the cycle collector, which would walk millions of new sets again and again.

    Only the thread that paused it resumes it, and the others leave it alone. Its counts run on,
    so it catches up on the caller's garbage as soon as it resumes.
    """
    if not _PAUSE.acquire(blocking=False):
        yield
        return
    was_enabled = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if was_enabled:
            gc.enable()
        _PAUSE.release()


def import_quietly(name: str) -> ModuleType:
    """Import a module that warns as it loads (tqdm), or changes the warning filters (mlxtend)."""
    if name in sys.modules:
        return import_module(name)
    with _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # Its text bar works as well.
        return import_module(name)
