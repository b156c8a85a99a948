"""The `Statement` of a problem, which every entry point makes here from its arguments."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._problem.advice import for_a_frame
from kcenter_core._problem.arguments import as_rows, non_negative, row_of_id, whole_number
from kcenter_core._problem.attributes import by_row, column_named
from kcenter_core._problem.data import ProblemData, coordinates_of, distances_of, items_of
from kcenter_core._problem.demands import Demand, Outliers, as_weights, demand_of, outlier_count
from kcenter_core._problem.graphs import Graph, is_networkx
from kcenter_core._problem.matrices import MatrixForm
from kcenter_core._problem.metrics import (
    DEFAULT_METRIC,
    FUNCTIONS,
    METRICS,
    NamedMetric,
    metric_named,
)
from kcenter_core._problem.network import NetworkForm
from kcenter_core._problem.places import Crs
from kcenter_core._problem.quotas import Grouping, grouping_of, require_feasible
from kcenter_core._problem.roles.columns import Stated
from kcenter_core._problem.sites import candidate_rows, sited
from kcenter_core._problem.tabular.frames import ids_in
from kcenter_core._problem.thresholds import radius_for
from kcenter_core._problem.whitening import Whitening, whitening_of
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.lazy import is_mapped
from kcenter_core._types import Reals

SIDES = ("backups", "quotas", "demand")
PROBLEMS = ("weights", "outliers", "cover", *SIDES)
_PLAIN_METRICS = "euclidean", "sqeuclidean", "manhattan", "chebyshev"  # take an array as it is
_PLAIN_FORM = MatrixForm()
_AS_IT_IS = replace(METRICS["precomputed"], from_engine=lambda radius, exponent: radius)


@dataclass(eq=False, kw_only=True)
class Statement(ProblemData):
    """The data, and what is asked of it."""

    k: int = 1
    fixed: tuple[int, ...] = ()
    weights: Reals | None = None
    outliers: int = 0
    within: float | None = None
    """The radius of a cover, in which `k` means nothing; or that of a maximal cover."""
    form: MatrixForm = _PLAIN_FORM
    """The form in which the caller gave the distances."""
    backups: int = 0
    grouping: Grouping | None = None
    demand: Demand | None = None
    """It weighs the mean distance. None unless it is given, or is to be covered."""
    is_max_cover: bool = False

    @property
    def has_sides(self) -> bool:
        return bool(self.backups) or self.grouping is not None or self.is_max_cover

    @property
    def is_cover(self) -> bool:
        return self.within is not None and not self.is_max_cover

    @property
    def problems(self) -> frozenset[str]:
        """The kinds of problem that a strategy has to declare in order to run on this one."""
        sides = self.backups > 0, self.grouping is not None, self.is_max_cover
        return problems_with(self.weights is not None, self.outliers > 0, self.is_cover, *sides)

    @property
    def unit(self) -> NamedMetric:
        """The metric that converts the engine's radii. Weighted ones need no conversion."""
        if self.weights is not None:
            return _AS_IT_IS
        if (scale := self.scale) > 1:
            return replace(self.metric, from_engine=lambda length, exponent: length / scale)
        return self.metric


def statement_of(
    X: Any,
    k: int = 1,
    *,
    metric: Any,
    candidates: Any = None,
    fixed: Iterable[Any] | None = None,
    weights: Any = None,
    outliers: Outliers | None = None,
    within: float | None = None,
    similarity: float | None = None,
    missing: str | None = None,
    similarities: bool | None = None,
    triangle: str | None = None,
    triangle_inequality: bool | None = None,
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
    backups: int | None = 0,
    quotas: Any = None,
    is_max_cover: bool = False,
    is_claim: bool = False,
) -> Statement:
    """Check the arguments of `solve` and its like. Without a memory limit, every table is loaded.

    The `whitening` of mahalanobis is X's, unless given. `features` are a frame's, or `ALL`; unless
    given, the roles of its columns choose them. The K of a claim is not known to be right.
    """
    is_graph = isinstance(X, Graph) or is_networkx(X)
    metric = "graph" if is_graph and metric is DEFAULT_METRIC else metric
    named, k = metric_named(metric), whole_number("k", k, 1)
    form = MatrixForm(missing, similarities, triangle, symmetric)
    is_matrix, is_network = named.name == "precomputed", named.name == "graph"
    if form != _PLAIN_FORM:
        (form._replace(symmetric=None) if is_network else form).check(is_matrix)
    if any(of_network := NetworkForm(cost, direction, largest_part)) or is_network:
        of_network.check(is_network)
    said = {"weights": weights, "demand": demand, "groups": groups, "fixed": fixed}
    said = {kind: value for kind, value in said.items() if value is not None}
    if not is_network and (is_graph or samples is not None or max_snap is not None):
        name = "a graph" if is_graph else "max_snap=" if samples is None else "samples="
        raise InputError(f"{name} needs the metric graph")
    if is_matrix and candidates is not None:
        raise InputError("with precomputed distances, the candidates are the columns of the matrix")
    is_plain = type(X) is np.ndarray and metric in _PLAIN_METRICS and not is_mapped(X)
    is_plain = is_plain and X.dtype != np.float16
    try:
        if is_plain and not said and candidates is None:  # the rest would show in a small solve
            data = ProblemData(as_points(X), None, named)
        elif is_network:
            network: Any
            network, said = sited(X, samples, candidates, of_network, said, symmetric, max_snap)
            data = ProblemData(
                network, None, named, candidate_ids=ids_in(candidates), notices=network.notices
            )
        else:
            said, aside = by_row(said, X, candidates, is_matrix, features is None)
            chosen = None if metric is DEFAULT_METRIC else named.full_name
            stated = Stated(metric=chosen, columns=features, aside=aside, crs=crs, **form._asdict())
            if is_matrix:
                data = distances_of(X, stated)
            elif named.name in FUNCTIONS:
                data = items_of(X, candidates, metric, stated)
            else:
                data = coordinates_of(X, candidates, stated, memory_limit)
    except Ambiguous as error:
        raise InputError(for_a_frame(str(error))) from None

    asked, n_samples = Statement(**vars(data), k=k, form=form), len(data.samples)
    if similarity is not None:
        within = radius_for(similarity, data.metric.name, data.full_similarity)
    if triangle_inequality is not None and triangle_inequality is not False:
        asked.metric = _as_true_metric(data, triangle_inequality, candidates)
    if named.name == "mahalanobis":
        asked.metric = _whitened(data, whitening)
    asked.weights = None if weights is None else as_weights(said["weights"], n_samples)
    asked.outliers = outlier_count(outliers, n_samples)
    asked.within = None if within is None else non_negative("radius", within)
    if asked.within == np.inf:
        raise InputError("radius must be finite")
    if k > asked.n_choices:
        kind = "candidates" if asked.n_candidates or asked.network else "rows"
        raise InputError(f"k must be at most the number of {kind}, {asked.n_choices}, not {k}")
    if fixed is not None:
        asked.fixed = tuple(rows_of_centers("fixed", said["fixed"], asked))
    if len(asked.fixed) > k and (within is None or (is_max_cover and not is_claim)):
        raise InputError(f"k counts the {len(asked.fixed)} fixed centres too, so it cannot be {k}")
    if demand is not None or is_max_cover:
        asked.demand = demand_of(said.get("demand"), n_samples, column_named(demand))
        if not (asked.demand.total or is_max_cover or is_claim):
            raise InputError("every demand is 0, so there is no mean distance")
    if backups in (0, None) and not is_max_cover and quotas is None:
        return asked

    asked.backups = whole_number("backups", 0 if backups is None else backups, 0)
    asked.grouping = grouping_of(said.get("groups"), quotas, asked.n_choices, column_named(groups))
    asked.is_max_cover = is_max_cover
    if not is_claim:
        require_countable(asked)
    return asked


def require_countable(asked: Statement) -> None:
    """Raise where counting shows that the backups or the quotas cannot be had."""
    k, need = None if asked.is_cover else asked.k, 1 + asked.backups
    if need > (count := k or asked.n_choices):
        kind = "centres" if k else "candidates"
        raise InputError(f"{asked.backups} backup(s) take {need} {kind}, and there are {count}")
    if asked.grouping:
        require_feasible(asked.grouping, asked.fixed, k, need)
    if asked.has_sides and not asked.is_in_memory:
        raise InputError(
            "backups, quotas and max_cover need the data in memory; load it, or raise the memory "
            "limit"
        )


def rows_of_centers(name: str, given: Any, statement: Statement) -> list[int]:
    are_names = isinstance(given, list) and given and all(isinstance(own, str) for own in given)
    if are_names and statement.candidate_ids is not None and not statement.network:
        ids = list(map(str, statement.candidate_ids))
        given = [row_of_id(own, ids) for own in given]
    rows = candidate_rows(name, given, statement.network) if statement.network else given
    return as_rows(name, rows, statement.n_choices)


@cache
def problems_with(*has_each: bool) -> frozenset[str]:
    return frozenset(compress(PROBLEMS, has_each))


def _as_true_metric(data: ProblemData, declared: object, candidates: Any) -> NamedMetric:
    """Only the diagonal is checked, and `verify` finds any bound that a wrong word has caused."""
    if declared is not True:
        raise InputError(f"triangle_inequality must be True or False, not {declared!r:.40}")
    if not data.is_matrix or data.network:
        raise InputError("triangle_inequality is only for a function, or a dense matrix")
    table: Any = data.samples
    if candidates is not None or table.shape[0] != table.shape[1]:
        raise InputError("triangle_inequality needs the samples to be the candidates")
    for row in range(len(table)):
        if distance := table[row : row + 1, row : row + 1].item():
            raise InputError(f"in a metric, row {row} would be at 0 from itself, not at {distance}")
    return replace(data.metric, offers=frozenset({"triangle-inequality"}))


def _whitened(data: ProblemData, whitening: Whitening | None) -> NamedMetric:
    embed = whitening or whitening_of(data.samples, data.metric.components)
    count = None if data.metric.components is None else embed.first.shape[1]
    if not whitening and data.candidates is None and count == len(data.samples) - 1 > 1:
        raise InputError(
            f"in {count:,} principal components, all {count + 1:,} samples are equally far apart; "
            "keep only the first N, with the metric mahalanobis:N"
        )
    return replace(data.metric, embed=embed, components=count)
