"""The header of a `.npy` array in an archive, which says what reading the array would take."""

import io
from typing import IO, Any

import numpy as np

_MOST_BYTES = 10_000  # as NumPy allows, though only once it has read all that is announced


def npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, Any]:
    """The shape, whether it is stored by columns, and the type. The values come next."""
    formats: Any = np.lib.format
    is_first = formats.read_magic(file) == (1, 0)
    size = file.read(2 if is_first else 4)
    header = io.BytesIO(size + file.read(min(int.from_bytes(size, "little"), _MOST_BYTES)))
    read = formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0
    return read(header)  # type: ignore[no-any-return]
