"""The part of a result that needs no data: its figures and rows, and their JSON form."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from kcenter_core._io.documents import FORMAT_VERSION
from kcenter_core._problem.graphs import as_json
from kcenter_core._proof.claims import OF_DEMAND
from kcenter_core._types import Rows, Status

# The fields that JSON holds as they are: those that the checker reads, and the others.
CLAIMED = ["status", "metric", "n_samples", "n_candidates", "n_fixed", "is_weighted", "within"]
UNCHECKED = ["nodes", "seconds", "seed", "config"]
# Older releases did not write these.
OPTIONAL = ["work", "check_seconds", "farthest", "enough_centers", "has_demand"]


class StrategyRecord(NamedTuple):
    """What one strategy cost and achieved in a solve."""

    name: str
    hook: str
    calls: int
    seconds: float
    reductions: int
    """Calls that narrowed a node or raised its bound; for a reduction, its rounds."""
    cut_offs: int
    """Nodes that it closed; for a reduction, radii refuted."""
    incumbents: int


class HistoryRecord(NamedTuple):
    """A moment at which one of the bounds moved."""

    seconds: float
    nodes: int
    radius: float
    """In a cover, the number of centres; from `max_cover`, the demand that is not covered."""
    lower_bound: float
    found_by: str | None
    """The strategy behind a new radius."""


Records: TypeAlias = tuple[list[StrategyRecord], list[HistoryRecord]]


@dataclass(frozen=True, eq=False, kw_only=True)
class ResultFields:
    status: Status
    """`optimal` if the gap is 0; otherwise the limit that ended the solve, or `evaluated`."""
    center_indices: Rows
    """K distinct rows of the candidates, from 0: the fixed ones, and then the others ascending."""
    center_nodes: list[Any] | None = None
    """On a graph, the labels of their nodes."""
    radius: float
    """The distance from the farthest sample to its centre: weighted, and without outliers."""
    lower_bound: float
    """No K centres have a smaller radius. In a cover, no fewer centres reach the radius."""
    gap: float
    """(objective - lower_bound) / lower_bound; infinite while the bound is 0."""
    farthest: int | None = field(default=None, repr=False)
    """The row of a sample that sets the radius; None from `max_cover`."""
    enough_centers: int | None = field(default=None, repr=False)
    """If fewer than K centres are known to do as well, their number. Even fewer may."""
    outliers: Rows = field(default_factory=lambda: np.zeros(0, np.int64))
    """The rows that the radius leaves out, ascending."""
    is_weighted: bool = field(default=False, repr=False)
    within: float | None = None
    """The radius that `cover` or `max_cover` was asked for."""
    n_backups: int = field(default=0, repr=False)
    quotas: dict[Any, tuple[int, int]] | None = field(default=None, repr=False)
    """The least and the most centres, by group."""
    covered: float | None = None
    """From `max_cover`: the demand within the radius. `objective` and `lower_bound` are then of
    the rest, and the gap is (upper_bound - covered) / covered."""
    upper_bound: float | None = None
    """No K centres cover more."""
    total_demand: float | None = field(default=None, repr=False)
    has_demand: bool = field(default=False, repr=False)
    """Whether it was given, and is not 1 for each sample."""
    witnesses: Rows | None
    """Rows that alone force `lower_bound`, or None if the proof is a search of all rows."""
    witness_weights: Rows | None = field(default=None, repr=False)
    """If they force it as a packing: K candidates cannot cover their sum within less."""
    nodes: int
    """Those that were evaluated, in the branch and bound and in the cover search."""
    work: int | None = field(default=None, repr=False)
    """The operations that were counted, of about a nanosecond each; None from older releases."""
    seconds: float
    check_seconds: float = field(default=0.0, repr=False)
    """The time that confirming the bounds of plugins took. It is not in `seconds`."""
    metric: str
    seed: int
    config: dict[str, Any] = field(repr=False)
    """Every strategy and option in force. It can be passed as `config` again."""
    n_samples: int
    n_candidates: int | None
    """None if the samples were the candidates."""
    n_fixed: int
    notices: tuple[str, ...]
    """What was done or left out. Those that a user has to know of were warnings too."""
    features: list[str] | None = field(default=None, repr=False)
    """The columns of a frame that were used, unless all were."""
    graph_options: dict[str, Any] | None = field(default=None, repr=False)
    """On a graph: `cost`, `direction` and `largest_part`."""
    _records: Callable[[], Records] = field(repr=False)

    @property
    def objective(self) -> float:
        """What `lower_bound` bounds: the radius or, in a cover, the number of centres."""
        if self.covered is not None:
            return self.lower_bound + ((self.upper_bound or 0) - self.covered)
        return self.radius if self.within is None else len(self.center_indices)

    @property
    def uncovered(self) -> Rows:
        """The rows beyond the radius, ascending. They are the `outliers`."""
        return self.outliers

    @property
    def strategies(self) -> list[StrategyRecord]:
        return list(self._records()[0])

    @property
    def history(self) -> list[HistoryRecord]:
        return list(self._records()[1])

    def to_dict(self) -> dict[str, Any]:
        """The result without `labels`, ready for `json.dump`. Infinity becomes None."""
        rows = {name: getattr(self, name) for name in ("center_indices", "outliers", "witnesses")}
        document = {
            "format_version": FORMAT_VERSION,
            **{name: getattr(self, name) for name in CLAIMED + UNCHECKED},
            **{name: getattr(self, name) for name in OPTIONAL if self.work is not None},
            "k": len(self.center_indices),
            "radius": _finite(self.radius),
            "lower_bound": self.lower_bound,
            "gap": _finite(self.gap),
            **{name: None if own is None else own.tolist() for name, own in rows.items()},
            "backups": self.n_backups,
            "quotas": [[as_json(label), *bounds] for label, bounds in (self.quotas or {}).items()],
            "notices": list(self.notices),
            "strategies": [record._asdict() for record in self.strategies],
            "history": [at._asdict() | {"radius": _finite(at.radius)} for at in self.history],
        }
        if self.witness_weights is not None:
            document["witness_weights"] = self.witness_weights.tolist()
        if self.features is not None:
            document["features"] = self.features
        if self.metric == "graph":
            document |= {"graph": self.graph_options, "center_nodes": as_json(self.center_nodes)}
        if self.covered is not None:
            document |= {key: getattr(self, key) for key in OF_DEMAND}
            document |= {"outliers": [], "uncovered": self.outliers.tolist()}
        return document


def as_array(numbers: list[int] | None) -> Rows | None:
    return None if numbers is None else np.array(numbers, np.int64)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
