"""Whether a table fits in memory: at all, and with its index."""

from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._runtime.machine import usable_memory

MOST_FEATURES_FOR_A_TREE = 32  # with more, boxes seldom prune
VALUES_PER_NODE = 40  # of a graph, with its label and what an index notes of it


def fits(shape: tuple[int, int], memory_limit: int, *, is_copied: bool) -> bool:
    """Whether a table fits with its index, and with a copy in float64 if it `is_copied`."""
    rows, features = shape
    is_narrow = features <= MOST_FEATURES_FOR_A_TREE
    index_bytes = 8 * features + 16 if is_narrow else max(2 * features + 256, 1024)
    return rows < 2**32 and rows * (index_bytes + 8 * features * is_copied) <= memory_limit


def is_usable_in_place(array: Any) -> bool:
    return bool(array.dtype in (np.float32, np.float64) and array.flags.c_contiguous)


def require_memory(n_values: int, what: str) -> None:
    """Raise unless so many values of eight bytes fit. Call it before they are allocated."""
    needed, present = 8 * n_values, usable_memory()
    if needed > present:
        raise InputError(
            f"{what} would take {-(-needed // 2**30):,} GiB of memory, and this process may use "
            f"{present / 2**30:.3g} GiB"
        )
