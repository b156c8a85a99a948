"""What a solve returns, and its JSON form."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 1

Status: TypeAlias = Literal[
    "optimal", "gap_limit", "time_limit", "node_limit", "memory_limit", "interrupted"
]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best centres found, and what is proven about them. Distances are in the metric's unit."""

    status: Status
    """`optimal` if the gap is 0; otherwise the limit that ended the solve."""
    center_indices: NDArray[np.int64]
    """K distinct rows, counted from 0, in ascending order."""
    radius: float
    """The distance from the farthest sample to its nearest centre."""
    lower_bound: float
    """No K centres have a smaller radius."""
    gap: float
    """(radius - lower_bound) / lower_bound; infinite while the bound is 0."""
    witnesses: NDArray[np.int64] | None
    """Rows that alone force `lower_bound`, or None if the proof is a search of all rows."""
    nodes: int
    seconds: float
    metric: str
    seed: int
    config: dict[str, Any] = field(repr=False)
    """Every strategy and option in force. It can be passed as `config` again."""
    _label: Callable[[], NDArray[np.int64]] = field(repr=False)

    @cached_property
    def labels(self) -> NDArray[np.int64]:
        """Each sample's cluster, as a position in `center_indices`.

        Computed on first use from the array that was solved, so read it before changing that.
        """
        return self._label()

    def to_dict(self) -> dict[str, Any]:
        """The result without `labels`, ready for `json.dump`. An infinite gap is None."""
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status,
            "k": len(self.center_indices),
            "metric": self.metric,
            "center_indices": self.center_indices.tolist(),
            "radius": self.radius,
            "lower_bound": self.lower_bound,
            "gap": self.gap if math.isfinite(self.gap) else None,
            "witnesses": None if self.witnesses is None else self.witnesses.tolist(),
            "nodes": self.nodes,
            "seconds": self.seconds,
            "seed": self.seed,
            "config": self.config,
        }
