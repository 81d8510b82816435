"""How loops are compiled and kept, and two instructions that numba has no function for."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.extending import intrinsic

from .store import digest, find_store

Loop = TypeVar("Loop", bound=Callable[..., Any])

_STORE = find_store()


class _Refused(BaseException):
    """Ends a warm-up. numba would take an `Exception` for a fault in the loop that it is typing."""


@dataclass
class _State:
    #: Is asked before each loop that has to be compiled.
    may_compile: Callable[[], bool] = lambda: True
    #: Whether this process has compiled code that the store lacks.
    has_unsaved_code: bool = False


_STATE = _State()


class _Cache(NullCache):  # type: ignore[misc]
    """One loop's code, in a file per signature and processor.

    numba's own cache writes an index before the code, so after a failed write the index leads to
    older code. Here a damaged file or a full disk costs a compilation, and not the user's job.
    """

    def __init__(self, loop: Callable[..., Any]) -> None:
        self._loop = loop.__module__, loop.__qualname__

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the stored code, or None to have numba compile it. numba calls this."""
        context.refresh()  # The code links to numba's runtime, which this sets up.
        if _STORE:
            with suppress(Exception):  # Unpickling can raise anything.
                data = _STORE.read(self._name(signature, context.codegen()))
                return CompileResult._rebuild(context, *pickle.loads(data))
        if not _STATE.may_compile():
            raise _Refused
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        """Store code that was just compiled. numba calls this."""
        # Dynamic globals are addresses, which mean nothing in another process.
        if _STORE and not code.library.has_dynamic_globals:
            with suppress(Exception):
                _STORE.write(self._name(signature, code.codegen), dumps(code._reduce()))
                return
        _STATE.has_unsaved_code = True

    def _name(self, signature: Any, codegen: Any) -> str:
        return f"{digest(self._loop, str(signature), codegen.magic_tuple())}.nbc"


def compiled(loop: Loop) -> Loop:
    """Compile on first use, to run without the GIL. The code is kept wherever that is possible."""
    return _compiled_with(loop)


def in_place(loop: Loop) -> Loop:
    """Compile a loop that allocates nothing, and so need not count references to arrays.

    Such loops call each other for small steps, and are inlined. Otherwise this is as `compiled`.
    """
    return _compiled_with(loop, _nrt=False, error_model="numpy", forceinline=True)


def _compiled_with(loop: Loop, **options: Any) -> Loop:
    """Do as `compiled` does, with further options of ``numba.njit``."""
    function = numba.njit(nogil=True, **options)(loop)
    function._cache = _Cache(loop)  # as `cache=True` does with numba's own
    return function


def load_loops(warm_up: Callable[[], None], may_compile: Callable[[], bool]) -> bool:
    """Run ``warm_up``, which calls every loop, and return whether they are all in memory now.

    It is given up at a loop that is not in the store, unless ``may_compile()`` is true.
    """
    usual, _STATE.may_compile = _STATE.may_compile, may_compile
    is_loaded = False
    try:
        with suppress(_Refused):
            warm_up()
            is_loaded = True
    finally:
        _STATE.may_compile = usual
    if _STORE and is_loaded and not _STATE.has_unsaved_code:
        _STORE.mark_complete()
    elif _STORE:
        _STORE.mark_incomplete()
    return is_loaded


def _popcount(_: Any, word: Any) -> Any:
    return numba.int64(word), lambda context, builder, signature, values: builder.ctpop(values[0])


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), ir.IntType(8).as_pointer())
        hints = [ir.IntType(32)(hint) for hint in (0, 3, 1)]  # to read, to keep, and data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(hint.type for hint in hints)])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, *hints])
        return context.get_dummy_value()

    return numba.void(array, numba.intp), generate


#: ``popcount(word)`` is the number of set bits.
popcount: Any = intrinsic(_popcount)
#: ``prefetch(array, index)`` asks for memory that will be needed soon.
prefetch: Any = intrinsic(_prefetch)
