"""What each centre serves, and what losing it would cost."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kcenter_core._data.labels import nearest_centers
from kcenter_core._problem.demands import Demand, weighted
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Reals, Rows


class Loads(NamedTuple):
    """By centre."""

    samples: Rows
    demand: Reals
    travel: Reals
    """The sum of demand times distance."""
    farthest: Reals


def loads_of(blocks: Iterable[tuple[Rows, Reals]], k: int, demand: Demand | None) -> Loads:
    """From labels and distances. A sample that is left out, or out of all reach, does not count."""
    sums, farthest, start = np.zeros((3, k)), np.zeros(k), 0
    for labels, distances in blocks:
        rows = np.flatnonzero((labels >= 0) & (distances < np.inf))
        amounts = demand.value_of(demand.units[start + rows]) if demand else np.ones(len(rows))
        start, labels, distances = start + len(labels), labels[rows], distances[rows]
        sums += [np.bincount(labels, own, k) for own in (None, amounts, amounts * distances)]
        np.maximum.at(farthest, labels, distances)
    return Loads(sums[0].astype(np.int64), sums[1], sums[2], farthest)


def radii_without(
    asked: Statement, centers: Rows, left_out: Rows, is_max_cover: bool, resources: Resources
) -> Reals:
    """For each centre, the radius of the others. The outliers may then be other samples, but what
    `max_cover` leaves uncovered stays out."""
    if len(centers) <= 1 + asked.backups:
        return np.full(len(centers), np.inf)
    labels, lengths = nearest_centers(asked, centers, resources, asked.backups + 1)
    now, then = (
        own if asked.weights is None else weighted(own, asked.weights) for own in lengths.T[-2:]
    )
    if is_max_cover:
        now[left_out] = then[left_out] = 0
    rank = 1 + (0 if is_max_cover else len(left_out))
    costliest = np.argpartition(now, -rank)[-rank:]
    # Those that lose a centre only get costlier, so the others matter only if they are these.
    order = np.argsort(labels[:, :-1], axis=None, kind="stable")
    ends = np.searchsorted(labels[:, :-1].ravel()[order], np.arange(len(centers) + 1))
    radii = np.empty(len(centers))
    for center, own in enumerate(np.split(order // (1 + asked.backups), ends)[1:-1]):
        costs = np.r_[then[own], now[np.setdiff1d(costliest, own)]]
        radii[center] = np.partition(costs, -rank)[-rank]
    return radii
