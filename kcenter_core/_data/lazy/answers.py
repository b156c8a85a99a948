"""What the blocks of a table answer, and how their answers merge. Rows come with coordinates."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._types import Reals, Rows

FAR_PER_CENTER = 8  # the far rows that a query keeps for the improvers


@dataclass(frozen=True)
class Found:
    rows: Rows
    points: Reals
    values: Any
    """For each row, its cost, its signature or its load."""
    is_provisional: bool = False
    """Whether only the rows at hand have competed."""

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> "Found":
        return Found(self.rows[index], self.points[index], self.values[index])


class FarRows(NamedTuple):
    by_center: Found
    """A far sample of each centre's cluster, or the cost -1."""
    costliest: Found
    """Once merged, these descend. With z outliers, the first 2(z + 1) are the costliest of all."""


def located(rows: Rows, points: Reals) -> Found:
    return Found(rows, points, np.zeros(len(rows)))


def joined(answers: Iterable[Found]) -> Found:
    fields = zip(*((found.rows, found.points, found.values) for found in answers), strict=True)
    rows, points, values = map(np.concatenate, fields)
    return Found(rows, points, values)


def greatest_of(answers: list[Found]) -> Found:
    """At each position, the entry with the greatest value; the first among equals."""
    size, owners = len(answers[0]), np.argmax([found.values for found in answers], axis=0)
    return joined(answers)[owners * size + np.arange(size)]


def least_of(answers: list[Found]) -> Found:
    every = joined(answers)
    return every[[every.values.argmin()]]


def top_of(shortlists: list[tuple[Found, float]], count: int) -> tuple[Found, float]:
    """The costliest rows in order, each once, and a cost that no other row exceeds."""
    every, floor = joined(found for found, _ in shortlists), max(own for _, own in shortlists)
    firsts = np.unique(every.rows, return_index=True)[1]  # blocks may overlap
    order = firsts[np.argsort(-every.values[firsts], stable=True)]
    return every[order[:count]], every.values[order[count:]].max(initial=floor)


def farthest_of(answers: list[FarRows], outliers: int) -> FarRows:
    by_center = greatest_of([far.by_center for far in answers])
    seen = joined(found for far in answers for found in far)
    count = FAR_PER_CENTER * len(by_center) + 2 * (outliers + 1)
    return FarRows(by_center, top_of([(seen[seen.values >= 0], 0)], count)[0])
