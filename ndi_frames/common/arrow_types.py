"""Arrow has many encodings for the same values. These functions reduce them to one."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.arrays import Ints
from ..errors import InvalidInputError
from .labels import CodedLabels

_LIST_TYPES = (
    pa.ListType | pa.LargeListType | pa.FixedSizeListType | pa.ListViewType | pa.LargeListViewType
)


def is_list_type(kind: pa.DataType) -> bool:
    return isinstance(kind, _LIST_TYPES) and not pa.types.is_map(kind)


def is_narrow_decimal(kind: pa.DataType) -> bool:
    """Recognise decimal32 and decimal64, whose distinct values pyarrow cannot find."""
    return pa.types.is_decimal(kind) and kind.bit_width < 128


def plain_type(kind: pa.DataType, keep_dictionary: bool = False) -> pa.DataType:
    """Return the one type that stands for all encodings of some values.

    >>> plain_type(pa.list_(pa.dictionary(pa.int8(), pa.string())))
    LargeListType(large_list<item: large_string>)
    """
    if pa.types.is_dictionary(kind):
        values = plain_type(kind.value_type)
        return pa.dictionary(kind.index_type, values) if keep_dictionary else values
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):  # pyarrow miscasts list views.
        return pa.large_list(plain_type(kind.value_type, keep_dictionary))
    if pa.types.is_string(kind) or pa.types.is_string_view(kind):
        return pa.large_string()
    if pa.types.is_binary(kind) or pa.types.is_binary_view(kind):
        return pa.large_binary()
    if is_narrow_decimal(kind):
        return pa.decimal128(kind.precision, kind.scale)
    return kind


def plain_schema(schema: pa.Schema, keep_dictionary: bool = False) -> pa.Schema:
    return pa.schema([(field.name, plain_type(field.type, keep_dictionary)) for field in schema])


def plain_values(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Cast a column to its `plain_type`."""
    if values.type == pa.large_string():
        return values
    # Two steps, because pyarrow cannot decode a dictionary of string views, which Polars makes.
    return values.cast(plain_type(values.type, keep_dictionary=True)).cast(plain_type(values.type))


def stored_values(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return a column in a type that Arrow can compare. Lists and records are refused.

    An extension type gives way to the type that stores it, so UUIDs become their bytes.
    """
    kind = getattr(values.type, "storage_type", values.type)
    if pa.types.is_nested(kind):
        raise InvalidInputError(
            f"Items or ids of type {values.type} cannot be used. Make them strings or numbers."
        )
    return values if kind == values.type else values.cast(kind)


def code_arrow(values: pa.ChunkedArray) -> CodedLabels:
    """Code an Arrow column, in order of appearance."""
    values = plain_values(values)
    if values.null_count == len(values):
        return np.full(len(values), -1), []
    encoded = pc.dictionary_encode(stored_values(values)).combine_chunks()
    labels, codes = encoded.dictionary, encoded.indices
    if labels.type != values.type:
        labels = labels.cast(values.type)
    if codes.null_count:
        codes = codes.fill_null(-1)
    return codes.to_numpy(), labels.to_pylist()


def code_arrow_lists(lists: pa.ChunkedArray) -> tuple[Ints, CodedLabels]:
    """Return the length of each Arrow list, 0 if it is null, and their coded values."""
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy()
    return lengths, code_arrow(pc.list_flatten(lists))
