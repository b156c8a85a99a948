"""The solver as a scikit-learn estimator."""

import dataclasses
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

from kcenter_core._api.solve import solve
from kcenter_core._config.loading import ConfigSource
from kcenter_core._data.scans import assigned
from kcenter_core._errors import InfeasibleError
from kcenter_core._problem.arguments import whole_number
from kcenter_core._problem.statement import Statement, statement_of
from kcenter_core._problem.values import check_matrix
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.frames import Frame, frame_of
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

    __module__ = "kcenter_core"  # the name that a pickle holds
    stall_limit: float | None = None  # an older pickle has none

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
        self.config = config
        self.gap = gap
        self.time_limit = time_limit
        self.stall_limit = stall_limit
        self.node_limit = node_limit
        self.memory_limit = memory_limit
        self.threads = threads
        self.random_state = random_state

    def fit(self, X: Any, y: object = None) -> Self:
        statement = self._statement(X, self.candidates, reset=True)
        samples = statement.samples
        is_too_many = whole_number("n_clusters", self.n_clusters, 1) > len(samples)
        if is_too_many and statement.n_candidates is None:
            raise ValueError(f"n_samples={len(samples)} should be >= n_clusters={self.n_clusters}")
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31)
        shared = "metric fixed config gap time_limit stall_limit node_limit memory_limit threads"
        arguments: dict[str, Any] = {name: getattr(self, name) for name in shared.split()}
        arguments |= {"X": samples, "candidates": statement.candidates}
        result = solve(k=self.n_clusters, seed=seed, **arguments)
        if result.status == "interrupted":
            raise KeyboardInterrupt  # or Ctrl-C would not stop a grid search
        self.center_indices_, self.labels_ = result.center_indices, result.labels
        self.radius_, self.lower_bound_ = result.radius, result.lower_bound
        self.status_ = result.status
        self.cluster_centers_ = None
        if self.metric != "precomputed":
            centers = statement.tables[-1][result.center_indices.tolist()]
            self.cluster_centers_ = statement.reordered(centers)
        self._n_features_out = self.n_clusters
        if result.status not in ("optimal", "gap_limit"):
            message = f"stopped at the {result.status} with the radius {result.radius:.6g}"
            message += f" and the lower bound {result.lower_bound:.6g}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def predict(self, X: Any) -> Rows:
        """Each sample's nearest centre."""
        labels, distances = assigned(*self._against_centers(X), Resources())
        if distances.max() == np.inf:
            raise InfeasibleError(f"no centre can serve row {distances.argmax()}")
        return labels

    def score(self, X: Any, y: object = None) -> float:
        """The radius of the centres on these samples, negated, so that greater is better."""
        return -float(assigned(*self._against_centers(X), Resources())[1].max())

    def transform(self, X: Any) -> Reals:
        """Each sample's distance to each centre."""
        statement, centers = self._against_centers(X)
        if statement.is_matrix:
            return statement.samples[:][:, centers]
        return np.column_stack([assigned(statement, c, Resources())[1] for c in centers[:, None]])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def _statement(self, X: Any, candidates: Any, *, reset: bool) -> Statement:
        is_matrix = self.metric == "precomputed"
        array = validate_data(
            self, X, reset=reset, dtype=[np.float64, np.float32], ensure_all_finite=not is_matrix
        )
        names = frame_of(X).names if reset else list(getattr(self, "feature_names_in_", ()))
        statement = statement_of(Frame(array, names), metric=self.metric, candidates=candidates)
        if is_matrix:
            check_non_negative(statement.samples, "KCenter")
            check_matrix(statement.samples[:])
        return statement

    def _against_centers(self, X: Any) -> tuple[Statement, Rows]:
        """These samples with the centres as their candidates, and the rows of those."""
        check_is_fitted(self)
        statement = self._statement(X, None, reset=False)
        if self.cluster_centers_ is None:
            return statement, self.center_indices_
        centers = statement.reordered(self.cluster_centers_)
        return dataclasses.replace(statement, candidates=centers), np.arange(len(centers))
