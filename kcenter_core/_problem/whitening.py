"""The Mahalanobis distance: Euclidean, in coordinates in which the samples' covariance is I.

Forming the covariance would square the condition number, so this factors the rows themselves.
Where that still loses digits, a second round whitens the first one's coordinates, which are then
computed in twice the precision. The distance is the same after any invertible map, so the error
of the first round drops out.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem.transforms import compensated_product, product
from kcenter_core._problem.values import bounding_box, require_finite
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.lazy import Table
from kcenter_core._types import Reals

_VALUES_AT_ONCE = 1 << 20
_VALUES_IN_CACHE = 1 << 15
_LEAST_OWN_SPREAD = 1e-5  # below this share, a direction is taken for the rounding of the values
_MOST_FOR_ONE_ROUND = 1e5  # of the condition number times √features: it loses 1e-11
_MOST_CONDITION = 1e12  # beyond it, the first round may leave the second too much to do
_LEAST_SEPARATION = 1e-7  # of the last component from the next, as a share of the first
_ADVICE = "or use the metric mahalanobis:N, for the first N principal components"


@dataclass(frozen=True, eq=False)
class Whitening:
    """An estimator's pickle holds these fields in this order."""

    mean: Reals
    first: Reals
    scales: Any = 1.0
    """Powers of two, which apply before all else, so that no square overflows or vanishes."""
    second: Reals | None = None
    condition: float = 1.0

    @property
    def matrix(self) -> Reals:
        """The whole map, roughly."""
        rounds = self.first if self.second is None else self.first @ self.second
        return np.reshape(self.scales, (-1, 1)) * rounds

    def __call__(self, points: Reals, of_candidates: bool) -> Reals:
        require_finite(points, of_candidates=of_candidates)
        with np.errstate(over="ignore"):
            scaled = np.multiply(points, self.scales, dtype=np.float64, order="C")
        if self.second is None:
            return product(np.subtract(scaled, self.mean, out=scaled), self.first)
        return product(compensated_product(scaled, self.mean, self.first), self.second)


def whitening_of(samples: Table, components: int | str | None) -> Whitening:
    """Whiten all features, so many principal components, or for "pinv" all that vary."""
    n_rows, n_features = samples.shape
    if components is None and n_rows <= n_features:
        raise InputError(
            f"mahalanobis needs more samples than features, not {n_rows:,} for {n_features:,}; "
            f"add samples, {_ADVICE}"
        )
    lowest, highest = bounding_box(_pieces(samples))
    if components is None and (lowest == highest).any():
        raise _no_inverse(int((lowest == highest).argmax()), "constant")
    exponents = np.frexp(np.maximum(highest / 2 - lowest / 2, 1e-300))[1]
    scales = np.ldexp(1.0 * (lowest < highest), -exponents)
    lowest *= scales
    mean = lowest + sum((piece * scales - lowest).sum(0) for piece in _pieces(samples)) / n_rows
    factor = _factor((piece * scales - mean for piece in _pieces(samples)), n_rows)

    count = n_features if components is None else _count_of(components, factor)
    first, condition = (
        _inverse_of(factor) if count == n_features else _principal_axes(factor, scales, count)
    )
    whitening = Whitening(mean, np.ascontiguousarray(first), scales, None, condition)
    if condition * math.sqrt(n_features) <= _MOST_FOR_ONE_ROUND:
        return whitening
    roughly = replace(whitening, second=np.eye(count))
    factor = _factor((roughly(piece, False) for piece in _pieces(samples)), n_rows)
    return replace(whitening, second=np.ascontiguousarray(np.linalg.inv(factor)))


def _pieces(samples: Table) -> Iterator[Reals]:
    """Blocks of rows that do not depend on the storage, so that the rounding does not either."""
    step = _VALUES_AT_ONCE // samples.shape[1] + 1
    for start in range(0, len(samples), step):
        rows = samples[start : start + step]
        yield Block(rows, 0, len(rows), start).then(require_finite).read().astype(np.float64)


def _factor(pieces: Iterable[Reals], n_rows: int) -> Reals:
    """The triangle R for which RᵀR is the covariance, with n - 1 as in SciPy.

    A column of ones takes out what rounding has left of the mean.
    """
    triangles: list[Any] = []
    for piece in pieces:
        rows = np.column_stack([np.ones(len(piece)), piece])
        step = max(_VALUES_IN_CACHE // rows.shape[1], 8 * rows.shape[1])
        triangles += [np.linalg.qr(rows[at : at + step], "r") for at in range(0, len(rows), step)]
        if sum(map(len, triangles)) > step:
            triangles = [np.linalg.qr(np.vstack(triangles), "r")]
    triangle: Reals = np.asarray(np.linalg.qr(np.vstack(triangles), "r"))
    return triangle[1:, 1:] / math.sqrt(max(n_rows - 1, 1))


def _standardised(factor: Reals) -> Reals:
    norms = np.linalg.norm(factor, axis=0)
    return factor / np.where(norms > 0, norms, 1)


def _inverse_of(factor: Reals) -> tuple[Reals, float]:
    """The factor's inverse, and the condition number of the standardised features."""
    standardised = _standardised(factor)
    if (is_dependent := np.abs(standardised.diagonal()) <= _LEAST_OWN_SPREAD).any():
        fault = "a linear combination of the columns before it"
        raise _no_inverse(int(is_dependent.argmax()), fault)
    if not (condition := float(np.linalg.cond(standardised))) <= _MOST_CONDITION:
        raise InputError(
            f"the features are so nearly dependent (condition number {condition:.1e}) that "
            f"mahalanobis cannot be computed accurately; leave some out, {_ADVICE}"
        )
    return np.linalg.inv(factor), condition


def _count_of(components: int | str, factor: Reals) -> int:
    spreads = np.linalg.svd(_standardised(factor), compute_uv=False)
    rank = int((spreads > _LEAST_OWN_SPREAD).sum())
    if not rank or (isinstance(components, int) and components > rank):
        raise InputError(f"the samples vary in only {rank:,} direction(s), too few for this metric")
    return components if isinstance(components, int) else rank


def _principal_axes(factor: Reals, scales: Reals, count: int) -> tuple[Reals, float]:
    """The scaled principal axes of the features in their own units, and the condition number."""
    units = np.divide(scales[scales > 0].min(), scales, np.zeros(len(scales)), where=scales > 0)
    _, spreads, axes = np.linalg.svd(factor * units, full_matrices=False)
    last, following = np.append(spreads, 0)[count - 1 : count + 1]
    if not last - following >= _LEAST_SEPARATION * spreads[0]:
        raise InputError(
            f"principal component {count:,} cannot be told from the next accurately, as their "
            "variances are too alike or too small; take another number, or standardise the features"
        )
    return units[:, None] * axes[:count].T / spreads[:count], float(spreads[0] / last)


def _no_inverse(column: int, fault: str) -> InputError:
    return InputError(
        f"feature {column} (from 0) is {fault}, so the covariance that mahalanobis needs has no "
        "inverse; leave it out, or use the metric mahalanobis:pinv"
    )
