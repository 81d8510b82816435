"""Finding values by whole-number keys, many at a time."""

import numpy as np

from .arrays import Counts, Ints, gather, offsets_of, positions_in

#: What a key without a value gives.
MISSING = -1
#: Filling this many slots of a table takes about the time that it saves on one key, against bits.
SLOTS_PER_KEY = 8
#: Giving this many slots a bit each takes as long as one binary search.
SLOTS_PER_SEARCH = 128
#: A table may take this many bytes whatever it holds, and some more per key.
TABLE_BYTES, BYTES_PER_KEY = 128 << 20, 32


class Lookup:
    """A map from integer keys to values, which gives `MISSING` for any other key.

    It takes the quickest of three forms that repays its making and fits in memory: a table with a
    slot for each possible key, a bit for each possible key, or a binary search.

    Parameters
    ----------
    keys, values
        The keys are distinct and below ``n_slots``. The values are signed.
    n_slots
        The number of possible keys.
    n_asked
        About how many keys will be looked up.

    Examples
    --------
    >>> Lookup(np.array([7, 2]), np.array([70, 20]), 10, 2)[np.array([2, 3])].tolist()
    [20, -1]
    """

    def __init__(self, keys: Ints, values: Ints, n_slots: int, n_asked: int) -> None:
        max_bytes = TABLE_BYTES + BYTES_PER_KEY * len(keys)
        n_uses = n_asked + len(keys)
        # Bits take less than a byte per slot, even while they are ranked.
        bits_pay = n_slots <= min(max_bytes, SLOTS_PER_SEARCH * n_uses)
        table_pays = n_slots * values.itemsize <= max_bytes and n_slots <= SLOTS_PER_KEY * n_uses

        # An index gives -1 for an unknown key, so the values that go with one end in MISSING.
        self._index: _RankedBits | _SortedKeys | None = None
        if bits_pay and table_pays:
            self._values = np.full(n_slots, MISSING, values.dtype)
            self._values[keys] = values
        elif bits_pay:
            self._index = _RankedBits(keys, n_slots)
            self._values = np.full(len(keys) + 1, MISSING, values.dtype)
            self._values[self._index.places(keys)] = values
        else:
            order = np.argsort(keys, kind="stable")  # They come as a few sorted runs.
            self._index = _SortedKeys(gather(keys, order))
            self._values = np.append(gather(values, order), values.dtype.type(MISSING))

    def __getitem__(self, keys: Ints) -> Ints:
        return gather(self._values, keys if self._index is None else self._index.places(keys))


class _SortedKeys:
    """Ascending keys, for a binary search."""

    def __init__(self, keys: Ints) -> None:
        self._keys = keys

    def places(self, keys: Ints) -> Counts:
        return positions_in(self._keys, keys)


class _RankedBits:
    """A bit per possible key, in words that each come with the number of keys before them.

    >>> _RankedBits(np.array([70, 2]), 100).places(np.array([2, 3, 70])).tolist()
    [0, -1, 1]
    """

    def __init__(self, keys: Ints, n_slots: int) -> None:
        # A word has 32 slots in its low half, and that number in its high half.
        words = np.zeros(n_slots // 32 + 1, np.int64)
        np.add.at(words, keys >> 5, np.left_shift(1, keys & 31, dtype=np.int64))
        words |= offsets_of(np.bitwise_count(words))[:-1] << 32
        self._words = words

    def places(self, keys: Ints) -> Counts:
        """Return each key's index among the sorted keys, or -1."""
        words = gather(self._words, keys >> 5)
        # Shifting the key's own bit to the top of 32 drops the later ones.
        up_to_key = words.astype(np.uint32) << (~keys & 31).astype(np.uint32)
        words >>= 32
        words += np.bitwise_count(up_to_key)
        words *= up_to_key >> 31  # That is the key's own bit.
        words -= 1
        return words
