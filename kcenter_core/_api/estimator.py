"""The solver as a scikit-learn estimator."""

import warnings
from collections.abc import Iterable
from typing import Any, Self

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

from kcenter_core._arguments import whole_number
from kcenter_core._config.loading import ConfigSource
from kcenter_core._instance import PointInstance
from kcenter_core._metrics import metric_named
from kcenter_core._points import tables_of
from kcenter_core._solve import solve
from kcenter_core._sphere import latitude_and_longitude
from kcenter_core._types import Reals, Rows


class KCenter(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Exact k-center clustering. The parameters are those of `solve`; `random_state` is its seed.

    Attributes:
        cluster_centers_: The centres' coordinates; None for precomputed distances.
        center_indices_: Their rows in the samples, or in `candidates`.
        labels_: Each sample's cluster.
        radius_: The distance from the farthest sample to its centre.
        lower_bound_: No centres have a smaller radius.
        status_: `optimal`, or the limit that ended the solve.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        metric: str = "euclidean",
        candidates: Any = None,
        fixed: Iterable[Any] | None = None,
        config: ConfigSource = "default",
        gap: float = 0.0,
        time_limit: float | None = None,
        node_limit: int | None = None,
        memory_limit: int | None = None,
        threads: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.candidates = candidates
        self.fixed = fixed
        self.config = config
        self.gap = gap
        self.time_limit = time_limit
        self.node_limit = node_limit
        self.memory_limit = memory_limit
        self.threads = threads
        self.random_state = random_state

    def fit(self, X: Any, y: object = None) -> Self:
        samples = self._validated(X, reset=True)
        if (
            whole_number("n_clusters", self.n_clusters, 1) > len(samples)
            and self._samples_are_candidates()
        ):
            raise ValueError(f"n_samples={len(samples)} should be >= n_clusters={self.n_clusters}")
        candidates = self._candidates_like(X)
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31)
        result = solve(
            samples,
            self.n_clusters,
            metric=self.metric,
            candidates=candidates,
            fixed=self.fixed,
            config=self.config,
            gap=self.gap,
            time_limit=self.time_limit,
            node_limit=self.node_limit,
            memory_limit=self.memory_limit,
            threads=self.threads,
            seed=seed,
        )
        if result.status == "interrupted":
            raise KeyboardInterrupt  # or Ctrl-C would not stop a grid search
        self.center_indices_, self.labels_, self.status_ = (
            result.center_indices,
            result.labels,
            result.status,
        )
        self.radius_, self.lower_bound_ = result.radius, result.lower_bound
        self.cluster_centers_ = None
        if self.metric != "precomputed":
            rows = samples if candidates is None else candidates
            self.cluster_centers_ = self._swapped(rows[result.center_indices])
        self._n_features_out = self.n_clusters
        if result.status not in ("optimal", "gap_limit"):
            message = f"stopped at the {result.status} with the radius {result.radius:.6g}"
            message += f" and the lower bound {result.lower_bound:.6g}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def predict(self, X: Any) -> Rows:
        """Each sample's nearest centre."""
        check_is_fitted(self)
        if self.metric == "precomputed":
            labels: Rows = self._validated(X, reset=False)[:, self.center_indices_].argmin(axis=1)
            return labels
        return next(self._against_centers(X).assign(np.arange(len(self.center_indices_))))[0]

    def transform(self, X: Any) -> Reals:
        """Each sample's distance to each centre."""
        check_is_fitted(self)
        if self.metric == "precomputed":
            return self._validated(X, reset=False)[:, self.center_indices_]
        instance = self._against_centers(X)
        centers = np.arange(len(self.center_indices_))[:, None]
        return np.column_stack([next(instance.assign(center))[1] for center in centers])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def _samples_are_candidates(self) -> bool:
        return self.candidates is None and self.metric != "precomputed"

    def _validated(self, X: Any, *, reset: bool) -> Reals:
        is_matrix = self.metric == "precomputed"
        array = validate_data(
            self, X, reset=reset, dtype=[np.float64, np.float32], ensure_all_finite=not is_matrix
        )
        if is_matrix:
            check_non_negative(array, "KCenter")
        return self._swapped(array)

    def _swapped(self, array: Reals) -> Reals:
        """Between the caller's order of columns and latitude first."""
        names = list(getattr(self, "feature_names_in_", []))
        is_swapped = self.metric == "haversine" and latitude_and_longitude(names) == [1, 0]
        return array[:, ::-1] if is_swapped else array

    def _candidates_like(self, X: Any) -> Reals | None:
        if self.candidates is None:
            return None
        candidates: Reals = tables_of(X, self.candidates, metric_named(self.metric), None)[1]
        return candidates

    def _against_centers(self, X: Any) -> PointInstance:
        assert self.cluster_centers_ is not None
        centers = self._swapped(self.cluster_centers_)
        metric = metric_named(self.metric)
        return PointInstance(
            tables_of(self._validated(X, reset=False), centers, metric, None), metric
        )
