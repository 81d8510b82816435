"""Checks of the arguments that many public functions share. Each returns the value to use."""

import math
import os
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from ..engine.compiled.choice import ENGINES, compiled_rows, is_jit_disabled
from ..errors import InvalidInputError
from .extras import import_extra


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """Check that the argument ``name`` is an integer of at least ``least``. True is not one."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InvalidInputError(
            f"`{name}` must be a whole number of at least {least}. Got {value!r}."
        )
    return int(value)


def optional_number(name: str, value: Any, least: int = 1) -> int | None:
    """Check a whole number for which None means "no limit"."""
    try:
        return None if value is None else whole_number(name, value, least)
    except InvalidInputError as error:
        raise InvalidInputError(f"{error} Pass None for no limit.") from None


def thread_count(n_jobs: Any) -> int:
    """Check ``n_jobs``. As in scikit-learn, None is one thread, and -1 is one per usable core."""
    if n_jobs is None:
        return 1
    if isinstance(n_jobs, Integral) and int(n_jobs) == -1:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    try:
        return whole_number("n_jobs", n_jobs)
    except InvalidInputError as error:
        raise InvalidInputError(f"{error} Pass -1 for all cores.") from None


def checked_engine(engine: Any) -> str:
    """Check ``engine``. If it is "numba" and that cannot run, the error says why."""
    if engine not in ENGINES:
        raise InvalidInputError(f"`engine` must be 'auto', 'numpy' or 'numba'. Got {engine!r}.")
    if engine == "numba" and compiled_rows(engine, 0) is None:
        import_extra("numba", "fast", "`engine='numba'`")
        if is_jit_disabled():
            raise InvalidInputError(
                "`engine='numba'` needs numba's compiler, which NUMBA_DISABLE_JIT turns off. "
                "Unset that variable, or pass `engine='numpy'`."
            )
    return str(engine)


def wants_arrow(dtype_backend: Any) -> bool:
    """Check ``dtype_backend``, and return whether itemsets are to be Arrow lists."""
    if dtype_backend not in (None, "pyarrow"):
        raise InvalidInputError(
            f'`dtype_backend` must be None (frozensets) or "pyarrow". Got {dtype_backend!r}.'
        )
    return dtype_backend is not None


def checked_support(min_support: Any) -> float:
    is_number = isinstance(min_support, Real | Decimal) and not isinstance(min_support, bool)
    if is_number and 0 < float(min_support) <= 1:
        return float(min_support)
    advice = "It is a fraction of the transactions, like 0.05."
    if is_number and 1 < float(min_support) < math.inf:
        advice += f" For a number of transactions, mine with `min_count={math.ceil(min_support)}`."
    raise InvalidInputError(
        "`min_support` must be a positive number within the interval `(0, 1]`. "
        f"Got {min_support if is_number else repr(min_support)}. {advice}"
    )


def least_count(min_support: float, n_transactions: int) -> int:
    """Return the least count with ``count / n >= min_support``, in floats as mlxtend has it.

    >>> least_count(0.28, 25), 0.28 * 25
    (7, 7.000000000000001)
    """
    # The product may be rounded up, so start below it.
    count = max(1, math.ceil(min_support * n_transactions) - 1)
    while n_transactions and count / n_transactions < min_support:
        count += 1
    return count


@dataclass(frozen=True)
class Threshold:
    """What is frequent: a fraction of the transactions or, if that is None, a number of them."""

    min_support: float | None
    min_count: int = 0

    @classmethod
    def checked(cls, min_support: Any, min_count: Any = None) -> "Threshold":
        if min_count is None:
            return cls(checked_support(min_support))
        return cls(None, whole_number("min_count", min_count))

    def count_among(self, n_transactions: int) -> int:
        """Return the least count that is frequent among so many transactions."""
        if self.min_support is None:
            return self.min_count
        return least_count(self.min_support, n_transactions)
