"""The checks that an index makes of the values, for the checker, which builds no index."""

from collections.abc import Iterable

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem.metrics import NamedMetric
from kcenter_core._problem.sphere import largest_magnitudes, require_degrees
from kcenter_core._problem.values import bounding_box, require_finite, widest_column
from kcenter_core._types import Reals

_SAFE_MAGNITUDE = 1e140  # no distance between such values overflows


def admitted(points: Reals, metric: NamedMetric, of_candidates: bool) -> bool:
    """Raise for a faulty row, and return whether distances may overflow."""
    if metric.name == "haversine":
        require_degrees(points, of_candidates)
    elif metric.name == "cosine":
        largest_magnitudes(points, of_candidates)
    elif not max(float(points.max()), -float(points.min())) < _SAFE_MAGNITUDE:
        require_finite(points, of_candidates=of_candidates)
        return not metric.is_embedded
    return False


def corners_of(points: Reals) -> Reals:
    return np.array(bounding_box([points]))


def require_finite_diagonal(corners: Iterable[Reals], metric: NamedMetric) -> None:
    """Raise if the diagonal of the bounding box of these corners overflows."""
    lower, upper = bounding_box(corners)
    with np.errstate(over="ignore"):
        diagonal = np.linalg.norm(upper - lower, (2, 1, np.inf)[metric.norm])
    if not diagonal < np.inf:
        column = widest_column(lower, upper)
        raise InputError(f"distances overflow in column {column}; scale the data down")
