from typing import Final

from numpy.typing import ArrayLike

from kcenter_core._types import Mask, Reals, Rows
from kcenter_core.views._sides import SideArrays

class NodeView:
    k: Final[int]
    outliers: Final[int]
    weights: Final[Reals | None]
    sides: Final[SideArrays | None]
    depth: Final[int]
    bound: Final[float]
    is_cut_off: Final[bool]
    cutoff: Final[float]
    diameter: Final[float]
    half_width: Final[float]
    sample_rows: Final[Rows]
    candidate_rows: Final[Rows]
    samples: Final[Reals]
    candidates: Final[Reals]
    is_candidate: Final[Mask]
    can_reach: Final[Mask]
    is_assigned: Final[Mask]
    is_relevant: Final[Mask]
    lower: Final[Reals]
    upper: Final[Reals]
    def distances(
        self, samples: ArrayLike | None = None, candidates: ArrayLike | None = None
    ) -> Reals: ...
    def separations(
        self, samples: ArrayLike | None = None, others: ArrayLike | None = None
    ) -> Reals: ...
    def to_boxes(self, samples: ArrayLike | None = None) -> Reals: ...
    def to_far_corners(self, samples: ArrayLike | None = None) -> Reals: ...
    def narrow_box(self, cluster: int, lower: ArrayLike = ..., upper: ArrayLike = ...) -> None: ...
    def drop_candidates(self, cluster: int, candidates: ArrayLike) -> None: ...
    def assign(self, cluster: int, samples: ArrayLike) -> None: ...
    def exclude(self, cluster: int, samples: ArrayLike) -> None: ...
    def drop_samples(self, samples: ArrayLike) -> None: ...
    def cut_off(self) -> None: ...
    def claim_labels(self) -> bool: ...
    def random_below(self, limit: int) -> int: ...
    def add_child(self) -> NodeView: ...
    def offer(self, centers: ArrayLike) -> None: ...

class ProblemView:
    k: Final[int]
    n_samples: Final[int]
    n_candidates: Final[int]
    radius: Final[float]
    lower_bound: Final[float]
    cutoff: Final[float]
    centers: Final[Rows]
    farthest: Final[int]
    witnesses: Final[Rows]
    outliers: Final[int]
    left_out: Final[Rows]
