"""The metrics once more, as plain lengths: the chord, for the two that live on a sphere."""

import math
from typing import Any

import numpy as np

from kcenter_core._types import Reals

_EARTH_DIAMETER_KM = 2 * 6371.0088


def as_length(value: float, metric: str) -> float:
    if metric == "haversine":
        turn = value / _EARTH_DIAMETER_KM
        return 2 * math.sin(turn) if turn <= math.pi / 2 else 2 * turn / (math.pi / 2)
    return (
        math.sqrt({"sqeuclidean": 1, "cosine": 2}[metric] * value)
        if metric in ("sqeuclidean", "cosine")
        else value
    )


def as_value(length: float, metric: str) -> float:
    if metric == "haversine":
        return _EARTH_DIAMETER_KM * math.asin(min(length / 2, 1))
    return {"sqeuclidean": length * length, "cosine": length * length / 2}.get(metric, length)


def slack(length: float, metric: str) -> float:
    """More than two ways of rounding a length can differ by."""
    return 1e-12 * length + 1e-14 * (metric in ("cosine", "haversine"))


def by_feature(points: Any, metric: str) -> Reals:
    """[feature, point], in float64."""
    columns: Reals = np.array(np.transpose(points), np.float64, order="C")
    if metric == "cosine":
        columns /= np.abs(columns).max(axis=0)
        columns /= np.linalg.norm(columns, axis=0)
    return np.radians(columns) if metric == "haversine" else columns


def lengths_from(point: Reals, others: Reals, metric: str, unit: float) -> Any:
    """From one point to many. Squares are taken in multiples of `unit`, so that none underflows."""
    steps = others - point[:, None]
    if metric == "manhattan":
        return np.abs(steps).sum(axis=0)
    if metric == "chebyshev":
        return np.abs(steps).max(axis=0)
    if metric == "haversine":
        north, east = np.sin(steps / 2) ** 2
        return 2 * np.sqrt(north + np.cos(point[0]) * np.cos(others[0]) * east)
    if not 1e-100 < unit < 1e100:
        steps /= unit
        return np.sqrt(np.einsum("ij,ij->j", steps, steps)) * unit
    return np.sqrt(np.einsum("ij,ij->j", steps, steps))
