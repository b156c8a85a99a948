"""The bulk queries in terms of coordinates, so that the rows can be anywhere. Answers merge."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from kcenter_core._types import Reals, Rows

FAR_PER_CENTER = 8  # the rows that a screen is to leave
_SHORTLISTED_VALUES, _SHORTLISTED_ROWS, _MOST_SHORTLISTED_VALUES = 1 << 16, 1 << 13, 1 << 20


@dataclass(frozen=True)
class Found:
    rows: Rows
    points: Reals
    values: Any
    """For each row, its distance or its signature."""
    is_provisional: bool = False
    """Whether only the rows at hand have competed."""
    others: "Found | None" = None
    """Of `farthest`: all that the parts of an index have seen beyond the given distance."""

    def __getitem__(self, index: Any) -> "Found":
        return Found(self.rows[index], self.points[index], self.values[index])


class TableIndex(Protocol):
    @property
    def screens(self) -> bool:
        """Whether its last search for far rows has had to look at them all."""

    def take(self, rows: Rows, /) -> Found: ...

    def farthest(self, centers: Reals, beyond: float, enough: float) -> Found:
        """A far sample of each centre's cluster. The farthest of all is among them, unless one
        of them is at least `enough` away. With outliers, the farthest of all follow them."""

    def shortlist(self, centers: Reals) -> tuple[Found, float]:
        """Some of the farthest rows, and a distance that no other row exceeds."""

    def nearest(self, point: Reals) -> Found: ...

    def undominated(self, witnesses: Reals, reaches: Reals, known: Found) -> Found:
        """Of the known rows and its own, those with an undominated signature. Each witness is
        covered within its reach."""


def joined(answers: Iterable[Found]) -> Found:
    fields = zip(*((found.rows, found.points, found.values) for found in answers), strict=True)
    rows, points, values = map(np.concatenate, fields)
    return Found(rows, points, values)


def farthest_of(answers: list[Found], k: int, outliers: int) -> Found:
    """For each of K centres, the farthest sample that any index has seen; then the leaders."""
    distances = np.array([found.values[:k] for found in answers])
    by_center = joined(found[:k] for found in answers)[distances.argmax(axis=0) * k + np.arange(k)]
    if not outliers:
        return by_center
    leaders = joined(found[k:] for found in answers)
    leaders = leaders[np.unique(leaders.rows, return_index=True)[1]]  # indexes may overlap
    order = np.argsort(-leaders.values, stable=True)[: 2 * (outliers + 1)]
    return joined([by_center, leaders[order]])


def size_of_shortlist(features: int) -> int:
    rows = max(_SHORTLISTED_VALUES // features, _SHORTLISTED_ROWS)
    return max(min(rows, _MOST_SHORTLISTED_VALUES // features), 2)


def top_of(shortlists: list[tuple[Found, float]], count: int) -> tuple[Found, float]:
    """One shortlist of at most so many rows."""
    every, floor = joined(found for found, _ in shortlists), max(own for _, own in shortlists)
    every = every[np.unique(every.rows, return_index=True)[1]]  # indexes may overlap
    order = np.argsort(-every.values, stable=True)
    return every[order[:count]], every.values[order[count:]].max(initial=floor)


def with_others(found: Found, answers: list[Found], beyond: float) -> Found:
    every = joined([*answers, *(own.others for own in answers if own.others)])
    return replace(found, others=every[every.values > beyond])


def radius_of(found: Found, k: int, outliers: int) -> float:
    """By a merged answer; 0 if it has seen only outliers."""
    return float((found.values[k + outliers :] if outliers else found.values).max(initial=0))


def nearest_of(answers: list[Found]) -> Found:
    every = joined(answers)
    return every[[every.values.argmin()]]
