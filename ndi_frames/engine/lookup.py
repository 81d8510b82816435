"""Finding values by whole-number keys, many at a time."""

import numpy as np

from .arrays import Ints, gather, positions_in

#: What a key without a value gives.
MISSING = -1
#: Filling this many slots of a table takes as long as one binary search.
SLOTS_PER_SEARCH = 32
#: A table may take this many bytes whatever it holds, and some more per key.
TABLE_BYTES, BYTES_PER_KEY = 128 << 20, 32


class Lookup:
    """A table with a slot for each possible key if that pays, and else a binary search.

    Parameters
    ----------
    keys, values
        The keys are distinct and below ``n_slots``. The values are signed.
    n_asked
        About how many keys will be looked up.

    Examples
    --------
    >>> Lookup(np.array([7, 2]), np.array([70, 20]), 10, 2)[np.array([2, 3])].tolist()
    [20, -1]
    """

    def __init__(self, keys: Ints, values: Ints, n_slots: int, n_asked: int) -> None:
        fits = n_slots * values.itemsize <= TABLE_BYTES + BYTES_PER_KEY * len(keys)
        self._keys: Ints | None = None
        if fits and n_slots <= SLOTS_PER_SEARCH * (n_asked + len(keys)):
            self._values = np.full(n_slots, MISSING, values.dtype)
            self._values[keys] = values
        else:
            order = np.argsort(keys, kind="stable")  # They come as a few sorted runs.
            self._keys = gather(keys, order)
            self._values = np.append(gather(values, order), values.dtype.type(MISSING))

    def __getitem__(self, keys: Ints) -> Ints:
        return gather(self._values, keys if self._keys is None else positions_in(self._keys, keys))
