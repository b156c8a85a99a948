"""NumPy's `.npy` files."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from kcenter_core._arguments import as_points
from kcenter_core._errors import InputError
from kcenter_core._readers.columns import select_columns
from kcenter_core._readers.table import Column, ReadOptions, Table

MAGIC = b"\x93NUMPY"


def read_npy(path: Path, options: ReadOptions) -> Table:
    try:
        # Mapping also checks the header against the file's size, before anything is allocated.
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OverflowError, SyntaxError, TokenError) as error:
        raise InputError(f"this is not a whole .npy file of numbers: {error}") from None
    values = as_points(array, name="the array")
    columns = [Column(position) for position in range(values.shape[1])]
    if options.columns is not None:
        columns = select_columns(options.columns, columns)
        values = values.take([column.position for column in columns], axis=1)
    table = Table(values=values, columns=columns)
    if options.drop_missing:
        table.drop_missing()
    return table
