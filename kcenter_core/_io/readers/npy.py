"""NumPy's `.npy` files."""

from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.binary import binary_contents
from kcenter_core._io.tabular.choice import choose_columns
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.lazy import LazyTable


class NpyFile:
    """A file is mapped anew for each read, so that its pages do not pile up in the process."""

    def __init__(self, source: Path | BinaryIO) -> None:
        is_path = isinstance(source, Path)
        try:
            # Mapping also checks the header against the file's size, before anything is allocated.
            array = np.load(source, mmap_mode="r" if is_path else None, allow_pickle=False)
        except (ValueError, EOFError, OverflowError, SyntaxError, TokenError) as error:
            raise InputError(f"this is not a whole .npy file of numbers: {error}") from None
        if not isinstance(array, np.ndarray):
            raise InputError("this is an archive of arrays, and not a .npy file")
        if array.ndim != 2 or len(array):  # a part of a folder may have no rows
            as_points(array[:1] if array.ndim == 2 else array, name="the array")
        self.shape, self.dtype = array.shape, array.dtype
        self.columns = [Column(position) for position in range(array.shape[1])]
        self.source: Any = array
        if isinstance(array, np.memmap):
            self.source = array.filename, array.offset, "F" if np.isfortran(array) else "C"

    def __getitem__(self, rows: slice) -> Any:
        if isinstance(self.source, np.ndarray):
            return self.source[rows]
        path, offset, order = self.source
        return np.memmap(path, self.dtype, "r", offset, self.shape, order)[rows]

    def texts(self, column: Column, start: int, stop: int) -> list[str]:
        return [f"{value:.17g}" for value in self[start:stop][:, column.position]]


def read_npy(source: Path | BinaryIO, options: ReadOptions) -> Contents:
    return npy_contents([NpyFile(source)], options)


def npy_contents(files: Sequence[NpyFile], options: ReadOptions) -> Contents:
    chosen = choose_columns(files[0].columns, {}, options)
    positions = [column.position for column in chosen.numbers]
    parts = LazyTable(files, None if chosen.numbers == files[0].columns else positions)
    return binary_contents(parts, chosen, options)
