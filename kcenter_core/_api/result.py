"""What a solve returns: the fields of `fields.py`, and all that is computed from the data."""

import contextlib
import json
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._api.display import html_of, plot
from kcenter_core._api.fields import HistoryRecord, ResultFields, StrategyRecord
from kcenter_core._api.maps import geodataframe_of
from kcenter_core._api.old_pickles import migrated
from kcenter_core._api.restating import plain_data_of, take_statement
from kcenter_core._api.snapshot import CHANGED, Probes, have_changed
from kcenter_core._api.table import Table
from kcenter_core._data.clusters import Loads, loads_of, radii_without
from kcenter_core._data.labels import assigned, nearest_centers, nearest_in_blocks
from kcenter_core._data.ranking import ranked
from kcenter_core._errors import InputError
from kcenter_core._io.writing import replacing
from kcenter_core._problem.graphs import labels_of
from kcenter_core._problem.metrics import FUNCTIONS, OF_DISTANCES, unit_of
from kcenter_core._problem.statement import Statement
from kcenter_core._proof.evidence import Evidence
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Reals, Rows


class Ranking(NamedTuple):
    """The centres in an order in which any first few are well spread."""

    center_indices: Rows
    radii: Reals
    """The radius of the first centre, of the first two, and so on."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(ResultFields):
    """The best centres found, and what is proven about them. Distances are in the metric's unit."""

    _known: Statement | None = field(repr=False)  # None if it was loaded without its data
    _resources: Resources = field(repr=False)
    _kept: Evidence | None = field(default=None, repr=False)  # by `proof=True`; not yet checked
    _picks: tuple[Rows, Reals] | None = field(default=None, repr=False)  # greedy's own ranking
    _probes: Probes | None = field(default=None, repr=False)

    @property
    def _statement(self) -> Statement:
        if self._known is None:
            raise InputError("this result was loaded without its data; use load(path, X)")
        if self._probes and have_changed(self._probes):
            raise InputError(CHANGED)
        return self._known

    @property
    def backups(self) -> Rows:
        """[sample, backup]: its next nearest centres, as `labels` has them; -1 for none."""
        return self._backups[0]

    @property
    def backup_distances(self) -> Reals:
        return self._backups[1]

    @cached_property
    def _backups(self) -> tuple[Rows, Reals]:
        asked = self._statement
        ranks, lengths = nearest_centers(asked, self.center_indices, self._resources, asked.backups)
        chosen, distances = ranks[:, 1:], lengths[:, 1:]
        chosen[distances == np.inf] = -1
        chosen[self.outliers] = -1
        return chosen, distances

    @property
    def unit(self) -> str | None:
        """That of a distance, if the metric or the data's CRS tells it."""
        crs = self._known and self._known.crs
        return unit_of(self.metric, crs.unit if crs else None)

    @cached_property
    def centers(self) -> Reals | None:
        """The centres' coordinates, with the columns in the given order; None if there are none."""
        network = self._known and self._known.network
        if network and network.graph.points is not None:
            return np.asarray(network.graph.points[network.candidate_nodes[self.center_indices]])
        if self.metric in (*OF_DISTANCES, "function"):
            return None
        return self._statement.reordered(self._statement.arrays[-1][self.center_indices.tolist()])

    @cached_property
    def center_ids(self) -> list[Any] | None:
        """Their names or ids, if the candidates' frame has those; else their nodes on a graph."""
        ids = self._known and self._known.candidate_ids
        if ids is None:
            return self.center_nodes
        return np.asarray(ids, object)[self.center_indices].tolist()  # type: ignore[no-any-return]

    @cached_property
    def mean_distance(self) -> float:
        """From a sample to its nearest centre, weighted by any demand, and without the outliers.

        It is low for this radius, but not proven to be the least. Computed on first use.
        """
        total = self._loads.demand.sum()
        return float(self._loads.travel.sum() / total) if total else 0.0

    @cached_property
    def _loads(self) -> Loads:
        asked = self._statement
        if self.has_demand and asked.demand is None:
            raise InputError("this result was found with demand; use load(path, X, demand=)")
        blocks = [self._assignment] if "_assignment" in vars(self) else self.assignments()
        return loads_of(blocks, len(self.center_indices), asked.demand)

    def clusters(self, *, with_closing: bool = True) -> Table:
        """A row for each centre, in the order of `center_indices`.

        `radius_without` is the radius if that centre alone closes. It takes a second pass over the
        data, which `with_closing=False` spares.
        """
        loads, rows = self._loads, self.center_indices
        means = zip(loads.travel.tolist(), loads.demand.tolist(), strict=True)
        columns = {
            "center": self.center_ids or rows.tolist(),
            "samples": loads.samples.tolist(),
            "demand": loads.demand.tolist(),
            "mean_distance": [travel / demand if demand else None for travel, demand in means],
            "max_distance": loads.farthest.tolist(),
        }
        if with_closing:
            asked, is_max_cover = self._statement, self.covered is not None
            if self.is_weighted and asked.weights is None:
                raise InputError("this result was found with weights; use load(path, X, weights=)")
            radii = radii_without(asked, rows, self.outliers, is_max_cover, self._resources)
            columns["radius_without"] = radii.tolist()
        return Table.of(columns)

    def to_dict(self) -> dict[str, Any]:
        """The result without `labels`, ready for `json.dump`. Infinity becomes None.

        It lacks `mean_distance` if that would take a pass over data on disk or on Dask.
        """
        is_known = "mean_distance" in vars(self)
        with contextlib.suppress(InputError):  # the data is not there, or has changed
            if is_known or (self.work is not None and self._statement.is_in_memory):
                return super().to_dict() | {"mean_distance": self.mean_distance}
        return super().to_dict()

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
        for block in nearest_in_blocks(self._statement, self.center_indices, self._resources):
            labels, distances = block[0][:, 0], block[1][:, 0]
            ends = np.searchsorted(self.outliers, [first, first + len(labels)])
            labels[self.outliers[slice(*ends)] - first] = -1
            first += len(labels)
            for start in range(0, len(labels), 1 << 16):
                yield labels[start : start + (1 << 16)], distances[start : start + (1 << 16)]

    def ranking(self) -> Ranking:
        """The centres in farthest-first order, after any fixed ones, for cutting down later."""
        if self.is_weighted or len(self.outliers) or self.n_backups:
            raise InputError(
                "a ranking's radii know nothing of backups, weights, outliers or uncovered samples"
            )
        if self._picks:
            return Ranking(*(own.copy() for own in self._picks))  # type: ignore[arg-type]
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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dict()` and `centers` as JSON, whole or not at all. `load` reads it back."""
        has_centers = self._known is not None or "centers" in vars(self)
        has_centers &= self.metric not in (*FUNCTIONS, "graph")  # the checker sees only distances
        centers = self.centers.tolist() if has_centers and self.centers is not None else None
        with replacing(path) as file:
            file.write(json.dumps(self.to_dict() | {"centers": centers}).encode() + b"\n")

    def plot(
        self, ax: Any = None, *, names: Sequence[str] | None = None, unit: str | None = None
    ) -> Any:
        """Draw a map of the samples and their centres, on these axes or new ones; returns them.

        `names` are those of the columns, and `unit` is that of distances, if the data has none. It
        needs the extra `plot`.
        """
        if self.metric in ("precomputed", *FUNCTIONS):
            raise InputError(f"there is no plot for the metric {self.metric}")
        return plot(self, self._statement, self.unit or unit, ax, names, self.center_ids)

    def to_geodataframe(self, crs: Any = None) -> Any:
        """The samples as points, with `cluster`, `distance` and `is_center`; needs the extra `geo`.

        Centres that are no samples follow them. `.explore("cluster")` draws a map. `crs` is that of
        coordinates that came without one.
        """
        return geodataframe_of(self._statement, self.center_indices, *self._assignment, crs)

    def _repr_html_(self) -> str:
        """A short summary, for a notebook."""
        return html_of(self, self.unit)

    def __getstate__(self) -> dict[str, Any]:
        records = [list(map(tuple, listed)) for listed in self._records()]
        kept = "_assignment", "_picks"
        state = {k: v for k, v in vars(self).items() if not k.startswith("_") or k in kept}
        known = None if self._probes and have_changed(self._probes) else self._known
        if self._known and self._known.candidate_ids is not None:
            state["center_ids"] = self.center_ids
        return state | plain_data_of(known) | {"records": records}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state) if "tables" in state else migrated(state)
        known, (strategies, history) = take_statement(state), state.pop("records")
        records = list(starmap(StrategyRecord, strategies)), list(starmap(HistoryRecord, history))
        state.setdefault("outliers", np.zeros(0, np.int64))
        vars(self).update(state, _records=lambda: records, _known=known, _resources=Resources())
