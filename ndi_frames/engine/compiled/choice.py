"""Whether a job uses the compiled loops, and loading them."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType

from .store import find_store

ENGINES = ("auto", "numpy", "numba")
#: From this many entries (items in all transactions), a job repays the half second that it takes
#: to load numba and the cached loops.
REPAID_FROM = 5_000_000
#: From this many entries, a few runs repay the twenty seconds that it takes to compile.
COMPILED_FROM = 25_000_000
#: The loops keep counts, and places among the entries, in 32 bits. Larger jobs use numpy.
MAX_ENTRIES = 1 << 31
#: More frequent items need 32 bits each, and loops that are compiled only when a job has them.
MANY_ITEMS = (1 << 16) - 1

#: On Windows a wait does not see Ctrl-C, so it is made of short ones.
_WAIT_SECONDS = 0.1
_LOADING = threading.Lock()


@dataclass
class _State:
    #: The module `rows`, once all its loops are in memory.
    rows: ModuleType | None = None
    #: Whether numba was found not to work, which is not tried twice.
    is_unusable: bool = False


_STATE = _State()


def compiled_rows(engine: str, n_entries: int, n_items: int = 0) -> ModuleType | None:
    """Return the module `rows` with all its loops ready, or None if the job is to use numpy.

    ``n_entries`` is the size of the job, as the items in all its transactions. With "auto", a large
    job compiles the loops, a medium one loads them if they are cached, and any job uses them if
    they are in memory already.
    """
    if engine == "numpy" or n_entries >= MAX_ENTRIES or _STATE.is_unusable:
        return None
    is_worth_compiling = engine == "numba" or n_entries >= COMPILED_FROM
    if not is_worth_compiling:
        if n_items > MANY_ITEMS:
            return None
        is_cheap_to_get = _is_loaded() or (n_entries >= REPAID_FROM and _is_cached())
        if not is_cheap_to_get:
            return None
    if _STATE.rows is None:
        _load_in_thread(is_worth_compiling)
    return _STATE.rows


def is_jit_disabled() -> bool:
    """Return whether numba, which has to be imported, would leave the loops as Python."""
    return bool(sys.modules["numba"].config.DISABLE_JIT)


def _is_loaded() -> bool:
    return _STATE.rows is not None


def _is_cached() -> bool:
    store = find_store()
    return store is not None and store.is_complete()


def _load_in_thread(is_worth_compiling: bool) -> None:
    """Wait for `_load` in a thread that Ctrl-C does not reach.

    An import or a compilation that is cut short leaves numba broken for the whole process. So the
    caller gets the interrupt at once, and the thread goes on up to the next loop to compile.
    """
    is_over = threading.Event()
    errors: list[BaseException] = []

    announce_once = cache(_announce_compiling)

    def may_compile() -> bool:
        if not is_worth_compiling or is_over.is_set():
            return False
        announce_once()
        return True

    def load() -> None:
        try:
            _load(may_compile)
        except BaseException as error:
            errors.append(error)
        finally:
            is_over.set()

    try:
        try:
            # Python waits for it before it exits, and so does not take LLVM away under it.
            threading.Thread(target=load, name="ndi_frames loading", daemon=False).start()
        except RuntimeError:  # No thread can be started.
            load()
        while not is_over.wait(_WAIT_SECONDS):
            pass
    finally:
        is_over.set()
    if errors:
        raise errors[0]


def _load(may_compile: Callable[[], bool]) -> None:
    """Import numba and get all loops at once, so that no later job has to compile one."""
    with _LOADING, _without_numbas_filters():
        if _STATE.rows is not None:  # Another thread was first.
            return
        rows = _import_rows()
        if rows is None:
            _STATE.is_unusable = True
            return
        from .jit import load_loops

        if load_loops(rows.warm_up, may_compile):
            _STATE.rows = rows


def _announce_compiling() -> None:
    """Explain the wait to someone who watches. A log or a pipe gets nothing."""
    with suppress(AttributeError, OSError, ValueError):  # The stream may be None, or closed.
        if sys.stderr.isatty():
            message = "ndi_frames: compiling the numba engine, which takes about twenty seconds."
            print(message, file=sys.stderr, flush=True)


def _import_rows() -> ModuleType | None:
    try:
        import_module("numba")
        return None if is_jit_disabled() else import_module(f"{__package__}.rows")
    except (ImportError, OSError):  # It is absent, or does not fit this numpy or this system.
        return None


@contextmanager
def _without_numbas_filters() -> Iterator[None]:
    """Take away the warning filters that numba adds for its own warnings.

    ``catch_warnings`` would also undo what the caller has set since an interrupt.
    """
    before = list(warnings.filters)
    try:
        yield
    finally:
        for added in [entry for entry in warnings.filters if entry not in before]:
            category = added[2]
            if category.__module__.startswith("numba"):
                warnings.filters.remove(added)  # type: ignore[attr-defined]
