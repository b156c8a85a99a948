"""Points on the unit sphere, for the cosine and haversine metrics."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._errors import InputError, RowError
from kcenter_core._problem.roles.names import pair_of, positions_of
from kcenter_core._problem.transforms import row_divisors
from kcenter_core._problem.values import refuse_where, require_finite
from kcenter_core._types import Reals

EARTH_RADIUS_KM = 6371.0088  # the mean radius


def largest_magnitudes(points: Reals, of_candidates: bool) -> Reals:
    """The largest magnitude in each row. A row of zeros has no direction, and is refused."""
    largest: Reals = np.maximum(points.max(axis=1), -points.min(axis=1))
    if not np.isfinite(largest).all():
        require_finite(points, of_candidates=of_candidates)
    if not largest.all():
        complaint = "is all zeros, and so has no cosine distance"
        raise RowError(int(largest.argmin()), None, complaint, of_candidates)
    return largest


def divisors(points: Reals, of_candidates: bool) -> Reals:
    """Two divisors for each row, which make it a unit vector without any overflow."""
    pairs = row_divisors(points)
    if not np.isfinite(pairs).all():
        largest_magnitudes(points, of_candidates)  # which raises
    return pairs


def directions(points: Reals, of_candidates: bool) -> Reals:
    pairs = divisors(points, of_candidates)
    unit: Reals = points / pairs[:, :1]
    unit /= pairs[:, 1:]
    return unit


def require_degrees(degrees: Reals, of_candidates: bool) -> None:
    if degrees.shape[1] != 2:
        raise InputError(
            f"haversine needs two columns, latitude and longitude, not {degrees.shape[1]}"
        )
    rule = (
        "a latitude is within ±90, and a longitude from -180 to 360 (unnamed, latitude comes first)"
    )
    is_valid = (degrees >= (-90, -180)) & (degrees <= (90, 360))
    refuse_where(~is_valid, degrees, rule, of_candidates=of_candidates)


def signed_longitudes(longitudes: Reals) -> Reals:
    """The longitudes within ±180. The subtraction is exact."""
    return np.where(longitudes > 180, longitudes - 360, longitudes)


def earth_directions(degrees: Reals, of_candidates: bool) -> Reals:
    require_degrees(degrees, of_candidates)
    latitude = np.radians(degrees[:, 0], dtype=np.float64)
    east = signed_longitudes(degrees[:, 1])
    # A place that has several longitudes gets one point.
    east[east == -180], east[np.abs(degrees[:, 0]) == 90] = 180, 0
    longitude = np.radians(east, dtype=np.float64)
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def kilometres(chord: Any) -> Any:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def latitude_and_longitude(names: Sequence[object]) -> list[int] | None:
    """The positions of the two, if the names tell them. Of just two columns, one name does."""
    if len(names) == 2:
        latitudes, longitudes = (positions_of(axis, names) for axis in ("latitude", "longitude"))
        if len(latitudes) + len(longitudes) == 1:
            return [0, 1] if latitudes == [0] or longitudes == [1] else [1, 0]
    return pair_of("latitude", "longitude", names)


def are_both_axes_named(names: Sequence[object]) -> bool:
    return pair_of("latitude", "longitude", names) is not None
