import numpy as np
from numpy.typing import NDArray

from kcenter_core._runtime.limits import Limits
from kcenter_core.strategy import Strategy

def decide_alone(
    strategies: list[Strategy],
    signatures: NDArray[np.uint64],
    n_samples: int,
    k: int,
    outliers: int,
    limits: Limits,
    threads: int | None,
    sides: object = None,
) -> tuple[NDArray[np.int32] | None, list[int] | None]: ...
