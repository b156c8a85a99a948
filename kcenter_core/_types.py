"""Types that many modules share."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.floating[Any]]
Rows: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Status: TypeAlias = Literal[
    "optimal", "gap_limit", "time_limit", "node_limit", "memory_limit", "interrupted",
    "stall_limit", "work_limit", "evaluated",
]  # fmt: skip
