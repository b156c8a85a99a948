"""What a certificate holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcenter_core._proof.allowance import Doubt
from kcenter_core._proof.replay import require
from kcenter_core._proof.sets import Sets
from kcenter_core._types import Rows

_SETS_ALWAYS_ALLOWED = 4096


@dataclass(frozen=True, eq=False)
class Evidence:
    """Either dual `weights`, or `sets` and the `steps` that refute them."""

    witnesses: Rows
    """Positions in the result's list. All else numbers a witness by its position in this one."""
    weights: Rows | None = None
    sets: Sets | None = None
    steps: NDArray[np.int32] | None = None
    groups: NDArray[np.int32] | None = None
    """The group of each set, if there are backups, quotas or demand."""
    by_parts: bool = False
    """Whether the weights count for each connected component of the witnesses apart."""

    def require_form(self, n_witnesses: int, n_candidates: int) -> None:
        require(_is_array(self.witnesses, np.int64, 1), "its witnesses are damaged")
        size = len(self.witnesses)
        is_known = size and 0 <= self.witnesses.min() <= self.witnesses.max() < n_witnesses
        require(is_known, "its witnesses are not the result's")
        if size > 2 * n_witnesses:  # a solve may list one again
            raise Doubt("the certificate has far more witnesses than the result")
        if self.weights is not None:
            is_sound = _is_array(self.weights, np.int64, 1) and len(self.weights) == size
            require(is_sound and self.weights.min() >= 0, "its weights are damaged")
            require(sum(self.weights.tolist()) < 1 << 63, "the weights are too large")
        else:
            is_sound = _is_array(self.sets, np.uint64, 2) and _is_array(self.steps, np.int32, 1)
            shape = np.shape(self.sets)  # type: ignore[arg-type]
            require(is_sound and shape[0] and shape[1] == -(-size // 64), "its sets are damaged")
            has_groups = _is_array(self.groups, np.int32, 1) and np.size(self.groups) == shape[0]  # type: ignore[arg-type]
            require(self.groups is None or has_groups, "its groups are damaged")
            if shape[0] > max(n_candidates, _SETS_ALWAYS_ALLOWED):
                raise Doubt("the certificate has more sets than the data has candidates")


def _is_array(array: Any, kind: type, ndim: int) -> bool:
    return type(array) is np.ndarray and array.dtype == kind and array.ndim == ndim
