"""The bulk queries in terms of coordinates, so that the rows can be anywhere. Answers merge."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from kcenter_core._types import Reals, Rows


@dataclass(frozen=True)
class Found:
    rows: Rows
    points: Reals
    values: Any
    """For each row, its distance or its signature."""
    is_provisional: bool = False
    """Whether only the rows at hand have competed."""

    def __getitem__(self, index: Any) -> "Found":
        return Found(self.rows[index], self.points[index], self.values[index])


class TableIndex(Protocol):
    def take(self, rows: Rows, /) -> Found: ...

    def farthest(self, centers: Reals, beyond: float, enough: float) -> Found:
        """A far sample of each centre's cluster. The farthest of all is among them, unless one
        of them is at least `enough` away."""

    def nearest(self, point: Reals) -> Found: ...

    def undominated(self, witnesses: Reals, radius: float, known: Found) -> Found:
        """Of the known rows and its own, those with an undominated signature."""


def joined(answers: Iterable[Found]) -> Found:
    fields = zip(*((found.rows, found.points, found.values) for found in answers), strict=True)
    rows, points, values = map(np.concatenate, fields)
    return Found(rows, points, values)


def farthest_of(answers: list[Found]) -> Found:
    """For each centre, the farthest sample that any index has seen."""
    distances = np.array([found.values for found in answers])
    k = distances.shape[1]
    return joined(answers)[distances.argmax(axis=0) * k + np.arange(k)]


def nearest_of(answers: list[Found]) -> Found:
    every = joined(answers)
    return every[[every.values.argmin()]]
