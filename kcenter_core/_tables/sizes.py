"""Whether a table on disk is solved as an array, or a block at a time."""

from typing import Any

import numpy as np

MOST_FEATURES_FOR_A_TREE = 32  # with more, boxes seldom prune


def fits(shape: tuple[int, int], memory_limit: int, *, is_copied: bool) -> bool:
    """With its index, and with a copy in float64 unless it can be used where it lies."""
    rows, features = shape
    index_bytes = 8 * features + 16 if features <= MOST_FEATURES_FOR_A_TREE else 1024
    return rows < 2**32 and rows * (index_bytes + 8 * features * is_copied) <= memory_limit


def is_usable_in_place(array: Any) -> bool:
    return bool(array.dtype in (np.float32, np.float64) and array.flags.c_contiguous)
