"""The small problems and nodes that strategies are tried on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kcenter_core._types import Mask, Reals


@dataclass(frozen=True, eq=False)
class Instance:
    """The arguments of `solve`, in a metric whose unit is the engine's."""

    samples: Reals
    k: int
    metric: str = "sqeuclidean"
    candidates: Reals | None = None
    weights: Reals | None = None
    outliers: int = 0

    def arguments(self) -> dict[str, Any]:
        """For `solve` or `cover`, beside the samples and K."""
        names = "metric", "candidates", "weights", "outliers"
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        arrays = {"candidates": self.candidates, "weights": self.weights}
        more = "".join(f", {name}={a.tolist()}" for name, a in arrays.items() if a is not None)
        more += f", outliers={self.outliers}" * bool(self.outliers)
        return f"Instance({self.samples.tolist()}, k={self.k}, metric={self.metric!r}{more})"


@dataclass(frozen=True, eq=False)
class NodeCase:
    """A node of a search of a whole instance. The masks are those of `NodeView`."""

    instance: Instance
    cutoff: float
    is_candidate: Mask
    can_reach: Mask
    is_assigned: Mask

    @property
    def is_root(self) -> bool:
        return bool(self.is_candidate.all() and self.can_reach.all() and not self.is_assigned.any())

    def __repr__(self) -> str:
        lines = [f"{self.instance!r} at cutoff {self.cutoff!r}"]
        for cluster in range(self.instance.k):
            candidates, assigned, excluded = (
                np.flatnonzero(mask[cluster]).tolist()
                for mask in (self.is_candidate, self.is_assigned, ~self.can_reach)
            )
            lines.append(f"  cluster {cluster}: {candidates=}, {assigned=}, {excluded=}")
        return "\n".join(lines)
