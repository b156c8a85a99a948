"""NumPy's `.npy` files."""

from pathlib import Path
from tokenize import TokenError
from typing import BinaryIO

import numpy as np

from kcenter_core._arguments import as_points
from kcenter_core._errors import InputError
from kcenter_core._readers.selection import choose_columns
from kcenter_core._readers.table import Column, ReadOptions, Table


def read_npy(source: Path | BinaryIO, options: ReadOptions) -> Table:
    try:
        # Mapping also checks the header against the file's size, before anything is allocated.
        array = np.load(
            source, mmap_mode="r" if isinstance(source, Path) else None, allow_pickle=False
        )
    except (ValueError, EOFError, OverflowError, SyntaxError, TokenError) as error:
        raise InputError(f"this is not a whole .npy file of numbers: {error}") from None
    values = as_points(array, name="the array")
    columns = [Column(position) for position in range(values.shape[1])]
    chosen = choose_columns(columns, {}, options)
    labels = [[f"{value:.17g}" for value in values[:, column.position]] for column in chosen.labels]
    if chosen.numbers != columns:
        values = values.take([column.position for column in chosen.numbers], axis=1)
    table = chosen.table(values, labels)
    if options.drop_missing:
        table.drop_missing()
    return table
