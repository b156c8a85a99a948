"""A column of Arrow values as numbers, vectors or text."""

import contextlib
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from kcenter_core._errors import InputError
from kcenter_core._problem.roles.columns import BIT_VECTORS, BOOLEANS, EMPTY, TEXT, VECTORS
from kcenter_core._types import Reals

_TENSOR, _LISTS = "arrow.fixed_shape_tensor", (pa.ListType, pa.LargeListType, pa.FixedSizeListType)


def kind_of(field: Any) -> str | None:
    """What a column is, unless it holds numbers."""
    kind, types, extension = field.type, pa.types, extension_of(field)[0]
    if extension not in ("", _TENSOR):  # such as months that are stored as counts
        return f"of the type {extension}"
    element, is_list = _element_of(kind), isinstance(_plain(kind), _LISTS)
    if types.is_integer(element) or types.is_floating(element) or types.is_decimal(element):
        return VECTORS if is_list else None
    if types.is_boolean(element):
        return BIT_VECTORS if is_list else BOOLEANS
    if types.is_null(kind):
        return EMPTY
    return "a date or a time" if types.is_temporal(element) else TEXT


def extension_of(field: Any) -> tuple[str, bytes]:
    """The name and details of the extension type, whether or not a library has registered it."""
    if name := getattr(field.type, "extension_name", ""):
        return name, getattr(field.type, "__arrow_ext_serialize__", bytes)()
    known = field.metadata or {}
    name = known.get(b"ARROW:extension:name", b"").decode(errors="replace")
    return name, known.get(b"ARROW:extension:metadata", b"")


def is_single(kind: Any) -> bool:
    return kind is not None and _element_of(kind) in (pa.float32(), pa.float16())


def width_of(values: Any) -> int | None:
    """The length of the first vector, if there is one."""
    present = _plain_values(values).drop_null()
    return len(present[0]) if len(present) and isinstance(present.type, _LISTS) else None


def numbers_of(values: Any, name: str, width: int | None, dtype: Any) -> Reals:
    values = _plain_values(values)
    if width and isinstance(values.type, _LISTS):
        present = values.drop_null()
        lengths = pc.list_value_length(present)
        if len(uneven := np.setdiff1d(lengths.to_numpy(), width)):
            raise InputError(f"column {name} has vectors of {width:,} and of {uneven[0]:,} numbers")
        vectors = np.full((len(values), width), np.nan, dtype)
        is_present = values.is_valid().to_numpy(zero_copy_only=False)
        vectors[is_present] = numbers_of(present.flatten(), name, None, dtype).reshape(-1, width)
        return vectors
    try:
        values = getattr(values, "storage", values)
        if pa.types.is_decimal(values.type):  # a direct cast is off in the last digit
            values = values.cast("string")
        numbers: Reals = values.cast(dtype.name, safe=False).to_numpy(zero_copy_only=False)
    except pa.ArrowException as error:
        raise InputError(f"column {name} cannot be read as numbers: {error}") from None
    if width and not np.isnan(numbers).all():
        raise InputError(f"column {name} has vectors in one part, and not in another")
    return np.repeat(numbers[:, None], width, axis=1) if width else numbers


def texts_of(values: Any, name: str) -> list[str]:
    with contextlib.suppress(pa.ArrowException, UnicodeError):
        if not isinstance(values.type, pa.BaseExtensionType):
            return [text or "" for text in values.cast("string").to_pylist()]
    try:
        return [_text(value) for value in values.to_pylist()]
    except (pa.ArrowException, ValueError, OverflowError) as error:
        raise InputError(f"column {name} cannot be read as text: {error}") from None


def _text(value: Any) -> str:
    return "" if value is None else value.hex() if isinstance(value, bytes) else str(value)


def _plain(kind: Any) -> Any:
    """The type without the wrapping of a tensor."""
    return kind.storage_type if getattr(kind, "extension_name", "") == _TENSOR else kind


def _plain_values(values: Any) -> Any:
    return values if _plain(values.type) == values.type else values.storage


def _element_of(kind: Any) -> Any:
    return _plain(kind).value_type if isinstance(_plain(kind), _LISTS) else kind
