"""The checker's own Mahalanobis distance, and the bound on its error.

Any matrix would do for the whitening: the error bound is from how white the samples come out.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from kcenter_core._proof.lengths import MetricSpace
from kcenter_core._proof.rounding import ROUNDOFF, WIDEST, error_bound

Scan = Callable[[Callable[[Any], Any]], Iterator[Any]]  # makes a pass over a table
_ROWS_AT_ONCE = 1024  # the error of a sum grows with its length
_BACKWARD_ERROR = 64 * ROUNDOFF  # of LAPACK's QR and SVD, as a share of the data's norm
_MOST_DEFECT = 0.01  # up to which a margin of a tenth covers the terms of higher order


def mahalanobis(scans: Sequence[Scan], components: int | None) -> MetricSpace:
    """`scans` has one for the samples, and one for the candidates if those are separate."""
    counts, lowest, highest, means = map(np.array, zip(*scans[0](_summary), strict=True))
    n_rows, spans = int(counts.sum()), highest.max(axis=0) - lowest.min(axis=0)
    origin, n_features = (counts / n_rows) @ means, len(spans)
    count = components or n_features
    is_whole = count == n_features
    scales = spans if is_whole else np.full(n_features, spans.max())
    error = error_bound("mahalanobis", count)
    unknown = MetricSpace(
        "mahalanobis", error._replace(absolute=math.inf), origin, scales, np.eye(count, n_features)
    )
    factor: Any = np.zeros((0, n_features + 1))
    for more in scans[0](partial(_factor, unknown)):
        factor = np.linalg.qr(np.vstack([factor, more]), "r")
    if not np.isfinite(factor).all():
        return unknown
    _, spreads, axes = np.linalg.svd(factor[1:, 1:] / math.sqrt(n_rows - 1), full_matrices=False)
    space = replace(unknown, whitening=axes[:count] / spreads[:count, None])

    measure = partial(_measures, space, None if is_whole else axes[:count])
    of_samples, *of_candidates = (list(scan(measure)) for scan in scans)
    worst, outside, farthest = np.max(
        [m[0] for own in (of_samples, *of_candidates) for m in own], 0
    )
    moments, squares, n_sums = (reduce(np.add, (m[i] for m in of_samples)) for i in (1, 2, 3))
    drift = moments[-1, :-1]  # what rounding has left of the mean
    covariance = (moments[:-1, :-1] - np.outer(drift, drift) / n_rows) / (n_rows - 1)
    of_sums = 3 * (min(n_rows, _ROWS_AT_ONCE) + n_sums) * ROUNDOFF * moments.trace() / (n_rows - 1)
    defect = (
        np.linalg.norm(covariance - np.eye(count)) + of_sums + math.sqrt(squares / (n_rows - 1))
    )
    last, following = np.append(spreads, 0)[count - 1 : count + 1]
    if not is_whole:  # the kept axes lean towards the others, by Wedin's bound
        tilt = 2 * _BACKWARD_ERROR * np.linalg.norm(spreads) / (last - following)
        defect, worst = defect + tilt * tilt, worst + tilt * (outside + 2 * tilt * farthest) / last
    if not (defect <= _MOST_DEFECT and worst < math.inf):
        return unknown
    # A stored result may be from the covariance, which loses the condition number's square.
    leeway = min(error.leeway + 1e-14 * (spreads[0] / last) ** 2, WIDEST / 10)
    relative = error.relative + 1.1 * defect
    return replace(
        space, error=error._replace(relative=relative, absolute=2.2 * worst, leeway=leeway)
    )


def _summary(rows: Any) -> tuple[int, Any, Any, Any]:
    lowest = rows.min(axis=0).astype(np.float64)
    mean = lowest + ((rows - lowest) / len(rows)).sum(axis=0)
    return len(rows), lowest, rows.max(axis=0).astype(np.float64), mean


def _factor(space: MetricSpace, rows: Any) -> Any:
    steps = (rows - space.origin) / space.scales
    return np.linalg.qr(np.column_stack([np.ones(len(rows)), steps]), "r")


def _measures(space: MetricSpace, kept_axes: Any, rows: Any) -> tuple[list[float], Any, float, int]:
    """What the bound needs of some rows.

    These are: the greatest error of a point, step off the kept axes, and step from the origin; the
    moments of the whitened rows; the sum of the errors' squares; and the number of sums.
    """
    steps = (rows - space.origin) / space.scales
    sizes = np.linalg.norm(np.abs(steps) @ np.abs(space.whitening.T), axis=1)
    errors = (steps.shape[1] + 4) * ROUNDOFF * sizes
    off = steps[:1] * 0 if kept_axes is None else steps - steps @ kept_axes.T @ kept_axes
    greatest = [errors.max(), *(np.linalg.norm(own, axis=1).max() for own in (off, steps))]
    white = np.column_stack([steps @ space.whitening.T, np.ones(len(rows))])
    pieces = np.split(white, range(_ROWS_AT_ONCE, len(white), _ROWS_AT_ONCE))
    return greatest, sum(piece.T @ piece for piece in pieces), errors @ errors, len(pieces)
