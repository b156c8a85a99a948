"""The plane that a solution is drawn in, and the outline of a ball there."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._problem.metrics import NamedMetric
from kcenter_core._problem.sphere import EARTH_RADIUS_KM, directions
from kcenter_core._problem.whitening import Whitening
from kcenter_core._types import Reals

_ANGLES = np.linspace(0, 2 * np.pi, 361) + 1e-9  # off the axes, where a ball's corners tie
_ROWS_FOR_PROJECTION = 20_000


class Plane:
    """The features themselves, or their first two principal components."""

    aspect = 1.0

    def __init__(self, samples: Reals, metric: NamedMetric, names: Sequence[str]) -> None:
        self.metric, self.embed = metric.name, metric.embed
        features = samples.shape[1]
        self.axes: Any = np.eye(2)[:features]
        self.labels = [*names, ""][:2]
        if features > 2:
            points = self._embedded(samples[:: len(samples) // _ROWS_FOR_PROJECTION + 1])
            points = points - points.mean(axis=0)
            points /= np.abs(points).max() or 1
            self.axes = np.linalg.eigh(points.T @ points)[1][:, [-1, -2]]
            self.labels = ["first principal component", "second principal component"]

    def place(self, points: Reals) -> Any:
        return self._embedded(points) @ self.axes

    def outline(self, center: Reals, radius: float) -> Any:
        """For each direction of the plane, the point of the ball that goes farthest in it."""
        towards = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) @ self.axes.T
        if self.metric == "chebyshev":
            towards = np.sign(towards)
        if self.metric == "manhattan":
            longest = np.arange(towards.shape[1]) == np.abs(towards).argmax(axis=1)[:, None]
            towards = np.sign(towards) * longest
        if isinstance(self.embed, Whitening):
            shape = np.linalg.pinv(self.embed.matrix, 0)  # from the unit ball to the ellipsoid
            towards = towards @ shape.T
            towards = towards / np.linalg.norm(towards, axis=1, keepdims=True) @ shape
        chords = {"sqeuclidean": radius**0.5, "cosine": (2 * radius) ** 0.5}
        length = chords.get(self.metric, radius)
        return self.place(center[None]) + length * towards @ self.axes

    def _embedded(self, points: Reals) -> Any:
        return directions(points, False) if self.metric == "cosine" else points.astype(np.float64)


class Map(Plane):
    """Longitude and latitude, cut at the date line or else at Greenwich, whichever is emptier."""

    def __init__(self, samples: Reals) -> None:
        self.labels = ["longitude", "latitude"]
        self.west = 0 if np.ptp(samples[:, 1] % 360) < np.ptp(samples[:, 1]) - 1 else -180
        self.aspect = 1 / max(float(np.cos(np.radians(samples[:, 0].mean()))), 0.2)

    def place(self, points: Reals) -> Any:
        return np.column_stack([(points[:, 1] - self.west) % 360 + self.west, points[:, 0]])

    def outline(self, center: Reals, radius: float) -> Any:
        arc, latitude = radius / EARTH_RADIUS_KM, np.radians(center[0])
        sine = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * np.sin(arc) * np.cos(_ANGLES)
        east = np.arctan2(
            np.sin(_ANGLES) * np.sin(arc) * np.cos(latitude), np.cos(arc) - np.sin(latitude) * sine
        )
        degrees = np.degrees([np.arcsin(sine.clip(-1, 1)), east]).T + np.array([0, center[1]])
        points = self.place(degrees)
        jumps = np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180) + 1
        return np.insert(points, jumps, np.nan, axis=0)  # lifts the pen across the cut
