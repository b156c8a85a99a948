"""The Mahalanobis distance once more, from the eigenvectors of the samples' correlations."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from kcenter_core._proof.lengths import Gauge


def mahalanobis(scan: Callable[[Callable[[Any], Any]], Iterator[Any]]) -> Gauge:
    """`scan` makes a pass over the samples. The tolerance grows with the condition number."""
    counts, sums, lowest, highest = map(np.array, zip(*scan(_summary), strict=True))
    mean, spans = (sums / counts.sum()).sum(axis=0), highest.max(axis=0) - lowest.min(axis=0)
    moments: Any = sum(scan(partial(_moments, mean, spans)))
    drift = moments[-1, :-1]  # what rounding has left of the mean
    covariance = (moments[:-1, :-1] - np.outer(drift, drift) / counts.sum()) / (counts.sum() - 1)
    deviations = np.sqrt(covariance.diagonal())
    variances, axes = np.linalg.eigh(covariance / np.outer(deviations, deviations))
    whitening = axes.T / np.sqrt(variances)[:, None] / (deviations * spans)
    return Gauge("mahalanobis", mean, whitening, 1e-12 + 1e-14 * variances[-1] / variances[0])


def _summary(rows: Any) -> tuple[int, Any, Any, Any]:
    rows = rows.astype(np.float64)
    return len(rows), rows.sum(axis=0), rows.min(axis=0), rows.max(axis=0)


def _moments(mean: Any, spans: Any, rows: Any) -> Any:
    scaled = np.column_stack([(rows - mean) / spans, np.ones(len(rows))])
    return scaled.T @ scaled
