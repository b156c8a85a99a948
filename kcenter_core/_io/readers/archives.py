"""Files of named arrays: NumPy's `.npz`, and safetensors. A 2-D array is a column of vectors."""

import math
import zipfile
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.npy_headers import npy_header
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.text.content import naming_damage
from kcenter_core._problem.roles.columns import VECTORS, Column
from kcenter_core._problem.tabular import (
    Contents,
    Field,
    array_field,
    condensed_contents,
    contents_of,
    fields_of_columns,
    kind_of_array,
)
from kcenter_core._tables.sizes import require_room

_TENSOR_TYPES = {"BF16": "<u2", "BOOL": "?"} | {
    f"{kind}{8 * size}": f"<{kind.lower()}{size}"
    for kind, sizes in [("F", (2, 4, 8)), ("I", (1, 2, 4, 8)), ("U", (1, 2, 4, 8))]
    for size in sizes
}


def read_npz(file: BinaryIO, options: ReadOptions) -> Contents:
    with naming_damage(".npz file of numbers"), zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        if {"data.npy", "format.npy", "shape.npy"} <= set(names):
            raise InputError("this is a sparse matrix; save its .toarray() instead")
        return contents_of_arrays([_member(archive, name) for name in names], options)


def _member(archive: zipfile.ZipFile, name: str) -> Field:
    with archive.open(name) as member:
        shape, _, dtype = npy_header(member)

    def load() -> NDArray[Any]:
        require_room(math.prod(shape), name)
        with archive.open(name) as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    return array_field(name.removesuffix(".npy"), kind_of_array(shape, dtype.kind in "biuf"), load)


def read_safetensors(file: BinaryIO, options: ReadOptions) -> Contents:
    library = import_extra("safetensors", "files", "reading safetensors")
    require_room(file.seek(0, 2) // 4, "the file")  # it is held twice
    file.seek(0)
    with naming_damage("safetensors file"):
        tensors = sorted(library.deserialize(file.read()), key=lambda named: named[0])
    fields = [
        array_field(name, kind_of_array(tensor["shape"], True), partial(_array_of, name, tensor))
        for name, tensor in tensors
    ]
    return contents_of_arrays(fields, options)


def _array_of(name: str, tensor: dict[str, Any]) -> NDArray[Any]:
    if tensor["dtype"] not in _TENSOR_TYPES:
        raise InputError(f"{name} has the type {tensor['dtype']}; save it as F32, F16 or BF16")
    array = np.frombuffer(tensor["data"], _TENSOR_TYPES[tensor["dtype"]]).reshape(tensor["shape"])
    # The bits of a bfloat16 are the upper half of a float32's.
    return (array.astype(np.uint32) << 16).view(np.float32) if tensor["dtype"] == "BF16" else array


def contents_of_arrays(fields: list[Field], options: ReadOptions) -> Contents:
    """One flat array of distances is condensed, and one table of a graph lists its edges."""
    asked = options.asked([Column(position, field.name) for position, field in enumerate(fields)])
    meant = [fields[column.position] for column in asked or ()]
    meant = meant or [field for field in fields if field.kind in (None, VECTORS)]
    if options.metric == "graph" and [field.kind for field in meant] == [VECTORS]:
        return contents_of(fields_of_columns(meant[0].numbers()), replace(options, columns=None))
    if options.wants_distances and [field.kind for field in meant] == [None]:
        return condensed_contents(meant[0].numbers(), options)
    return contents_of(fields, replace(options, totals=bool(options.totals)))
