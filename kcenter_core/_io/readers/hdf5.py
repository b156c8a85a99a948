"""HDF5, through h5py. Each dataset is an array of an archive, named by its path."""

import dataclasses
import math
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.archives import contents_of_arrays
from kcenter_core._problem.tabular.contents import Contents, Field
from kcenter_core._problem.tabular.fields import array_field, fields_of_structure, kind_of_array
from kcenter_core._tables.sizes import require_room

# As the files of ann-benchmarks declare them.
_METRICS = {
    "euclidean": "euclidean",
    "angular": "cosine",
    "hamming": "manhattan",
    "jaccard": "jaccard",
}


def read_hdf5(file: BinaryIO, options: ReadOptions) -> Contents:
    h5py = import_extra("h5py", "files", "reading HDF5")
    try:
        with h5py.File(file, "r") as root:
            items: list[tuple[str, Any]] = []
            root.visititems(lambda name, item: items.append((name, item)))
            _refuse_foreign_layouts([root, *(item for _, item in items)], options)
            datasets = [(name, item) for name, item in items if isinstance(item, h5py.Dataset)]
            metric = options.metric or _declared_metric(root.attrs.get("distance"))
            fields = [
                field for named in datasets for field in _fields_of(*named, len(datasets) > 1)
            ]
            contents = contents_of_arrays(fields, dataclasses.replace(options, metric=metric))
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"this is not a whole HDF5 file: {error}") from None
    if not options.wants_distances:
        contents.metric = metric or contents.metric
    return contents


def _refuse_foreign_layouts(items: list[Any], options: ReadOptions) -> None:
    """Their datasets are not the table that was saved."""
    for item in items:
        if "pandas_type" in item.attrs:
            raise InputError("this is a store of pandas; save its frame with to_parquet instead")
        if "MATLAB_class" in item.attrs:
            raise InputError(
                "this is of MATLAB, which turns its arrays; export it with writematrix"
            )
        if hasattr(item, "keys") and "indptr" in item and options.columns is None:
            raise InputError(f"{item.name} is a sparse matrix; choose a dense one with --columns")


def _declared_metric(name: Any) -> str | None:
    name = name.decode(errors="replace") if isinstance(name, bytes) else name
    if not isinstance(name, str | None) or (name and name not in _METRICS):
        raise InputError(f"the file declares the distance {name!r:.40}; say which --metric that is")
    return name and _METRICS[name]


def _fields_of(name: str, dataset: Any, has_others: bool) -> list[Field]:
    if dataset.dtype.names and dataset.ndim == 1:
        fields = fields_of_structure(_values_of(dataset))
        return [
            field._replace(name=f"{name}/{field.name}" if has_others else field.name)
            for field in fields
        ]
    kind = kind_of_array(dataset.shape or (), dataset.dtype.kind in "biuf")
    return [array_field(name, kind, partial(_values_of, dataset))]


def _values_of(dataset: Any) -> NDArray[Any]:
    """As the conventions of NetCDF have them: unpacked, and NaN where they are missing."""
    if dataset.external or dataset.is_virtual:
        raise InputError(
            f"the values of {dataset.name} are in other files; copy them into this one"
        )
    require_room(math.prod(dataset.shape or ()) * -(-dataset.dtype.itemsize // 8), dataset.name)
    values, known = np.asarray(dataset[()]), dataset.attrs
    if values.dtype.kind not in "iuf":
        return values

    def as_meant(stored: Any) -> Any:
        is_unsigned = "true" in str(known.get("_Unsigned")).lower() and values.dtype.kind == "i"
        return (
            np.asarray(stored, values.dtype).view(values.dtype.str.replace("i", "u"))
            if is_unsigned
            else stored
        )

    # A fill value of 0 is HDF5's default, and says nothing.
    fills = [known[key] for key in ("_FillValue", "missing_value") if key in known]
    is_missing = np.isin(values, np.hstack([*fills, dataset.fillvalue or []]))
    least, most = known.get("valid_range", (known.get("valid_min"), known.get("valid_max")))
    meant = as_meant(values)
    is_missing |= (least is not None and meant < as_meant(least)) | (
        most is not None and meant > as_meant(most)
    )
    meant = np.where(is_missing, np.nan, meant) if is_missing.any() else meant
    if "scale_factor" in known or "add_offset" in known:
        return meant * np.float64(known.get("scale_factor", 1)) + known.get("add_offset", 0)  # type: ignore[no-any-return]
    return meant  # type: ignore[no-any-return]
