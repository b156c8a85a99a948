"""The problems and nodes that strategies are tried on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcenter_core._types import Mask, Reals, Rows

Members = Iterable[Iterable[int]]  # for each cluster


@dataclass(frozen=True, eq=False)
class Instance:
    """The arguments of `solve`, in a metric whose unit is the engine's."""

    samples: Reals
    k: int
    metric: str = "sqeuclidean"
    candidates: Reals | None = None
    weights: Reals | None = None
    outliers: int = 0
    backups: int = 0
    groups: list[int] | None = None
    quotas: dict[int, tuple[int, int]] | None = None
    demand: list[int] | None = None  # for `max_cover`

    def __post_init__(self) -> None:
        for name in ("samples", "candidates", "weights"):
            if isinstance(values := getattr(self, name), list):  # as in its `repr`
                object.__setattr__(self, name, np.array(values, float))

    @property
    def n_candidates(self) -> int:
        if self.metric == "precomputed":
            return int(self.samples.shape[1])
        return len(self.samples if self.candidates is None else self.candidates)

    @property
    def samples_are_candidates(self) -> bool:
        return self.candidates is None and self.metric != "precomputed"

    def arguments(self) -> dict[str, Any]:
        """The arguments of `solve` or `cover`, other than the samples and K."""
        names = "metric", "candidates", "weights", "outliers", "backups", "groups", "quotas"
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        arrays = {"candidates": self.candidates, "weights": self.weights}
        more = "".join(f", {name}={a.tolist()}" for name, a in arrays.items() if a is not None)
        for name in "outliers", "backups", "groups", "quotas", "demand":
            more += f", {name}={getattr(self, name)}" * bool(getattr(self, name))
        return f"Instance({self.samples.tolist()}, k={self.k}, metric={self.metric!r}{more})"


@dataclass(frozen=True, eq=False)
class NodeCase:
    """A node of a search of a whole instance. The masks are those of `NodeView`."""

    instance: Instance
    cutoff: float
    is_candidate: Mask
    can_reach: Mask
    is_assigned: Mask
    depth: int = 1  # a root has the depth 0, whatever this says
    planted: Sequence[int] | None = None
    """A known solution, with a centre for each cluster. It takes the place of brute force."""

    @classmethod
    def of(
        cls,
        instance: Instance,
        cutoff: float,
        candidates: Members | None = None,
        assigned: Members = (),
        excluded: Members = (),
        depth: int = 1,
        planted: Sequence[int] | None = None,
    ) -> "NodeCase":
        """Makes a node from lists of members, as its `repr` shows them; by default, the root."""

        def masks(members: Members, size: int) -> Mask:
            mask = np.zeros((instance.k, size), bool)
            for cluster, own in enumerate(members):
                mask[cluster, list(own)] = True
            return mask

        m, n = instance.n_candidates, len(instance.samples)
        is_candidate = ~masks((), m) if candidates is None else masks(candidates, m)
        sets = is_candidate, ~masks(excluded, n), masks(assigned, n)
        return cls(instance, cutoff, *sets, depth, planted)

    @property
    def is_root(self) -> bool:
        return bool(self.is_candidate.all() and self.can_reach.all() and not self.is_assigned.any())

    def take(self, samples: Rows, candidates: Rows) -> "NodeCase":
        """The node on these rows, in this order. The planted centres have to be among them."""
        old, is_matrix = self.instance, self.instance.metric == "precomputed"
        instance = replace(
            old,
            samples=old.samples[samples][:, candidates] if is_matrix else old.samples[samples],
            candidates=None if old.candidates is None else old.candidates[candidates],
            weights=None if old.weights is None else old.weights[samples],
        )
        planted = [candidates.tolist().index(center) for center in self.planted or ()]
        by_sample = self.can_reach[:, samples], self.is_assigned[:, samples]
        masks = self.is_candidate[:, candidates], *by_sample
        return NodeCase(instance, self.cutoff, *masks, self.depth, planted)

    def members(self) -> dict[str, list[list[int]]]:
        """The arguments of `of`."""
        masks = {"candidates": self.is_candidate, "assigned": self.is_assigned}
        masks["excluded"] = ~self.can_reach
        return {name: [np.flatnonzero(own).tolist() for own in m] for name, m in masks.items()}

    def __repr__(self) -> str:
        lines, members = [f"{self.instance!r} at cutoff {self.cutoff!r}"], self.members()
        for cluster in range(self.instance.k):
            sets = ", ".join(f"{name}={lists[cluster]}" for name, lists in members.items())
            lines.append(f"  cluster {cluster}: {sets}")
        return "\n".join(lines)
