"""The solver as a scikit-learn estimator."""

import dataclasses
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from kcenter_core._api.arguments import DataArguments, MaxCoverArguments, SolveArguments, picked
from kcenter_core._api.solve import cover, max_cover, solve
from kcenter_core._config.loading import DEFAULT_PRESET, ConfigSource
from kcenter_core._data.labels import distances_to, served_at
from kcenter_core._errors import InfeasibleError, InputError, announced
from kcenter_core._problem.arguments import whole_number
from kcenter_core._problem.attributes import by_row, in_order
from kcenter_core._problem.demands import Outliers, as_weights, demand_of, weighted
from kcenter_core._problem.functions import FunctionTable
from kcenter_core._problem.graphs import is_sparse
from kcenter_core._problem.matrices import AS_IT_IS, from_similarities
from kcenter_core._problem.metrics import metric_named
from kcenter_core._problem.network import NetworkForm
from kcenter_core._problem.places import Crs, is_geo_frame
from kcenter_core._problem.quotas import Quota
from kcenter_core._problem.roles.columns import ALL
from kcenter_core._problem.sphere import are_both_axes_named, latitude_and_longitude
from kcenter_core._problem.statement import Statement, statement_of
from kcenter_core._problem.values import check_matrix
from kcenter_core._problem.whitening import Whitening
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.arrays import detached
from kcenter_core._tables.frames import Frame, frame_of, refuse_dates
from kcenter_core._types import Reals, Rows

_UNWEIGHTED = (
    "KCenter was fitted with {0}, so give {0}= here too. In a search, give fit the name "
    "of a column for that, or use sklearn.set_config(enable_metadata_routing=True)"
)


@dataclasses.dataclass(eq=False, repr=False)
class _Parameters:
    """The constructor. An older pickle finds here the defaults of the parameters that it lacks."""

    n_clusters: int = 8
    _: dataclasses.KW_ONLY
    metric: Any = "euclidean"
    candidates: Any = None
    fixed: Iterable[Any] | None = None
    radius: float | None = None
    outliers: Outliers | None = None
    backups: int = 0
    quotas: Mapping[Any, Quota] | None = None
    max_cover: bool = False
    missing: str | None = None
    similarities: bool | None = None
    symmetric: bool | None = None
    triangle_inequality: bool | None = None
    max_snap: float | None = None
    cost: str | None = None
    direction: str | None = None
    largest_part: bool | None = None
    config: ConfigSource = DEFAULT_PRESET
    gap: float = 0.0
    time_limit: float | None = None
    stall_limit: float | None = None
    node_limit: int | None = None
    memory_limit: int | None = None
    threads: int | None = None
    random_state: Any = 0


# The parameters that `fit` passes on as they are. It applies the others to the data itself.
_PASSED_ON = {field.name for field in dataclasses.fields(_Parameters)}
_PASSED_ON -= {"fixed", *DataArguments.__annotations__, *NetworkForm._fields}


class KCenter(
    _Parameters,
    ClassNamePrefixFeaturesOutMixin,  # type: ignore[misc]
    TransformerMixin,  # type: ignore[misc]
    ClusterMixin,  # type: ignore[misc]
    BaseEstimator,  # type: ignore[misc]
):
    """Exact k-center clustering. The parameters are those of `solve`; `random_state` is its seed.

    With a `radius` it finds the fewest centres, as `cover` does, and `n_clusters` is not used.
    With `max_cover` too, it finds the `n_clusters` that have the most demand within that radius.
    With the metric `graph`, X is a graph, and its nodes are the samples.

    Attributes:
        cluster_centers_: The centres' coordinates; None for precomputed distances.
        center_indices_: Their rows in the samples, or in `candidates`.
        labels_: Each sample's cluster; -1 for an outlier.
        radius_: The distance from the farthest sample to its centre.
        mean_distance_: From a sample to its centre, weighted by any demand.
        lower_bound_: No centres have a smaller radius; with a `radius`, the least number.
        backups_: Each sample's backups, as `labels_` has them.
        covered_, upper_bound_: With `max_cover`; else None.
        status_: `optimal`, or the limit that ended the solve.
        notices_: As a `Result` has them.
    """

    __module__ = "kcenter_core"  # the name that a pickle holds
    # An older pickle has none of these.
    _whitening: tuple[Any, ...] | None = None
    _crs: tuple[Any, ...] | None = None
    _full_similarity: float | None = None
    _outlier_share = 0.0
    _is_weighted = _has_demand = False
    _columns: Mapping[str, str] = {}  # of X, by the argument that named them
    # With metadata routing, a search gives each fold's weights to both.
    __metadata_request__fit: ClassVar = {"weights": True, "demand": True}
    __metadata_request__score: ClassVar = {"weights": True, "demand": True}

    def fit(
        self,
        X: Any,
        y: object = None,
        *,
        weights: Any = None,
        groups: Any = None,
        demand: Any = None,
    ) -> Self:
        """`weights` multiply distances, and `demand` counts samples. `groups` label the candidates.

        Each may be the name of a column, which is then no feature, here and in `predict`.
        """
        if self.max_cover and (self.radius is None or self.backups or self.outliers):
            raise InputError("max_cover needs a radius, and takes neither backups nor outliers")
        if self.max_cover and weights is not None:
            raise InputError("with max_cover, give demand, and not weights")
        named = {"weights": weights, "demand": demand, "groups": groups, "fixed": self.fixed}
        named = {kind: own for kind, own in named.items() if own is not None}
        self._columns = {kind: own for kind, own in named.items() if isinstance(own, str)}
        statement = self._statement(X, self.candidates, reset=True)
        samples: Any = statement.samples
        is_too_many = whole_number("n_clusters", self.n_clusters, 1) > len(samples)
        if is_too_many and statement.n_candidates is None and self.radius is None:
            raise ValueError(f"n_samples={len(samples)} should be >= n_clusters={self.n_clusters}")
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31)
        table = MaxCoverArguments if self.max_cover else SolveArguments
        arguments = picked(table, {name: getattr(self, name) for name in _PASSED_ON})
        arguments |= {"candidates": statement.candidates, "seed": seed, **AS_IT_IS}
        if self.metric == "graph":  # `solve` matches these to the nodes by their labels
            samples, arguments = X, arguments | named | self._of_graph()
        else:
            arguments |= by_row(named, X, self.candidates, self.metric == "precomputed", False)[0]
        notices = () if self.metric == "graph" else announced(statement.notices)
        if self.radius is None:
            result = solve(samples, self.n_clusters, **arguments)
        elif self.max_cover:
            result = max_cover(samples, self.n_clusters, self.radius, **arguments)
        else:
            result = cover(samples, self.radius, **arguments)
        if result.status == "interrupted":
            raise KeyboardInterrupt  # or Ctrl-C would not stop a grid search
        self.center_indices_, self.labels_ = result.center_indices, result.labels
        self.radius_, self.lower_bound_ = result.radius, result.lower_bound
        self.mean_distance_ = result.mean_distance
        self.status_, self.covered_ = result.status, result.covered
        self.upper_bound_, self.notices_ = result.upper_bound, notices + result.notices
        self._has_demand = demand is not None
        no_backups = np.zeros((result.n_samples, 0), np.int64)
        self.backups_ = result.backups if self.backups else no_backups
        self.cluster_centers_ = None
        if statement.function or not statement.is_matrix:
            centers = statement.arrays[-1][result.center_indices.tolist()]
            self.cluster_centers_ = statement.reordered(centers)
        self._n_features_out = len(result.center_indices)
        self._outlier_share = len(result.outliers) / result.n_samples
        embed = statement.metric.embed
        self._whitening = dataclasses.astuple(embed) if isinstance(embed, Whitening) else None
        self._full_similarity, self._is_weighted = statement.full_similarity, weights is not None
        if result.status not in ("optimal", "gap_limit"):
            message = f"stopped at the {result.status} with the radius {result.radius:.6g}"
            message += f" and the lower bound {result.lower_bound:.6g}"
            if self.max_cover:
                message = f"stopped at the {result.status} with a gap of {result.gap:.2%}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def predict(self, X: Any, *, weights: Any = None) -> Rows:
        """Each sample's nearest centre. After a fit with outliers, -1 beyond its radius."""
        has_limit = bool(self._outlier_share or self.max_cover)
        labels, costs = self._costs(X, weights, self._is_weighted and has_limit)
        if has_limit:
            labels[costs > max(self.radius_, self.radius or 0)] = -1
        elif costs.max() == np.inf:
            raise InfeasibleError(f"no centre can serve row {costs.argmax()}")
        return labels

    def score(self, X: Any, y: object = None, *, weights: Any = None, demand: Any = None) -> float:
        """The radius, negated, without the fit's share of outliers; or the covered demand."""
        if self.max_cover:
            is_covered = self.predict(X) >= 0
            demand = self._of_samples(X, demand, "demand", self._has_demand)
            amounts = demand_of(demand, len(is_covered), None)
            return float(amounts.value_of(int(amounts.units[is_covered].sum())))
        costs = self._costs(X, weights, self._is_weighted)[1]
        return -float(np.sort(costs)[-1 - int(self._outlier_share * len(costs) + 1e-6)])

    def transform(self, X: Any) -> Reals:
        """Each sample's distance to each centre."""
        return distances_to(*self._against_centers(X), Resources())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        tags.input_tags.sparse = self.metric != "precomputed"
        tags.input_tags.allow_nan = self.missing is not None
        return tags

    def _costs(self, X: Any, weights: Any, needs_weights: bool) -> tuple[Rows, Reals]:
        statement, centers = self._against_centers(X)
        statement = dataclasses.replace(statement, backups=self.backups)
        labels, distances = served_at(statement, centers, Resources())
        if weights is None and not needs_weights:
            return labels, distances
        weights = self._of_samples(X, weights, "weights", needs_weights)
        return labels, weighted(distances, as_weights(weights, len(labels)))

    def _of_samples(self, X: Any, given: Any, kind: str, is_needed: bool) -> Any:
        """Weights or demand, in the order of the rows."""
        if (given := self._columns.get(kind) if given is None else given) is None:
            if is_needed:
                raise InputError(_UNWEIGHTED.format(kind))
            return None
        if self.metric == "graph":
            return statement_of(X, metric="graph", weights=given, **self._of_graph()).weights
        return in_order(given, kind, X)

    def _of_graph(self) -> dict[str, Any]:
        names = "candidates", "symmetric", "max_snap", *NetworkForm._fields
        return {name: getattr(self, name) for name in names}

    def _statement(self, X: Any, candidates: Any, *, reset: bool) -> Statement:
        is_matrix = self.metric == "precomputed"
        if self.metric == "graph":
            return statement_of(X, metric="graph", **self._of_graph())
        frame, aside = frame_of(X), list(self._columns.values())
        given: dict[str, Any] = {"metric": self.metric, "missing": self.missing, "features": ALL}
        if reset and candidates is not None:
            given["candidates"] = frame_of(candidates).without(aside).values
        if callable(self.metric) and not is_sparse(X):
            items = frame.without(aside).values
            if frame.names or getattr(items, "ndim", 1) == 2:
                validate_data(self, items, reset=reset, skip_check_array=True)
            return statement_of(items, **given)
        is_on_earth = not reset and (self._crs or self.metric == "haversine")
        if is_geo_frame(X) or (is_on_earth and are_both_axes_named(frame.names)):
            return self._of_places(X, given, reset=reset)
        frame = frame.without(aside)
        refuse_dates(frame.values, "X")
        kept: list[type] = [np.float64, np.float32, np.float16]
        kept += [bool, np.uint8] * metric_named(self.metric).is_of_bits
        checks = {"reset": reset, "dtype": kept, "ensure_all_finite": not is_matrix}
        checks["accept_sparse"] = False if is_matrix else "csr"
        array, names = validate_data(self, detached(frame.values), **checks), frame.names
        if reset:
            self._crs = None
            given |= {"similarities": self.similarities, "symmetric": self.symmetric}
        else:
            names = self._fitted_names()
            names = names if latitude_and_longitude(names) else ()  # the fit has settled the rest
            given |= {"whitening": self._whitening and Whitening(*self._whitening), **AS_IT_IS}
            given["symmetric"] = bool(self.symmetric and array.shape[0] == len(self.labels_))
            if self._full_similarity is not None:
                array = from_similarities(array, self._full_similarity)
        statement = statement_of(Frame(array, names), **given)
        if is_matrix:
            check_non_negative(statement.samples, "KCenter")
            check_matrix(statement.samples[:], serves_all=False)
        return statement

    def _of_places(self, X: Any, given: dict[str, Any], *, reset: bool) -> Statement:
        """Places are matched by their axes, whatever the names and order of the fit's columns."""
        if not reset:
            given["crs"] = self._crs and Crs(*self._crs)
            given["whitening"] = self._whitening and Whitening(*self._whitening)
        statement = statement_of(X, **given)
        crs = statement.crs
        if crs and crs.kind in ("degrees", "display") and self.metric != "haversine":
            where = "in degrees" if crs.kind == "degrees" else "on a stretched map of the world"
            raise InputError(f"these places are {where}; use metric='haversine', or project them")
        if reset:
            validate_data(self, statement.samples)
            self._crs = crs and tuple(crs)
            return statement
        first, second = latitude_and_longitude(self._fitted_names()) or (0, 1)
        return dataclasses.replace(statement, is_longitude_first=first > second)

    def _fitted_names(self) -> Sequence[str]:
        if self._crs and self.metric == "haversine":
            return "longitude", "latitude"
        return list(getattr(self, "feature_names_in_", ()))

    def _against_centers(self, X: Any) -> tuple[Statement, Rows]:
        """These samples with the centres as their candidates, and the rows of those."""
        check_is_fitted(self)
        statement = self._statement(X, None, reset=False)
        if statement.network and len(statement.samples) != len(self.labels_):
            raise InputError("this graph has other nodes than the one that was fitted")
        if self.cluster_centers_ is None:
            return statement, self.center_indices_
        centers = statement.reordered(self.cluster_centers_)
        if table := statement.function:
            own: Any = FunctionTable(table.function, table.samples, centers)
            return dataclasses.replace(statement, samples=own), np.arange(len(centers))
        return dataclasses.replace(statement, candidates=centers), np.arange(len(centers))
