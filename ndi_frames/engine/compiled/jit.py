"""How loops are compiled, and two instructions that numba has no function for."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

Loop = TypeVar("Loop", bound=Callable[..., Any])


class _Cache(FunctionCache):  # type: ignore[misc]
    """A damaged cache or a full disk costs a compilation, and not the user's job."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # Unpickling can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def in_place(loop: Loop) -> Loop:
    """`compiled`, for a loop that allocates nothing, and so need not count references to arrays."""
    return compiled(loop, _nrt=False, error_model="numpy", forceinline=True)


def compiled(loop: Loop, **options: Any) -> Loop:
    """Compile on first use, to run without the GIL. The code is kept wherever that is possible."""
    function = numba.njit(nogil=True, **options)(loop)
    with suppress(RuntimeError):  # No folder can be written.
        function._cache = _Cache(loop)  # as `cache=True` does with numba's own
    return function


def _popcount(_: Any, word: Any) -> Any:
    return numba.int64(word), lambda context, builder, signature, values: builder.ctpop(values[0])


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), ir.IntType(8).as_pointer())
        hints = [ir.IntType(32)(x) for x in (0, 3, 1)]  # to read, to keep, and data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(x.type for x in hints)])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, *hints])
        return context.get_dummy_value()

    return numba.void(array, numba.intp), generate


#: ``prefetch(array, index)`` asks for memory that will be needed soon.
popcount: Any = intrinsic(_popcount)
prefetch: Any = intrinsic(_prefetch)
