"""NumPy's arrays as columns."""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InputError
from kcenter_core._problem.places import Geometry
from kcenter_core._problem.roles.columns import (
    BIT_VECTORS,
    BOOLEANS,
    GEOMETRY,
    TEXT,
    VECTORS,
    Column,
)
from kcenter_core._problem.tabular.contents import Contents, Field
from kcenter_core._tables.encoding import text_of


def array_field(name: str, kind: str | None, load: Callable[[], NDArray[Any]]) -> Field:
    return Field(name, kind, load, lambda: texts_of(load()))


def fields_of_columns(array: NDArray[Any], names: Sequence[str] | None = None) -> list[Field]:
    names = [""] * array.shape[1] if names is None else names
    return [array_field(name, None, array[:, at].copy) for at, name in enumerate(names)]


def geometry_field(geometry: Callable[[], Geometry]) -> Field:
    def refuse() -> NoReturn:
        raise InputError("the geometry is neither numbers nor names")

    return Field("geometry", GEOMETRY, refuse, refuse, geometry)


def kind_of_array(shape: Sequence[int], is_numeric: bool) -> str | None:
    if not is_numeric:
        return TEXT
    return {1: None, 2: VECTORS}.get(len(shape), f"an array of the shape {tuple(shape)}")


def fields_of_structure(array: NDArray[Any]) -> list[Field]:
    """One for each name of a structured array."""
    return [column_field(name, np.asarray(array[name])) for name in array.dtype.names or ()]


def column_field(name: str, values: NDArray[Any]) -> Field:
    """One of a table's columns, among which true and false are no numbers."""
    kind = kind_of_array(values.shape, values.dtype.kind in "iuf")
    if values.dtype == bool:
        kind = BOOLEANS if values.ndim == 1 else BIT_VECTORS
    return array_field(name, kind, values.copy)


def texts_of(values: NDArray[Any]) -> list[str]:
    """Each as it was most likely written."""
    if values.ndim != 1:
        raise InputError(f"an array of the shape {values.shape} cannot name the rows")
    if values.dtype.kind in "SO":
        listed = ("" if own is None else own for own in values.tolist())
        return [text_of(own) if isinstance(own, bytes) else str(own) for own in listed]
    is_float = values.dtype.kind == "f"
    return [str(value).removesuffix(".0") if is_float else str(value) for value in values]


def load_fields(fields: Sequence[Field], numbers: list[Column], texts: list[Column]) -> Contents:
    arrays = [_numbers_of(fields[column.position]) for column in numbers]
    labels: list[Any] = [fields[column.position].texts() for column in texts]
    lengths, columns = [*map(len, arrays), *map(len, labels)], numbers + texts
    for column, length in zip(columns, lengths, strict=True):
        if length != lengths[0]:
            raise InputError(
                f"{column.label} has {length:,} rows, but {columns[0].label} has "
                f"{lengths[0]:,}; choose --columns that belong together"
            )
    is_alone = len(arrays) == 1 and arrays[0].ndim == 2
    values = arrays[0] if is_alone else np.column_stack(arrays or [np.empty((lengths[0], 0))])
    contents = Contents(values=values, columns=numbers, labels=labels)
    contents.expand_vectors([array.shape[1] if array.ndim == 2 else None for array in arrays])
    return contents


def _numbers_of(field: Field) -> NDArray[Any]:
    values = field.numbers()
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2) or 0 in values.shape[1:]:
        raise InputError(f"{field.name} is no column or table of numbers")
    return as_reals(values)


def as_reals(values: NDArray[Any]) -> NDArray[Any]:
    is_narrow = values.dtype.kind in "bf" and values.itemsize <= 4
    with np.errstate(all="ignore"):  # a signalling NaN
        return np.ascontiguousarray(values, np.float32 if is_narrow else np.float64)
