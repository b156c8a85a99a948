"""The solver as a scikit-learn estimator."""

import dataclasses
import warnings
from collections.abc import Iterable, Mapping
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

from kcenter_core._api.solve import cover, max_cover, solve
from kcenter_core._config.loading import DEFAULT_PRESET, ConfigSource
from kcenter_core._data.backups import served_at
from kcenter_core._data.scans import assigned
from kcenter_core._errors import InfeasibleError, InputError
from kcenter_core._problem.arguments import whole_number
from kcenter_core._problem.coordinates import placed
from kcenter_core._problem.demands import Outliers, as_weights, demand_of, weighted
from kcenter_core._problem.matrices import from_similarities
from kcenter_core._problem.metrics import metric_named
from kcenter_core._problem.network import NetworkForm
from kcenter_core._problem.places import Crs
from kcenter_core._problem.quotas import Quota
from kcenter_core._problem.sphere import latitude_and_longitude
from kcenter_core._problem.statement import Statement, statement_of
from kcenter_core._problem.values import check_matrix
from kcenter_core._problem.whitening import Whitening
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.frames import Frame, aligned, refuse_dates
from kcenter_core._types import Reals, Rows

_UNWEIGHTED_SCORE = (
    "KCenter was fitted with weights, and is scored without; give weights= to score, or for a "
    "search use sklearn.set_config(enable_metadata_routing=True)"
)


class KCenter(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Exact k-center clustering. The parameters are those of `solve`; `random_state` is its seed.

    With a `radius` it finds the fewest centres, as `cover` does, and `n_clusters` is not used.
    With `max_cover` too, it finds the `n_clusters` that have the most demand within that radius.
    With the metric `graph`, X is a graph, and its nodes are the samples.

    Attributes:
        cluster_centers_: The centres' coordinates; None for precomputed distances.
        center_indices_: Their rows in the samples, or in `candidates`.
        labels_: Each sample's cluster; -1 for an outlier.
        radius_: The distance from the farthest sample to its centre.
        lower_bound_: No centres have a smaller radius; with a `radius`, the least number.
        backups_: Each sample's backups, as `labels_` has them.
        covered_, upper_bound_: With `max_cover`; else None.
        status_: `optimal`, or the limit that ended the solve.
    """

    __module__ = "kcenter_core"  # the name that a pickle holds
    # An older pickle has none of these.
    stall_limit: float | None = None
    radius: float | None = None
    outliers: Outliers | None = None
    missing: str | None = None
    similarities: bool | None = None
    backups: int = 0
    quotas: Mapping[Any, Quota] | None = None
    max_cover: bool = False
    cost: str | None = None
    direction: str | None = None
    largest_part: bool | None = None
    _whitening: tuple[Any, ...] | None = None
    _crs: tuple[Any, ...] | None = None
    _full_similarity: float | None = None
    _outlier_share = 0.0
    _is_weighted = False
    # With metadata routing, a search gives each fold's weights to both.
    __metadata_request__fit: ClassVar = {"weights": True, "demand": True}
    __metadata_request__score: ClassVar = {"weights": True, "demand": True}

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        metric: str = "euclidean",
        candidates: Any = None,
        fixed: Iterable[Any] | None = None,
        radius: float | None = None,
        outliers: Outliers | None = None,
        backups: int = 0,
        quotas: Mapping[Any, Quota] | None = None,
        max_cover: bool = False,
        missing: str | None = None,
        similarities: bool | None = None,
        cost: str | None = None,
        direction: str | None = None,
        largest_part: bool | None = None,
        config: ConfigSource = DEFAULT_PRESET,
        gap: float = 0.0,
        time_limit: float | None = None,
        stall_limit: float | None = None,
        node_limit: int | None = None,
        memory_limit: int | None = None,
        threads: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.candidates = candidates
        self.fixed = fixed
        self.radius = radius
        self.outliers = outliers
        self.backups = backups
        self.quotas = quotas
        self.max_cover = max_cover
        self.missing = missing
        self.similarities = similarities
        self.cost = cost
        self.direction = direction
        self.largest_part = largest_part
        self.config = config
        self.gap = gap
        self.time_limit = time_limit
        self.stall_limit = stall_limit
        self.node_limit = node_limit
        self.memory_limit = memory_limit
        self.threads = threads
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: object = None,
        *,
        weights: Any = None,
        groups: Any = None,
        demand: Any = None,
    ) -> Self:
        """`weights` multiply distances, and `demand` adds up. `groups` label the candidates."""
        if self.max_cover and (self.radius is None or self.backups or self.outliers):
            raise InputError("max_cover needs a radius, and takes neither backups nor outliers")
        if (weights if self.max_cover else demand) is not None:
            raise InputError("with max_cover, give demand; and without it, weights")
        statement = self._statement(X, self.candidates, reset=True)
        samples: Any = statement.samples
        is_too_many = whole_number("n_clusters", self.n_clusters, 1) > len(samples)
        if is_too_many and statement.n_candidates is None and self.radius is None:
            raise ValueError(f"n_samples={len(samples)} should be >= n_clusters={self.n_clusters}")
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31)
        shared = "metric fixed config gap time_limit stall_limit node_limit memory_limit threads"
        arguments: dict[str, Any] = {name: getattr(self, name) for name in shared.split()}
        arguments |= {"candidates": statement.candidates, "seed": seed}
        if statement.network:  # where all goes by the nodes' labels
            samples, arguments = X, arguments | self._of_graph()
        groups = aligned(groups, X if self.candidates is None else self.candidates, "groups")
        arguments |= {"groups": groups, "quotas": self.quotas}
        arguments["similarities"] = False  # the statement has distances
        needs: dict[str, Any] = {"outliers": self.outliers, "backups": self.backups}
        needs["weights"] = aligned(weights, X, "weights")
        if self.radius is None:
            result = solve(samples, self.n_clusters, **needs, **arguments)
        elif self.max_cover:
            demand = aligned(demand, X, "demand")
            result = max_cover(samples, self.n_clusters, self.radius, demand, **arguments)
        else:
            result = cover(samples, self.radius, **needs, **arguments)
        if result.status == "interrupted":
            raise KeyboardInterrupt  # or Ctrl-C would not stop a grid search
        self.center_indices_, self.labels_ = result.center_indices, result.labels
        self.radius_, self.lower_bound_ = result.radius, result.lower_bound
        self.status_, self.covered_ = result.status, result.covered
        self.upper_bound_ = result.upper_bound
        self.backups_ = (
            result.backups if self.backups else np.zeros((result.n_samples, 0), np.int64)
        )
        self.cluster_centers_ = None
        if not statement.is_matrix:
            centers = statement.tables[-1][result.center_indices.tolist()]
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
        labels, costs = self._costs(X, weights)
        if self._outlier_share or self.max_cover:
            labels[costs > max(self.radius_, self.radius or 0)] = -1
        elif costs.max() == np.inf:
            raise InfeasibleError(f"no centre can serve row {costs.argmax()}")
        return labels

    def score(self, X: Any, y: object = None, *, weights: Any = None, demand: Any = None) -> float:
        """The radius, negated, without the fit's share of outliers; or the covered demand."""
        if self.max_cover:
            is_covered = self.predict(X) >= 0
            amounts = demand_of(aligned(demand, X, "demand"), len(is_covered), None)
            return float(amounts.value_of(int(amounts.units[is_covered].sum())))
        if self._is_weighted and weights is None:
            warnings.warn(_UNWEIGHTED_SCORE, stacklevel=2)
        costs = self._costs(X, weights)[1]
        return -float(np.sort(costs)[-1 - int(self._outlier_share * len(costs) + 1e-6)])

    def transform(self, X: Any) -> Reals:
        """Each sample's distance to each centre."""
        statement, centers = self._against_centers(X)
        if statement.is_matrix and not statement.network:
            return statement.samples[:][:, centers]
        return np.column_stack([assigned(statement, c, Resources())[1] for c in centers[:, None]])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        tags.input_tags.allow_nan = self.missing is not None
        return tags

    def _costs(self, X: Any, weights: Any) -> tuple[Rows, Reals]:
        statement, centers = self._against_centers(X)
        statement = dataclasses.replace(statement, backups=self.backups)
        labels, distances = served_at(statement, centers, Resources())
        if weights is None:
            return labels, distances
        return labels, weighted(distances, as_weights(aligned(weights, X, "weights"), len(labels)))

    def _of_graph(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("candidates", *NetworkForm._fields)}

    def _statement(self, X: Any, candidates: Any, *, reset: bool) -> Statement:
        is_matrix = self.metric == "precomputed"
        if self.metric == "graph":
            return statement_of(X, metric="graph", **self._of_graph())
        kept = [np.float64, np.float32] + [bool, np.uint8] * metric_named(self.metric).is_of_bits
        fitted = None if reset or not self._crs else Crs(*self._crs)
        frame, _, crs, _ = placed(X, self.metric, fitted)
        if crs and crs.kind == "degrees" and self.metric != "haversine":
            raise InputError("these places are in degrees; use metric='haversine', or project them")
        refuse_dates(frame.values, "X")
        checks = {"reset": reset, "dtype": kept, "ensure_all_finite": not is_matrix}
        array, names = validate_data(self, frame.values, **checks), frame.names
        given: dict[str, Any] = {"metric": self.metric, "missing": self.missing}
        if reset:
            self._crs = crs and tuple(crs)
            sites = (
                placed(candidates, self.metric, crs).frame
                if crs and candidates is not None
                else candidates
            )
            given |= {"candidates": sites, "similarities": self.similarities}
        else:
            names = names if crs else list(getattr(self, "feature_names_in_", ()))
            names = names if latitude_and_longitude(names) else ()  # the fit has settled the rest
            given |= {
                "whitening": self._whitening and Whitening(*self._whitening),
                "similarities": False,
            }
            if self._full_similarity is not None:
                array = from_similarities(array, self._full_similarity)
        statement = statement_of(Frame(array, names), **given)
        if is_matrix:
            check_non_negative(statement.samples, "KCenter")
            check_matrix(statement.samples[:], serves_all=False)
        return statement

    def _against_centers(self, X: Any) -> tuple[Statement, Rows]:
        """These samples with the centres as their candidates, and the rows of those."""
        check_is_fitted(self)
        statement = self._statement(X, None, reset=False)
        if statement.network and len(statement.samples) != len(self.labels_):
            raise InputError("this graph has other nodes than the one that was fitted")
        if self.cluster_centers_ is None:
            return statement, self.center_indices_
        centers = statement.reordered(self.cluster_centers_)
        return dataclasses.replace(statement, candidates=centers), np.arange(len(centers))
