"""The one description of a problem, which every entry point makes here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._problem.advice import for_a_frame
from kcenter_core._problem.arguments import as_rows, non_negative, whole_number
from kcenter_core._problem.attributes import by_row, column_named
from kcenter_core._problem.coordinates import Coordinates, coordinates_of, plain_coordinates
from kcenter_core._problem.demands import Demand, Outliers, as_weights, demand_of, outlier_count
from kcenter_core._problem.graphs import Graph, is_networkx
from kcenter_core._problem.matrices import MatrixForm
from kcenter_core._problem.metrics import (
    DEFAULT_METRIC,
    METRICS,
    OF_DISTANCES,
    NamedMetric,
    metric_named,
)
from kcenter_core._problem.network import Network, NetworkForm
from kcenter_core._problem.places import Crs
from kcenter_core._problem.precomputed import matrix_of
from kcenter_core._problem.quotas import Grouping, grouping_of, require_room
from kcenter_core._problem.roles.columns import Stated
from kcenter_core._problem.sites import candidate_rows, sited
from kcenter_core._problem.thresholds import radius_for
from kcenter_core._problem.whitening import Whitening, whitening_of
from kcenter_core._tables.lazy import LazyTable, Table
from kcenter_core._types import Reals

SIDES = ("backups", "quotas", "demand")
PROBLEMS = ("weights", "outliers", "cover", *SIDES)
_PLAIN_FORM = MatrixForm()
_AS_IT_IS = replace(METRICS["precomputed"], from_engine=lambda radius, exponent: radius)


@dataclass(eq=False)  # never changed, but a frozen one's constructor would show in a small solve
class Statement:
    """The tables hold the caller's values, with their columns in the metric's order."""

    samples: Table
    candidates: Table | None
    """None if the samples, or the columns of a matrix, are the candidates."""
    metric: NamedMetric
    k: int = 1
    fixed: tuple[int, ...] = ()
    is_longitude_first: bool = False
    """In the caller's table."""
    names: tuple[str, ...] = ()
    """Of the columns, if they have any."""
    features: list[str] | None = None
    """The columns of the caller's frame that are used, unless all are."""
    weights: Reals | None = None
    outliers: int = 0
    within: float | None = None
    """The radius of a cover, in which `k` means nothing; or that of the most demand."""
    form: MatrixForm = _PLAIN_FORM
    """In which the caller gave the distances."""
    full_similarity: float | None = None
    """If they were similarities: the one that is a distance of 0."""
    crs: Crs | None = None
    row_labels: Any = None
    """The index of a GeoDataFrame."""
    notices: tuple[str, ...] = ()
    backups: int = 0
    grouping: Grouping | None = None
    demand: Demand | None = None
    """If the most of it is to be covered."""

    @property
    def has_sides(self) -> bool:
        return bool(self.backups) or self.grouping is not None or self.demand is not None

    @property
    def is_cover(self) -> bool:
        return self.within is not None and self.demand is None

    @property
    def problems(self) -> frozenset[str]:
        """What a strategy has to declare."""
        sides = self.backups > 0, self.grouping is not None, self.demand is not None
        return problems_with(self.weights is not None, self.outliers > 0, self.is_cover, *sides)

    @property
    def unit(self) -> NamedMetric:
        """What reads the engine's radii. With weights, they are in the metric's unit already."""
        if self.weights is not None:
            return _AS_IT_IS
        if (scale := self.scale) > 1:
            return replace(self.metric, from_engine=lambda length, exponent: length / scale)
        return self.metric

    @property
    def scale(self) -> float:
        """The engine's lengths of paths are so many times the true ones."""
        return self.network.scale if self.network else 1.0

    @property
    def tables(self) -> list[Table]:
        return [self.samples] if self.candidates is None else [self.samples, self.candidates]

    @property
    def is_matrix(self) -> bool:
        """A network counts as one."""
        return self.metric.name in OF_DISTANCES

    @property
    def network(self) -> Network | None:
        """Of a graph, or of a sparse table of distances. It takes the place of the samples."""
        samples: object = self.samples
        return samples if isinstance(samples, Network) else None

    @property
    def is_in_memory(self) -> bool:
        return not (isinstance(self.samples, LazyTable) or isinstance(self.candidates, LazyTable))

    @property
    def n_features(self) -> int:
        """Of the engine's coordinates."""
        if isinstance(self.metric.components, int):
            return self.metric.components
        return 3 if self.metric.name == "haversine" else self.samples.shape[1]

    @property
    def n_candidates(self) -> int | None:
        """None if the samples are the candidates."""
        if self.is_matrix:
            is_same = self.network and self.network.samples_are_candidates
            return None if is_same else int(self.samples.shape[1])
        return None if self.candidates is None else len(self.candidates)

    @property
    def n_choices(self) -> int:
        return self.n_candidates or len(self.samples)

    def reordered(self, points: Reals) -> Reals:
        """From the metric's order of columns to the caller's, or back."""
        return np.ascontiguousarray(points[:, ::-1]) if self.is_longitude_first else points


def statement_of(
    X: Any,
    k: int = 1,
    *,
    backups: int | None = 0,
    quotas: Any = None,
    is_max_cover: bool = False,
    is_claim: bool = False,
    **plain: Any,
) -> Statement:
    """`plain` has the arguments of `_plain_statement`. A claim's K is not known to be right."""
    try:
        asked, demand, groups = _plain_statement(X, k, **plain)
    except Ambiguous as error:
        raise InputError(for_a_frame(str(error))) from None
    if backups in (0, None) and not is_max_cover and quotas is None:
        return asked
    columns = column_named(plain.get("groups")), column_named(plain.get("demand"))
    asked = replace(
        asked,
        backups=whole_number("backups", 0 if backups is None else backups, 0),
        grouping=grouping_of(groups, quotas, asked.n_choices, columns[0]),
        demand=demand_of(demand, len(asked.samples), columns[1]) if is_max_cover else None,
    )
    if not is_claim:
        _require_room(asked)
    return asked


def _require_room(asked: Statement) -> None:
    k, need = None if asked.is_cover else asked.k, 1 + asked.backups
    if k and len(asked.fixed) > k:
        raise InputError(f"k counts the {len(asked.fixed)} fixed centres too, so it cannot be {k}")
    if need > (count := k or asked.n_choices):
        kind = "centres" if k else "candidates"
        raise InputError(f"{asked.backups} backup(s) take {need} {kind}, and there are {count}")
    if asked.grouping:
        require_room(asked.grouping, asked.fixed, k, need)
    if asked.has_sides and not asked.is_in_memory:
        raise InputError(
            "backups, quotas and max_cover need the data in memory; load it, or raise the memory "
            "limit"
        )


def _plain_statement(
    X: Any,
    k: int = 1,
    *,
    metric: str,
    candidates: Any = None,
    fixed: Iterable[Any] | None = None,
    weights: Any = None,
    outliers: Outliers | None = None,
    within: float | None = None,
    similarity: float | None = None,
    missing: str | None = None,
    similarities: bool | None = None,
    triangle: str | None = None,
    symmetric: bool | None = None,
    samples: Any = None,
    max_snap: float | None = None,
    cost: str | None = None,
    direction: str | None = None,
    largest_part: bool | None = None,
    whitening: Whitening | None = None,
    memory_limit: int | None = None,
    demand: Any = None,
    groups: Any = None,
    features: Sequence[str] | None = None,
    crs: Crs | None = None,
) -> tuple[Statement, Any, Any]:
    """A Dask array stays where it is, and so does a memory map that exceeds the memory limit.

    Without a limit, every table is loaded. The `whitening` of mahalanobis is X's, unless given.
    `features` are a frame's, or `ALL`; unless given, the roles of its columns choose them. The
    demand and the groups are returned, in the order of the samples and the candidates.
    """
    is_graph = isinstance(X, Graph) or is_networkx(X)
    metric = "graph" if is_graph and metric is DEFAULT_METRIC else metric
    named, k, full = metric_named(metric), whole_number("k", k, 1), None
    form = MatrixForm(missing, similarities, triangle, symmetric)
    is_matrix, is_network = named.name == "precomputed", named.name == "graph"
    if form != _PLAIN_FORM:
        (form._replace(symmetric=None) if is_network else form).check(is_matrix)
    if any(of_network := NetworkForm(cost, direction, largest_part)) or is_network:
        of_network.check(is_network)
    said = {"weights": weights, "demand": demand, "groups": groups, "fixed": fixed}
    said = {kind: own for kind, own in said.items() if own is not None}
    if is_network:
        network: Any
        network, said = sited(X, samples, candidates, of_network, said, symmetric, max_snap)
        given = Coordinates(network, None, named, notices=network.notices)
    elif is_graph or samples is not None or max_snap is not None:
        name = "a graph" if is_graph else "max_snap=" if samples is None else "samples="
        raise InputError(f"{name} needs the metric graph")
    elif is_matrix and candidates is not None:
        raise InputError("with precomputed distances, the candidates are the columns of the matrix")
    elif not said and candidates is None and (plainly := plain_coordinates(X, metric)):
        given = plainly
    else:
        said, aside = by_row(said, X, candidates, is_matrix, features is None)
        asked = None if metric is DEFAULT_METRIC else named.full_name
        stated = Stated(metric=asked, columns=features, aside=aside, crs=crs, **form._asdict())
        if is_matrix:
            (distances, full, notices), used = matrix_of(X, stated)
            given = Coordinates(distances, None, named, notices=tuple(notices), features=used)
        else:
            given = coordinates_of(X, candidates, stated, memory_limit)
    if similarity is not None:
        within = radius_for(similarity, given.metric.name, full)
    n_samples = len(given.samples)
    plain = Statement(
        given.samples,
        given.candidates,
        _whitened(given, whitening) if named.name == "mahalanobis" else given.metric,
        k,
        is_longitude_first=given.is_longitude_first,
        names=given.names,
        features=given.features,
        weights=None if weights is None else as_weights(said["weights"], n_samples),
        outliers=outlier_count(outliers, n_samples),
        within=None if within is None else _finite_radius(within),
        form=form,
        full_similarity=full,
        crs=given.crs,
        row_labels=given.row_labels,
        notices=given.notices,
    )
    if k > plain.n_choices:
        kind = "candidates" if plain.n_candidates or plain.network else "rows"
        raise InputError(f"k must be at most the number of {kind}, {plain.n_choices}, not {k}")
    demand, groups = said.get("demand"), said.get("groups")
    if fixed is None:
        return plain, demand, groups
    rows = tuple(rows_of_centers("fixed", said["fixed"], plain))
    if len(rows) > k and within is None:
        raise InputError(f"k counts the {len(rows)} fixed centres too, so it cannot be {k}")
    return replace(plain, fixed=rows), demand, groups


def rows_of_centers(name: str, given: Any, statement: Statement) -> list[int]:
    rows = candidate_rows(name, given, statement.network) if statement.network else given
    return as_rows(name, rows, statement.n_choices)


@cache
def problems_with(*has_each: bool) -> frozenset[str]:
    return frozenset(compress(PROBLEMS, has_each))


def _finite_radius(radius: object) -> float:
    if (value := non_negative("radius", radius)) == np.inf:
        raise InputError("radius must be finite")
    return value


def _whitened(given: Coordinates, whitening: Whitening | None) -> NamedMetric:
    embed = whitening or whitening_of(given.samples, given.metric.components)
    count = None if given.metric.components is None else embed.first.shape[1]
    if not whitening and given.candidates is None and count == len(given.samples) - 1 > 1:
        raise InputError(
            f"in {count:,} principal components, all {count + 1:,} samples are equally far apart; "
            "keep only the first N, with the metric mahalanobis:N"
        )
    return replace(given.metric, embed=embed, components=count)
