"""Labels as JSON and as Arrow arrays, with their types intact and nothing pickled."""

import datetime as dt
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from uuid import UUID

import pandas as pd
import pyarrow as pa

from ..common.labels import is_missing, plain_label, preview_labels
from ..errors import InvalidInputError


@dataclass(frozen=True)
class OpaqueLabel:
    """Stands for a label that JSON cannot hold. Its ``repr`` is enough to recognise it by."""

    text: str


def _encode_timestamp(value: dt.datetime) -> list[str | None]:
    """Return the time and its zone's name, which zoneinfo calls ``key`` and pytz ``zone``."""
    zone = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None)
    return [value.isoformat(), zone]


def _decode_timestamp(parts: list[str]) -> pd.Timestamp:
    text, zone = parts
    return pd.Timestamp(text).tz_convert(zone) if zone else pd.Timestamp(text)


def _encode_all(labels: Any) -> list[Any]:
    return [encode(plain_label(label)) for label in labels]


#: Per tag: the type, how to write a value of it, and how to read that back.
_TAGGED: dict[str, tuple[type, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "tuple": (tuple, _encode_all, lambda parts: tuple(map(decode, parts))),
    "float": (float, repr, float),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "decimal": (Decimal, str, Decimal),
    "uuid": (UUID, str, UUID),
    "timestamp": (pd.Timestamp, _encode_timestamp, _decode_timestamp),
    "datetime": (
        dt.datetime,
        _encode_timestamp,
        lambda parts: _decode_timestamp(parts).to_pydatetime(),
    ),
    "date": (dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "time": (dt.time, dt.time.isoformat, dt.time.fromisoformat),
    "timedelta": (pd.Timedelta, pd.Timedelta.isoformat, pd.Timedelta),
    "period": (pd.Period, lambda p: [str(p), p.freqstr], lambda parts: pd.Period(*parts)),
    "interval": (
        pd.Interval,
        lambda interval: _encode_all([interval.left, interval.right, interval.closed]),
        lambda parts: pd.Interval(*map(decode, parts)),
    ),
    "opaque": (OpaqueLabel, lambda label: label.text, OpaqueLabel),
}
_TAGS = {kind: tag for tag, (kind, _, _) in _TAGGED.items()}


def encode(label: Any) -> Any:
    """Return a label as a JSON value.

    >>> encode("milk"), encode(("size", 3))
    ('milk', {'tuple': ['size', 3]})
    """
    kind = type(label)
    if label is None or kind in (str, int, bool) or (kind is float and math.isfinite(label)):
        return label
    if kind not in _TAGS:
        # A set's repr depends on the process, through the hashes of its members.
        return {"opaque": repr(sorted(map(repr, label)) if kind is frozenset else label)}
    tag = _TAGS[kind]
    _, write, _ = _TAGGED[tag]
    return {tag: write(label)}


def encode_each(labels: Sequence[Hashable]) -> list[Any]:
    """`encode` many labels. Strings and integers, the usual ones, stand for themselves."""
    if set(map(type, labels)) <= {str, int}:
        return list(labels)
    return list(map(encode, labels))


def decode_each(values: Sequence[Any]) -> list[Hashable]:
    """Invert `encode_each`."""
    if dict not in map(type, values):
        return list(values)
    return list(map(decode, values))


def decode(value: Any) -> Hashable:
    """Invert `encode`."""
    if isinstance(value, dict):
        [(tag, content)] = value.items()
        _, _, read = _TAGGED[tag]
        return read(content)
    return value


def is_opaque(label: Hashable) -> bool:
    """Return whether a label, or a part of it, is only the stand-in for one that was lost."""
    return isinstance(label, OpaqueLabel) or (
        isinstance(label, tuple) and any(map(is_opaque, label))
    )


def are_mixed(labels: Sequence[Hashable]) -> bool:
    """Return whether labels are single values of several types, which `encode` records exactly."""
    return len(set(map(type, labels))) > 1 and all(map(_is_recordable_scalar, labels))


def _is_recordable_scalar(label: Hashable) -> bool:
    if isinstance(label, tuple | OpaqueLabel) or is_missing(label):
        return False
    restored = decode(encode(label))
    return type(restored) is type(label) and restored == label


def labels_as_text(labels: Sequence[Hashable]) -> tuple[pa.Array, dict[str, Any]]:
    """Return mixed labels as strings, and the encoded label of each string that stands for one.

    >>> texts, typed = labels_as_text([7, "store=York"])
    >>> texts.to_pylist(), typed
    (['7', 'store=York'], {'7': 7})
    """
    label_of: dict[str, Hashable] = {}
    for label in labels:
        text = str(label)
        if text in label_of:
            raise InvalidInputError(
                f"The labels {preview_labels([label_of[text], label])} cannot both be stored "
                "faithfully in Parquet, where labels of several types are kept as their text. "
                "Rename one of them."
            )
        label_of[text] = label
    typed = {text: encode(label) for text, label in label_of.items() if type(label) is not str}
    return pa.array(list(label_of), pa.string()), typed


def arrow_labels(labels: Sequence[Hashable]) -> pa.Array:
    """Return labels as an Arrow array, provided that it gives back the very same labels."""
    kinds = {type(label): label for label in labels}  # An example of each type, for the errors.
    if not kinds or kinds.keys() == {str}:
        return pa.array(labels, pa.string())
    if kinds.keys() == {UUID}:
        return pa.array([label.bytes for label in labels if isinstance(label, UUID)], pa.uuid())
    try:
        if len(kinds) == 1 and not kinds.keys() & {tuple, frozenset, type(None)}:
            first: Any = labels[0]
            array = pa.array(labels, _nanosecond_type(first))
            restored = array.to_pylist()
            if restored == list(labels) and type(restored[0]) is type(first):
                return array
    except (pa.ArrowException, OverflowError):
        pass  # The errors below say what to do.
    if are_mixed(labels):
        raise InvalidInputError(
            f"Labels like {preview_labels(kinds.values())} cannot be stored faithfully in an Arrow "
            "column, which holds one type. Leave out `dtype_backend` to get frozensets, or make "
            "all items text before mining, as with `astype(str)`."
        )
    raise InvalidInputError(
        f"Labels like {preview_labels(kinds.values())} cannot be stored faithfully in Arrow or "
        "Parquet, which need plain labels such as text or numbers. Rename the items, as with "
        "`df.columns = df.columns.map(str)`, or mine with `use_colnames=False`."
    )


def _nanosecond_type(label: Hashable) -> pa.DataType | None:
    """Only nanoseconds come back from Arrow as pandas' own times."""
    if isinstance(label, pd.Timestamp):
        return pa.timestamp("ns", label.tz)
    return pa.duration("ns") if isinstance(label, pd.Timedelta) else None
