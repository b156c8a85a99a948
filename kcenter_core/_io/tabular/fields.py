"""Named columns that are in memory, or are read whole: of JSON, archives and point clouds."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InputError
from kcenter_core._io.encoding import decode_leniently
from kcenter_core._io.tabular.choice import BIT_VECTORS, BOOLEANS, VECTORS, choose_columns
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.sizes import require_room
from kcenter_core._problem.matrices import from_condensed, order_of_condensed
from kcenter_core._problem.places import Places


class Field(NamedTuple):
    name: str
    kind: str | None
    """None for numbers; or what it is instead, as `choose_columns` takes it."""
    numbers: Callable[[], NDArray[Any]]
    """One for each row, or a vector for each. NaN is a missing one."""
    texts: Callable[[], list[str]]
    places: Callable[[], Places] | None = None
    """If it is geometry."""


def array_field(name: str, kind: str | None, load: Callable[[], NDArray[Any]]) -> Field:
    return Field(name, kind, load, lambda: texts_of(load()))


def kind_of_array(shape: Sequence[int], is_numeric: bool) -> str | None:
    if not is_numeric:
        return "text"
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
    if values.dtype.kind == "S":
        return list(map(decode_leniently, values.tolist()))
    if values.dtype.kind == "O":
        return [decode_leniently(v) if isinstance(v, bytes) else str(v or "") for v in values]
    is_float = values.dtype.kind == "f"
    return [str(value).removesuffix(".0") if is_float else str(value) for value in values]


def condensed_contents(distances: NDArray[Any], options: ReadOptions) -> Contents:
    require_room(2 * len(distances), f"{len(distances):,} distances")
    matrix = from_condensed(_as_reals(distances), options.form)
    columns = [Column(position) for position in range(len(matrix))]
    notice = order_of_condensed(len(matrix), options.form, "--triangle lower")
    return Contents(values=matrix, columns=columns, metric="precomputed", notices=[notice])


def contents_of_fields(fields: Sequence[Field], options: ReadOptions) -> Contents:
    if not fields:
        raise InputError("there are no columns")
    columns = [Column(position, field.name) for position, field in enumerate(fields)]
    left_out = {column: kind for column in columns if (kind := fields[column.position].kind)}
    chosen = choose_columns(columns, left_out, options)
    arrays = [_numbers_of(fields[column.position]) for column in chosen.numbers]
    labels = [fields[column.position].texts() for column in chosen.labels]
    if not arrays:  # a list of nodes
        return chosen.contents(np.empty((len(labels[0]), 0)), labels)
    lengths = [*map(len, arrays), *map(len, labels)]
    for column, length in zip(chosen.numbers + chosen.labels, lengths, strict=True):
        if length != len(arrays[0]):
            raise InputError(
                f"{column.label} has {length:,} rows, but {chosen.numbers[0].label} has "
                f"{len(arrays[0]):,}; choose --columns that belong together"
            )
    if not arrays[0].size:
        raise InputError("there are no rows")
    is_alone = len(arrays) == 1 and arrays[0].ndim == 2
    contents = chosen.contents(arrays[0] if is_alone else np.column_stack(arrays), labels)
    contents.expand_vectors([array.shape[1] if array.ndim == 2 else None for array in arrays])
    if options.drops_rows_at_once:
        contents.drop_missing()
    return contents


def _numbers_of(field: Field) -> NDArray[Any]:
    values = field.numbers()
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2) or 0 in values.shape[1:]:
        raise InputError(f"{field.name} is no column or table of numbers")
    return _as_reals(values)


def _as_reals(values: NDArray[Any]) -> NDArray[Any]:
    is_narrow = values.dtype.kind in "bf" and values.itemsize <= 4
    with np.errstate(all="ignore"):  # a signalling NaN
        return np.ascontiguousarray(values, np.float32 if is_narrow else np.float64)
