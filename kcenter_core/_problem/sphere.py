"""Points on the unit sphere, for the cosine and haversine metrics."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._errors import InputError, RowError
from kcenter_core._problem.values import refuse_where, require_finite
from kcenter_core._types import Reals

EARTH_RADIUS_KM = 6371.0088  # the mean radius
_VALUES_AT_ONCE = 1 << 16
_AXIS_START = re.compile("lat|lon|lng", re.IGNORECASE)
_AXIS_WORDS = ({"lat", "latitude"}, {"lon", "long", "lng", "longitude"})


def divisors(points: Reals, of_candidates: bool) -> Reals:
    """Two for each row, which make it a unit vector. After the first, no square overflows."""
    largest = np.maximum(points.max(axis=1), -points.min(axis=1))
    if not np.isfinite(largest).all():
        require_finite(points, of_candidates=of_candidates)
    if not largest.all():
        complaint = "is all zeros, and so has no cosine distance"
        raise RowError(int(largest.argmin()), None, complaint, of_candidates)
    pairs = np.empty((len(points), 2))
    pairs[:, 0], step = largest, _VALUES_AT_ONCE // points.shape[1] + 1
    for start in range(0, len(points), step):
        rows = slice(start, start + step)
        scaled = points[rows] / pairs[rows, :1]
        pairs[rows, 1] = np.sqrt(np.einsum("ij,ij->i", scaled, scaled))
    return pairs


def directions(points: Reals, of_candidates: bool) -> Reals:
    pairs = divisors(points, of_candidates)
    unit: Reals = points / pairs[:, :1]
    unit /= pairs[:, 1:]
    return unit


def earth_directions(degrees: Reals, of_candidates: bool) -> Reals:
    if degrees.shape[1] != 2:
        raise InputError(
            f"haversine needs two columns, latitude and longitude, not {degrees.shape[1]}"
        )
    rule = "a latitude is within ±90 and a longitude within ±180 (unnamed, latitude comes first)"
    refuse_where(~(np.abs(degrees) <= (90, 180)), degrees, rule, of_candidates=of_candidates)
    latitude, longitude = np.radians(degrees, dtype=np.float64).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def kilometres(chord: Any) -> Any:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def latitude_and_longitude(names: Sequence[object]) -> list[int] | None:
    """The positions of the two, if the names tell them."""
    likely = {i: str(name) for i, name in enumerate(names) if _AXIS_START.search(str(name))}
    spaced = {i: re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold() for i, name in likely.items()}
    found = [
        [i for i, name in spaced.items() if name in words]
        or [i for i, name in spaced.items() if words & set(re.findall("[a-z]+", name))]
        for words in _AXIS_WORDS
    ]
    latitudes, longitudes = found
    if len(names) == 2 and len(latitudes) + len(longitudes) == 1:
        return [0, 1] if latitudes == [0] or longitudes == [1] else [1, 0]
    if len(latitudes) == len(longitudes) == 1 and latitudes != longitudes:
        return latitudes + longitudes
    return None
