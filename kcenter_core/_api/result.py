"""What a solve returns, and its JSON form."""

import json
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from kcenter_core._api.display import html_of, plot
from kcenter_core._api.old_pickles import migrated
from kcenter_core._api.restating import plain_data_of, take_statement
from kcenter_core._api.snapshot import CHANGED, Probes, have_changed
from kcenter_core._data.backups import backups_of
from kcenter_core._data.ranking import ranked
from kcenter_core._data.scans import assigned, assignments
from kcenter_core._errors import InputError
from kcenter_core._io.documents import FORMAT_VERSION
from kcenter_core._io.writing import replacing
from kcenter_core._problem.graphs import as_json, labels_of
from kcenter_core._problem.metrics import OF_DISTANCES, unit_of
from kcenter_core._problem.statement import Statement
from kcenter_core._proof.claims import OF_DEMAND
from kcenter_core._proof.evidence import Evidence
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Reals, Rows, Status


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


class Ranking(NamedTuple):
    """The centres in an order in which any first few are well spread."""

    center_indices: Rows
    radii: Reals
    """The radius of the first centre, of the first two, and so on."""


Records: TypeAlias = tuple[list[StrategyRecord], list[HistoryRecord]]


def _no_rows() -> Rows:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best centres found, and what is proven about them. Distances are in the metric's unit."""

    status: Status
    """`optimal` if the gap is 0; otherwise the limit that ended the solve."""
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
    outliers: Rows = field(default_factory=_no_rows)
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
    seconds: float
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
    _known: Statement | None = field(repr=False)  # None if it was loaded without its data
    _resources: Resources = field(repr=False)
    _kept: Evidence | None = field(default=None, repr=False)  # by `proof=True`; not yet checked
    _probes: Probes | None = field(default=None, repr=False)

    @property
    def _statement(self) -> Statement:
        if self._known is None:
            raise InputError("this result was loaded without its data; use load(path, X)")
        if self._probes and have_changed(self._probes):
            raise InputError(CHANGED)
        return self._known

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
    def backups(self) -> Rows:
        """[sample, backup]: its next nearest centres, as `labels` has them; -1 for none."""
        return self._backups[0]

    @property
    def backup_distances(self) -> Reals:
        return self._backups[1]

    @cached_property
    def _backups(self) -> tuple[Rows, Reals]:
        labels = assigned(self._statement, self.center_indices, self._resources)[0]
        chosen, distances = backups_of(self._statement, self.center_indices, labels)
        chosen[self.outliers] = -1
        return chosen, distances

    @property
    def unit(self) -> str | None:
        """That of a distance, if the metric or the data's CRS tells it."""
        crs = self._known and self._known.crs
        return unit_of(self.metric, crs.unit if crs else None)

    @cached_property
    def centers(self) -> Reals | None:
        """The centres' coordinates, with the columns in the given order; None for distances."""
        if self.metric in OF_DISTANCES:
            return None
        return self._statement.reordered(self._statement.tables[-1][self.center_indices.tolist()])

    @property
    def sample_nodes(self) -> list[Any] | None:
        """On a graph, the label of each sample's node, in the order of `labels`."""
        network = self._statement.network if self.metric == "graph" else None
        return network and list(labels_of(network.graph, network.sample_nodes))

    @property
    def labels(self) -> Rows:
        """Each sample's cluster, as a position in `center_indices`; -1 for an outlier.

        Computed on first use. If a large array has been changed since the solve, that is an error.
        """
        return self._assignment[0]

    @property
    def distances(self) -> Reals:
        """Each sample's distance to its nearest centre, unweighted; computed with `labels`."""
        return self._assignment[1]

    def assignments(self) -> Iterator[tuple[Rows, Reals]]:
        """`labels` and `distances`, a block of rows at a time, for data that exceeds memory."""
        first = 0
        for labels, distances in assignments(self._statement, self.center_indices, self._resources):
            ends = np.searchsorted(self.outliers, [first, first + len(labels)])
            labels[self.outliers[slice(*ends)] - first] = -1
            first += len(labels)
            for start in range(0, len(labels), 1 << 16):
                yield labels[start : start + (1 << 16)], distances[start : start + (1 << 16)]

    def ranking(self) -> Ranking:
        """The centres in farthest-first order, after any fixed ones, for cutting down later."""
        if self.is_weighted or len(self.outliers) or self.n_backups:
            raise InputError("a ranking's radii know nothing of backups, weights or outliers")
        order, radii = ranked(self._statement, self.center_indices, self._resources)
        return Ranking(self.center_indices[order], radii)

    @cached_property
    def _assignment(self) -> tuple[Rows, Reals]:
        labels, distances = assigned(self._statement, self.center_indices, self._resources)
        labels[self.outliers] = -1
        is_plain = not (self.is_weighted or self.n_backups or self.covered is not None)
        if self._probes and is_plain:  # a probe has only some of the rows
            radius = distances.max(where=labels >= 0, initial=0)
            if not math.isclose(radius, self.radius, rel_tol=1e-6, abs_tol=1e-9):
                raise InputError(CHANGED)
        return labels, distances

    @property
    def strategies(self) -> list[StrategyRecord]:
        return list(self._records()[0])

    @property
    def history(self) -> list[HistoryRecord]:
        return list(self._records()[1])

    def to_dict(self) -> dict[str, Any]:
        """The result without `labels`, ready for `json.dump`. Infinity becomes None."""
        weights = self.witness_weights
        of_problem: dict[str, Any] = {
            "outliers": self.outliers.tolist(),
            "is_weighted": self.is_weighted,
            "within": self.within,
            "backups": self.n_backups,
            "quotas": [[as_json(label), *bounds] for label, bounds in (self.quotas or {}).items()],
        }
        if self.metric == "graph":
            of_problem |= {"graph": self.graph_options, "center_nodes": as_json(self.center_nodes)}
        if self.covered is not None:
            of_problem |= {key: getattr(self, key) for key in OF_DEMAND}
            of_problem |= {"outliers": [], "uncovered": self.outliers.tolist()}
        return {
            "format_version": FORMAT_VERSION,
            **of_problem,
            "status": self.status,
            "k": len(self.center_indices),
            "metric": self.metric,
            "n_samples": self.n_samples,
            "n_candidates": self.n_candidates,
            "n_fixed": self.n_fixed,
            "center_indices": self.center_indices.tolist(),
            "radius": _finite(self.radius),
            "lower_bound": self.lower_bound,
            "gap": _finite(self.gap),
            "witnesses": None if self.witnesses is None else self.witnesses.tolist(),
            **({} if weights is None else {"witness_weights": weights.tolist()}),
            "nodes": self.nodes,
            "seconds": self.seconds,
            "seed": self.seed,
            "config": self.config,
            "notices": list(self.notices),
            **({} if self.features is None else {"features": self.features}),
            "strategies": [record._asdict() for record in self.strategies],
            "history": [
                record._asdict() | {"radius": _finite(record.radius)} for record in self.history
            ],
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dict()` and `centers` as JSON, whole or not at all. `load` reads it back."""
        has_centers = self._known is not None or "centers" in vars(self)
        centers = self.centers.tolist() if has_centers and self.centers is not None else None
        with replacing(path) as file:
            file.write(json.dumps(self.to_dict() | {"centers": centers}).encode() + b"\n")

    def plot(self, ax: Any = None, *, names: Sequence[str] | None = None) -> Any:
        """Draw the samples, centres, balls and witnesses, on these axes or new ones; returns them.

        `names` are those of the columns. It needs the extra `plot`.
        """
        return plot(self, ax, names)

    def to_geodataframe(self, crs: Any = None) -> Any:
        """The samples as points, with `cluster`, `distance` and `is_center`; needs the extra `geo`.

        Centres that are no samples follow them. `.explore("cluster")` draws a map. `crs` is that of
        coordinates that came without one.
        """
        from kcenter_core._api.maps import geodataframe_of

        return geodataframe_of(self._statement, self.center_indices, *self._assignment, crs)

    def _repr_html_(self) -> str:
        """A short summary, for a notebook."""
        return html_of(self)

    def __getstate__(self) -> dict[str, Any]:
        records = [list(map(tuple, listed)) for listed in self._records()]
        state = {k: v for k, v in vars(self).items() if not k.startswith("_") or k == "_assignment"}
        known = None if self._probes and have_changed(self._probes) else self._known
        return state | plain_data_of(known) | {"records": records}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state) if "tables" in state else migrated(state)
        known, (strategies, history) = take_statement(state), state.pop("records")
        records = list(starmap(StrategyRecord, strategies)), list(starmap(HistoryRecord, history))
        state.setdefault("outliers", _no_rows())
        vars(self).update(state, _records=lambda: records, _known=known, _resources=Resources())


def result_of(**fields: Any) -> Result:
    """The frozen class's own constructor would show in a small solve."""
    result = Result.__new__(Result)
    vars(result).update(fields)
    return result


def as_array(numbers: list[int] | None) -> Rows | None:
    return None if numbers is None else np.array(numbers, np.int64)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
