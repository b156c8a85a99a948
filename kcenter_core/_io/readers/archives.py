"""Files of named arrays: NumPy's `.npz`, safetensors and HDF5. A 2-D array holds vectors."""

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
from kcenter_core._problem.tabular.contents import (
    Contents,
    Field,
    array_field,
    fields_of_columns,
    fields_of_structure,
    kind_of_array,
)
from kcenter_core._problem.tabular.distances import condensed_contents
from kcenter_core._problem.tabular.tables import contents_of
from kcenter_core._tables.sizes import require_memory

_TENSOR_TYPES = {"BF16": "<u2", "BOOL": "?"} | {
    f"{kind}{8 * size}": f"<{kind.lower()}{size}"
    for kind, sizes in [("F", (2, 4, 8)), ("I", (1, 2, 4, 8)), ("U", (1, 2, 4, 8))]
    for size in sizes
}
_HDF5_METRICS = {"euclidean": "euclidean", "angular": "cosine", "hamming": "manhattan"}


def _contents(fields: list[Field], options: ReadOptions) -> Contents:
    """One flat array of distances is condensed, and one table of a graph lists its edges."""
    asked = options.asked([Column(position, field.name) for position, field in enumerate(fields)])
    meant = [fields[column.position] for column in asked or ()]
    meant = meant or [field for field in fields if field.kind in (None, VECTORS)]
    if options.metric == "graph" and [field.kind for field in meant] == [VECTORS]:
        return contents_of(fields_of_columns(meant[0].numbers()), replace(options, columns=None))
    if options.wants_distances and [field.kind for field in meant] == [None]:
        return condensed_contents(meant[0].numbers(), options)
    return contents_of(fields, replace(options, totals=bool(options.totals)))


def read_npz(file: BinaryIO, options: ReadOptions) -> Contents:
    with naming_damage(".npz file of numbers"), zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        if {"data.npy", "format.npy", "shape.npy"} <= set(names):
            raise InputError("this is a sparse matrix; save its .toarray() instead")
        return _contents([_member(archive, name) for name in names], options)


def _member(archive: zipfile.ZipFile, name: str) -> Field:
    with archive.open(name) as member:
        shape, _, dtype = npy_header(member)

    def load() -> NDArray[Any]:
        require_memory(math.prod(shape), name)
        with archive.open(name) as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    return array_field(name.removesuffix(".npy"), kind_of_array(shape, dtype.kind in "biuf"), load)


def read_safetensors(file: BinaryIO, options: ReadOptions) -> Contents:
    library = import_extra("safetensors", "files", "reading safetensors")
    require_memory(file.seek(0, 2) // 4, "the file")  # it is held twice
    file.seek(0)
    with naming_damage("safetensors file"):
        tensors = sorted(library.deserialize(file.read()), key=lambda named: named[0])
    fields = [
        array_field(name, kind_of_array(tensor["shape"], True), partial(_array_of, name, tensor))
        for name, tensor in tensors
    ]
    return _contents(fields, options)


def _array_of(name: str, tensor: dict[str, Any]) -> NDArray[Any]:
    if tensor["dtype"] not in _TENSOR_TYPES:
        raise InputError(f"{name} has the type {tensor['dtype']}; save it as F32, F16 or BF16")
    array = np.frombuffer(tensor["data"], _TENSOR_TYPES[tensor["dtype"]]).reshape(tensor["shape"])
    # The bits of a bfloat16 are the upper half of a float32's.
    return (array.astype(np.uint32) << 16).view(np.float32) if tensor["dtype"] == "BF16" else array


def read_hdf5(file: BinaryIO, options: ReadOptions) -> Contents:
    """Each dataset is an array, which is named by its path."""
    h5py = import_extra("h5py", "files", "reading HDF5")
    with naming_damage("HDF5 file"), h5py.File(file, "r") as root:
        items: list[tuple[str, Any]] = []
        root.visititems(lambda name, item: items.append((name, item)))
        _refuse_foreign_layouts([root, *(item for _, item in items)], options)
        datasets = [(name, item) for name, item in items if isinstance(item, h5py.Dataset)]
        metric = options.metric or _declared_metric(root.attrs.get("distance"))
        fields = [field for named in datasets for field in _fields_of(*named, len(datasets) > 1)]
        contents = _contents(fields, replace(options, metric=metric))
    if not options.wants_distances:
        contents.metric = metric or contents.metric
    return contents


def _refuse_foreign_layouts(items: list[Any], options: ReadOptions) -> None:
    """Refuse the files of programs whose datasets are not the table that was saved."""
    for item in items:
        if "pandas_type" in item.attrs:
            raise InputError("this is a store of pandas; save its frame with to_parquet instead")
        if "MATLAB_class" in item.attrs:
            raise InputError("this is of MATLAB, which turns its arrays; use its writematrix")
        if hasattr(item, "keys") and "indptr" in item and options.columns is None:
            raise InputError(f"{item.name} is a sparse matrix; choose a dense one with --columns")


def _declared_metric(name: Any) -> str | None:
    """The metric of the attribute `distance`, which the files of ann-benchmarks have."""
    name = name.decode(errors="replace") if isinstance(name, bytes) else name
    if not isinstance(name, str | None) or name not in (None, "", "jaccard", *_HDF5_METRICS):
        raise InputError(f"the file declares the distance {name!r:.40}; say which --metric that is")
    return name and _HDF5_METRICS.get(name, name)


def _fields_of(name: str, dataset: Any, has_others: bool) -> list[Field]:
    if dataset.dtype.names and dataset.ndim == 1:
        prefix, fields = f"{name}/" * has_others, fields_of_structure(_values_of(dataset))
        return [field._replace(name=prefix + field.name) for field in fields]
    kind = kind_of_array(dataset.shape or (), dataset.dtype.kind in "biuf")
    return [array_field(name, kind, partial(_values_of, dataset))]


def _values_of(dataset: Any) -> Any:
    """The values by the conventions of NetCDF: unpacked, and NaN where they are missing."""
    if dataset.external or dataset.is_virtual:
        raise InputError(f"the values of {dataset.name} are in other files; copy them in")
    require_memory(math.prod(dataset.shape or ()) * -(-dataset.dtype.itemsize // 8), dataset.name)
    values, known = np.asarray(dataset[()]), dataset.attrs
    if values.dtype.kind not in "iuf":
        return values
    # A fill value of 0 is HDF5's default, and says nothing.
    fills = [known[key] for key in ("_FillValue", "missing_value") if key in known]
    is_missing = np.isin(values, np.hstack([*fills, dataset.fillvalue or []]))
    limits = known.get("valid_range", (known.get("valid_min"), known.get("valid_max")))
    if "true" in str(known.get("_Unsigned")).lower() and values.dtype.kind == "i":
        values = values.view(values.dtype.str.replace("i", "u"))
        limits = [limit and np.asarray(limit).astype(values.dtype) for limit in limits]
    for limit, is_beyond in zip(limits, (np.less, np.greater), strict=True):
        is_missing |= limit is not None and is_beyond(values, limit)
    values = np.where(is_missing, np.nan, values) if is_missing.any() else values
    if "scale_factor" in known or "add_offset" in known:
        return values * np.float64(known.get("scale_factor", 1)) + known.get("add_offset", 0)
    return values
