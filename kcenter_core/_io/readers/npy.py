"""NumPy's `.npy` files."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.parts import load_parts
from kcenter_core._io.text.content import naming_damage
from kcenter_core._problem.matrices import side_of_condensed
from kcenter_core._problem.roles.columns import ALL, Column, require_width
from kcenter_core._problem.tabular.contents import (
    Contents,
    array_field,
    fields_of_structure,
    texts_of,
)
from kcenter_core._problem.tabular.distances import condensed_contents
from kcenter_core._problem.tabular.tables import contents_of
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.lazy import LazyTable


class NpyFile:
    """A file is mapped anew for each read, so that its pages do not pile up in the process."""

    def __init__(self, source: Path | NDArray[Any]) -> None:
        array = source if isinstance(source, np.ndarray) else _load(source)
        if array.ndim != 2 or len(array):  # a part of a folder may have no rows
            as_points(array[:1] if array.ndim == 2 else array, name="the array")
        require_width(array.shape[1])
        self.shape, self.dtype = array.shape, array.dtype
        self.columns = [Column(position) for position in range(array.shape[1])]
        self.source: Any = array
        if isinstance(array, np.memmap):
            self.source = array.filename, array.offset, "C" if array.flags.c_contiguous else "F"

    def __getitem__(self, rows: slice) -> Any:
        if isinstance(self.source, np.ndarray):
            return self.source[rows]
        path, offset, order = self.source
        return np.memmap(path, self.dtype, "r", offset, self.shape, order)[rows]

    def texts(self, column: Column, start: int, stop: int) -> list[str]:
        return texts_of(self[start:stop][:, column.position])


def read_npy(source: Path | BinaryIO, options: ReadOptions) -> Contents:
    array = _load(source)
    if array.dtype.names:
        return contents_of(fields_of_structure(array), options)
    if array.ndim == 1 and len(array) and array.dtype.kind in "biuf":
        if options.wants_distances:
            return condensed_contents(array, options)
        if side_of_condensed(len(array)):
            raise InputError(
                f"the array must have the shape (rows, features), not {array.shape}; for condensed "
                "distances use --metric precomputed, and for one feature reshape it to (-1, 1)"
            )
    return npy_contents([NpyFile(array)], options)


def _load(source: Path | BinaryIO) -> NDArray[Any]:
    with naming_damage(".npy file of numbers"):
        # Mapping also checks the header against the file's size, before anything is allocated.
        array = np.load(source, mmap_mode="r" if isinstance(source, Path) else None)
    if not isinstance(array, np.ndarray):
        raise InputError("this is an archive of arrays, and not a .npy file")
    return array


def npy_contents(files: Sequence[NpyFile], options: ReadOptions) -> Contents:
    """An array is all features, whatever its values."""

    def column(position: int) -> Any:
        return np.concatenate([file[:][:, position] for file in files])

    def load(numbers: list[Column], texts: list[Column]) -> Contents:
        positions = None if numbers == files[0].columns else [c.position for c in numbers]
        return load_parts(LazyTable(files, positions), numbers, texts, options)

    fields = [array_field("", None, partial(column, at)) for at in range(files[0].shape[1])]
    if not options.wants_distances:
        options = replace(options, columns=options.columns or ALL, totals=bool(options.totals))
    return contents_of(fields, options, None if options.is_of_a_graph else load)
