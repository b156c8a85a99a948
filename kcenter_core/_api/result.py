"""What a solve returns, and its JSON form."""

import json
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from kcenter_core._api.old_pickles import migrated
from kcenter_core._api.progress import format_gap, with_unit
from kcenter_core._data.backups import backups_of
from kcenter_core._data.ranking import ranked
from kcenter_core._data.scans import assigned, assignments
from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.writing import replacing
from kcenter_core._problem.demands import Demand
from kcenter_core._problem.graphs import as_json, labels_of
from kcenter_core._problem.matrices import MatrixForm
from kcenter_core._problem.metrics import METRICS, OF_DISTANCES, unit_of
from kcenter_core._problem.network import Network
from kcenter_core._problem.places import Crs
from kcenter_core._problem.quotas import Grouping
from kcenter_core._problem.sites import ByRow
from kcenter_core._problem.snapping import places_at
from kcenter_core._problem.statement import Statement, statement_of
from kcenter_core._proof.claims import OF_DEMAND
from kcenter_core._proof.evidence import Evidence
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.lazy import LazyTable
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
    """If they force it as a packing: no candidate covers a Kth of their sum within less."""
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
    notices: tuple[str, ...] = field(repr=False)
    """What a user may want to know, such as a strategy that was dropped for the metric."""
    graph_options: dict[str, Any] | None = field(default=None, repr=False)
    """On a graph: `cost`, `direction` and `largest_part`."""
    _records: Callable[[], Records] = field(repr=False)
    _known: Statement | None = field(repr=False)  # None if it was loaded without its data
    _resources: Resources = field(repr=False)
    _kept: Evidence | None = field(default=None, repr=False)  # by `proof=True`; not yet checked

    @property
    def _statement(self) -> Statement:
        if self._known is None:
            raise InputError("this result was loaded without its data; use load(path, X)")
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

        Computed on first use from the array that was solved, so read it before changing that.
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
        kind: dict[str, Any] = {
            "outliers": self.outliers.tolist(),
            "is_weighted": self.is_weighted,
            "within": self.within,
        }
        is_plain = not (len(self.outliers) or self.is_weighted) and self.within is None
        is_plain &= not self.metric.startswith(("jaccard", "mahalanobis", "graph"))
        if self.metric == "graph":
            kind |= {"graph": self.graph_options, "center_nodes": as_json(self.center_nodes)}
        sides = self._sides()
        version = 3 if sides else 1 if is_plain else 2
        return {
            # An older reader has to refuse what it would take for a simpler result.
            "format_version": version,
            **(kind | sides if version > 1 else {}),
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
            "strategies": [record._asdict() for record in self.strategies],
            "history": [
                record._asdict() | {"radius": _finite(record.radius)} for record in self.history
            ],
        }

    def _sides(self) -> dict[str, Any]:
        if not (self.n_backups or self.quotas or self.covered is not None):
            return {}
        quotas = [[as_json(label), *bounds] for label, bounds in (self.quotas or {}).items()]
        sides = {"backups": self.n_backups, "quotas": quotas}
        if self.covered is None:
            return sides
        sides |= {key: getattr(self, key) for key in OF_DEMAND}
        return sides | {"outliers": [], "uncovered": self.outliers.tolist()}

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
        from kcenter_core._plots.solution import FIGURE_SIZE, draw_solution
        from kcenter_core._plots.streets import draw_streets

        if self.metric == "precomputed":
            raise InputError("a plot needs coordinates, and this result is of distances")
        solved = self._statement
        if solved.network:
            places_at(solved.network.graph, [])  # before a window opens
        if ax is None:
            pyplot = import_extra("matplotlib.pyplot", "plot", "drawing")
            ax = pyplot.figure(figsize=FIGURE_SIZE, layout="constrained").subplots()
        marks: dict[str, Any] = {"witnesses": self.witnesses, "outliers": self.outliers}
        if solved.network:
            draw_streets(ax, solved.network, self.center_indices, self.n_fixed, **marks)
        else:
            names = (
                names or solved.names or [f"column {i + 1}" for i in range(solved.samples.shape[1])]
            )
            rows, marks["is_weighted"] = self.center_indices, self.is_weighted
            draw_solution(ax, solved, rows, self.radius, names, **marks)
        radius = with_unit(f"{self.radius:.6g}", self.unit)
        title = f"{self.n_samples:,} samples, {self.metric} radius {radius}"
        if self.covered is not None:
            title = f"{self._coverage} within {radius}"
            for text in ax.get_legend().get_texts():
                text.set_text(text.get_text().replace("outliers", "uncovered"))
        ax.set_title(f"{title} ({self.status})")
        return ax

    @property
    def _coverage(self) -> str:
        share = (self.covered or 0) / self.total_demand if self.total_demand else 1
        return f"{self.covered:,.12g} of {self.total_demand:,.12g} ({share:.2%})"

    def to_geodataframe(self, crs: Any = None) -> Any:
        """The samples as points, with `cluster`, `distance` and `is_center`; needs the extra `geo`.

        Centres that are no samples follow them. `.explore("cluster")` draws a map. `crs` is that of
        coordinates that came without one.
        """
        from kcenter_core._api.maps import geodataframe_of

        return geodataframe_of(self._statement, self.center_indices, *self._assignment, crs)

    def _repr_html_(self) -> str:
        """A short summary, for a notebook."""
        import html

        shown = self.center_nodes or self.center_indices
        rows = f"{'nodes' if self.center_nodes else 'rows'} {', '.join(map(str, shown[:10]))}"
        rows += ", …" * (len(shown) > 10)
        unit = "" if self.within is None else " centres"
        bound = "lower bound", f"{self.lower_bound:.6g}{unit} (gap {format_gap(self.gap)})"
        if self.covered is not None:
            bound = "covered", f"{self._coverage}; at most {self.upper_bound:,.12g}"
        lines = [
            ("status", self.status),
            ("radius", f"{with_unit(f'{self.radius:.6g}', self.unit)} ({self.metric})"),
            *[("outliers" if self.covered is None else "uncovered", f"{len(self.outliers):,}")]
            * bool(len(self.outliers)),
            bound,
            (
                "centres",
                f"{len(self.center_indices):,} for {self.n_samples:,} samples: {rows}",
            ),
            ("effort", f"{self.nodes:,} nodes, {self.seconds:.3g} s"),
            *(("notice", notice) for notice in self.notices),
        ]
        cells = (f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in lines)
        return f"<table>{''.join(cells)}</table>"

    def __getstate__(self) -> dict[str, Any]:
        """Plain data, so that a pickle names nothing private."""
        known = self._known
        tables = list(map(_as_plain_data, known.tables)) if known else []
        columns = (known.names, known.is_longitude_first) if known else ((), False)
        records = [list(map(tuple, listed)) for listed in self._records()]
        state = {k: v for k, v in vars(self).items() if not k.startswith("_") or k == "_assignment"}
        weights = known.weights if known else None
        return state | {
            "tables": tables,
            "weights": weights,
            "sides": known and [own and tuple(own) for own in (known.grouping, known.demand)],
            "columns": columns,
            "records": records,
            "origin": known
            and (tuple(known.form), known.crs and tuple(known.crs), known.row_labels),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state) if "tables" in state else migrated(state)
        tables, (strategies, history) = state.pop("tables"), state.pop("records")
        records = list(starmap(StrategyRecord, strategies)), list(starmap(HistoryRecord, history))
        names, is_longitude_first = state.pop("columns", ((), False))
        known, weights = None, state.pop("weights", None)
        form, crs, row_labels = state.pop("origin", None) or ((None, False), None, None)
        grouping, demand = state.pop("sides", None) or (None, None)
        state.setdefault("outliers", _no_rows())
        if tables and isinstance(tables[0], dict):
            tables = [Network.of_plain_data(tables[0])]
        if tables:
            known = replace(
                _restated(state, tables, weights),
                names=names,
                is_longitude_first=is_longitude_first,
                form=MatrixForm(*form),
                crs=crs and Crs(*crs),
                row_labels=row_labels,
                backups=state.get("n_backups", 0),
                grouping=grouping and Grouping(*grouping),
                demand=demand and Demand(*demand),
            )
        vars(self).update(state, _records=lambda: records, _known=known, _resources=Resources())


def result_of(**fields: Any) -> Result:
    """The frozen class's own constructor would show in a small solve."""
    result = Result.__new__(Result)
    vars(result).update(fields)
    return result


def _as_plain_data(table: Any) -> Any:
    if isinstance(table, Network):
        return table.as_plain_data()
    return table.source() if isinstance(table, LazyTable) else table


def statement_for(
    fields: Mapping[str, Any], X: Any, candidates: Any = None, **given: Any
) -> Statement:
    """The problem of a stored result."""
    return statement_of(
        X,
        len(fields["center_indices"]),
        metric=fields["metric"],
        candidates=candidates,
        fixed=ByRow(fields["center_indices"][: fields["n_fixed"]]),
        memory_limit=Resources().memory_limit,
        **given,
    )


def _restated(fields: Mapping[str, Any], tables: list[Any], weights: Any) -> Statement:
    """A pickle opens even if its data is refused by now. Then only its distances raise."""
    try:
        return statement_for(fields, *tables, weights=weights, similarities=False)
    except InputError as error:
        if fields["metric"] != "mahalanobis":
            raise
        complaint = str(error)

    def refuse(points: Reals, of_candidates: bool) -> Reals:
        raise InputError(complaint)

    plain = statement_for({**fields, "metric": "euclidean"}, *tables, weights=weights)
    return replace(plain, metric=replace(METRICS["mahalanobis"], embed=refuse))


def as_array(numbers: list[int] | None) -> Rows | None:
    return None if numbers is None else np.array(numbers, np.int64)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
