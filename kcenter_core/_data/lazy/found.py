"""The answer to a bulk query. It is small, and those of several blocks merge."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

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
