"""The Mahalanobis distance: Euclidean, in coordinates in which the samples' covariance is I."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem.transforms import triangular_product
from kcenter_core._problem.values import require_finite
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.lazy import Table
from kcenter_core._types import Reals

_VALUES_AT_ONCE = 1 << 20
_LEAST_OWN_VARIANCE = 1e-10  # the share of a column's that the columns before it must leave


@dataclass(frozen=True, eq=False)
class Whitening:
    mean: Reals
    upper: Reals

    def __call__(self, points: Reals, of_candidates: bool) -> Reals:
        require_finite(points, of_candidates=of_candidates)
        return triangular_product(np.subtract(points, self.mean, dtype=np.float64), self.upper)


def whitening_of(samples: Table) -> Whitening:
    """The covariance divides by n - 1, as SciPy's does."""
    n_rows, n_features = samples.shape
    if n_rows <= n_features:
        raise InputError(
            f"mahalanobis needs more samples than features, not {n_rows:,} for {n_features:,}"
        )
    corners = np.array([f(piece, axis=0) for piece in _pieces(samples) for f in (np.min, np.max)])
    lowest, spans = corners.min(axis=0), corners.max(axis=0) / 2 - corners.min(axis=0) / 2
    if not spans.all():
        raise _no_inverse(int(spans.argmin()), "constant")
    # In units of the spans, no square overflows or vanishes.
    mean = lowest + spans * (sum(((p - lowest) / spans).sum(0) for p in _pieces(samples)) / n_rows)
    products, drift = np.zeros((n_features, n_features)), np.zeros(n_features)
    for rows in ((piece - mean) / spans for piece in _pieces(samples)):
        products += rows.T @ rows
        drift += rows.sum(axis=0)  # far from 0, the mean itself is rounded
    covariance = (products - np.outer(drift, drift) / n_rows) / (n_rows - 1)
    return Whitening(mean, np.ascontiguousarray(_inverse_factor(covariance) / spans[:, None]))


def _pieces(samples: Table) -> Iterator[Reals]:
    """The same however the table is stored, and so is the rounding."""
    step = _VALUES_AT_ONCE // samples.shape[1] + 1
    for start in range(0, len(samples), step):
        rows = samples[start : start + step]
        yield Block(rows, 0, len(rows), start).then(require_finite).read().astype(np.float64)


def _inverse_factor(covariance: Reals) -> Reals:
    """Gram-Schmidt on the columns, which also names the first that depends on those before it."""
    upper = np.eye(len(covariance))
    for column, line in enumerate(covariance):
        own, earlier = upper[: column + 1, column], upper[:column, :column]
        overlaps = line[:column] @ earlier
        own[:column] = -earlier @ overlaps
        variance = line[column] - overlaps @ overlaps
        if not variance > _LEAST_OWN_VARIANCE * line[column]:
            raise _no_inverse(column, "a linear combination of the columns before it")
        own /= np.sqrt(variance)
    return upper


def _no_inverse(column: int, fault: str) -> InputError:
    return InputError(
        f"feature {column} (from 0) is {fault}, so the covariance that mahalanobis needs has no "
        "inverse; leave it out"
    )
