"""The radius of a cover, whose last bit decides whether a pair is near enough."""

import numbers
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem.metrics import NamedMetric, Norm

_ROUNDING = 1e-12
_MOST_VALUES = 1 << 12  # that are looked at for a notice, which every cover pays for
_MOST_CENTERS = 8


def radius_for(similarity: object, metric: str, full_similarity: float | None) -> float:
    """The distance of a pair with exactly this similarity."""
    from fractions import Fraction  # a slow import

    if full_similarity is None and metric not in ("jaccard", "cosine"):
        raise InputError(
            "a similarity needs the metric jaccard or cosine, or a table of similarities"
        )
    most = full_similarity or 1
    is_number = isinstance(similarity, numbers.Real) and not isinstance(similarity, bool)
    if not is_number or not -most <= (value := float(similarity)) <= most:  # type: ignore[arg-type]
        raise InputError(f"similarity must be a number up to {most:g}, not {similarity!r:.40}")
    if full_similarity is not None:
        return full_similarity - value  # as the table's own are rounded
    # Its digits or its fraction are meant: 1 - 0.8 is below 0.2 in floats.
    meant = Fraction(value).limit_denominator(10**7)
    return float(1 - (meant if float(meant) == value else Fraction(value)))


def near_miss(radius: float, metric: NamedMetric, samples: Any, centers: Any) -> float | None:
    """A distance that is above the radius only by a rounding, among some rows and centres.

    For a matrix, the centres are its columns.
    """
    centers = centers[:_MOST_CENTERS]
    if metric.is_of_bits:  # every distance is a fraction of at most so many bits
        totals = np.arange(1, samples.shape[1] + 1)
        distances = np.round(radius * totals) / totals
    elif metric.norm is Norm.LOOKUP:
        distances = samples[: _MOST_VALUES // len(centers), centers].astype(float)
    else:
        rows = metric.embedded(samples[: _MOST_VALUES // centers.size + 1], False)
        ends = metric.embedded(centers, True).T[:, :, None], rows.T[:, None]
        with np.errstate(all="ignore"):
            steps = np.subtract(*ends, dtype=float, order="C")  # so that sums go by feature
            terms = steps * steps if metric.norm is Norm.SQUARES else np.abs(steps)
            totals = terms.max(axis=0) if metric.norm is Norm.MAXIMUM else terms.sum(axis=0)
            distances = metric.from_engine(totals, 0)
    misses = distances[(distances > radius) & (distances <= radius * (1 + _ROUNDING))]
    return float(misses.max()) if misses.size else None
