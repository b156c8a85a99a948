"""HDF5, through h5py. Each dataset is an array of an archive, named by its path."""

import dataclasses
import math
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.archives import contents_of_arrays
from kcenter_core._io.text.content import naming_damage
from kcenter_core._problem.tabular import (
    Contents,
    Field,
    array_field,
    fields_of_structure,
    kind_of_array,
)
from kcenter_core._tables.sizes import require_room

_METRICS = {"euclidean": "euclidean", "angular": "cosine", "hamming": "manhattan"}


def read_hdf5(file: BinaryIO, options: ReadOptions) -> Contents:
    h5py = import_extra("h5py", "files", "reading HDF5")
    with naming_damage("HDF5 file"), h5py.File(file, "r") as root:
        items: list[tuple[str, Any]] = []
        root.visititems(lambda name, item: items.append((name, item)))
        _refuse_foreign_layouts([root, *(item for _, item in items)], options)
        datasets = [(name, item) for name, item in items if isinstance(item, h5py.Dataset)]
        metric = options.metric or _declared_metric(root.attrs.get("distance"))
        fields = [field for named in datasets for field in _fields_of(*named, len(datasets) > 1)]
        contents = contents_of_arrays(fields, dataclasses.replace(options, metric=metric))
    if not options.wants_distances:
        contents.metric = metric or contents.metric
    return contents


def _refuse_foreign_layouts(items: list[Any], options: ReadOptions) -> None:
    """Their datasets are not the table that was saved."""
    for item in items:
        if "pandas_type" in item.attrs:
            raise InputError("this is a store of pandas; save its frame with to_parquet instead")
        if "MATLAB_class" in item.attrs:
            raise InputError("this is of MATLAB, which turns its arrays; use its writematrix")
        if hasattr(item, "keys") and "indptr" in item and options.columns is None:
            raise InputError(f"{item.name} is a sparse matrix; choose a dense one with --columns")


def _declared_metric(name: Any) -> str | None:
    """As the files of ann-benchmarks have it."""
    name = name.decode(errors="replace") if isinstance(name, bytes) else name
    if not isinstance(name, str | None) or name not in (None, "", "jaccard", *_METRICS):
        raise InputError(f"the file declares the distance {name!r:.40}; say which --metric that is")
    return name and _METRICS.get(name, name)


def _fields_of(name: str, dataset: Any, has_others: bool) -> list[Field]:
    if dataset.dtype.names and dataset.ndim == 1:
        prefix, fields = f"{name}/" * has_others, fields_of_structure(_values_of(dataset))
        return [field._replace(name=prefix + field.name) for field in fields]
    kind = kind_of_array(dataset.shape or (), dataset.dtype.kind in "biuf")
    return [array_field(name, kind, partial(_values_of, dataset))]


def _values_of(dataset: Any) -> Any:
    """As the conventions of NetCDF have them: unpacked, and NaN where they are missing."""
    if dataset.external or dataset.is_virtual:
        raise InputError(f"the values of {dataset.name} are in other files; copy them in")
    require_room(math.prod(dataset.shape or ()) * -(-dataset.dtype.itemsize // 8), dataset.name)
    values, known = np.asarray(dataset[()]), dataset.attrs
    if values.dtype.kind not in "iuf":
        return values
    # A fill value of 0 is HDF5's default, and says nothing.
    fills = [known[key] for key in ("_FillValue", "missing_value") if key in known]
    is_missing = np.isin(values, np.hstack([*fills, dataset.fillvalue or []]))
    limits = known.get("valid_range", (known.get("valid_min"), known.get("valid_max")))
    if "true" in str(known.get("_Unsigned")).lower() and values.dtype.kind == "i":
        values = values.view(values.dtype.str.replace("i", "u"))
        limits = [own and np.asarray(own).astype(values.dtype) for own in limits]
    for limit, is_beyond in zip(limits, (np.less, np.greater), strict=True):
        is_missing |= limit is not None and is_beyond(values, limit)
    values = np.where(is_missing, np.nan, values) if is_missing.any() else values
    if "scale_factor" in known or "add_offset" in known:
        return values * np.float64(known.get("scale_factor", 1)) + known.get("add_offset", 0)
    return values
