"""The answer to a bulk query. It is small, and those of several shards merge."""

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

    def __getitem__(self, index: Any) -> "Found":
        return Found(self.rows[index], self.points[index], self.values[index])


def joined(answers: Iterable[Found]) -> Found:
    fields = zip(*((found.rows, found.points, found.values) for found in answers), strict=True)
    return Found(*map(np.concatenate, fields))


def farthest_of(answers: list[Found]) -> Found:
    """For each centre, the farthest sample that any shard has seen."""
    distances = np.array([found.values for found in answers])
    k = distances.shape[1]
    return joined(answers)[distances.argmax(axis=0) * k + np.arange(k)]


def nearest_of(answers: list[Found]) -> Found:
    every = joined(answers)
    return every[[every.values.argmin()]]
