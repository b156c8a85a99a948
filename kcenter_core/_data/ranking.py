"""Puts given centres in farthest-first order, and finds the radius of each prefix of that order."""

from functools import partial
from typing import Any, cast

import numpy as np

from kcenter_core._data.choice import index_for
from kcenter_core._problem.metrics import NamedMetric
from kcenter_core._problem.network import Network
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import passes_over
from kcenter_core._types import Reals, Rows


def ranked(statement: Statement, centers: Rows, resources: Resources) -> tuple[Rows, Reals]:
    """The order, as positions in `centers`, and the radii in the metric's unit."""
    first = list(range(max(len(statement.fixed), 1)))
    if statement.network:
        return _ranked_on_network(statement, statement.network, centers, first)
    if statement.is_matrix:
        return _ranked_in_matrix(cast(Reals, statement.samples)[:, centers], first)
    points = statement.tables[-1][centers.tolist()]
    alone = Statement(points, None, statement.metric)
    order, _ = index_for(alone, resources).traverse(first, False)
    order = list(dict.fromkeys([*order, *range(len(points))]))  # equal points come last
    measure = partial(_radii, points[order], statement.metric)
    if isinstance(statement.samples, np.ndarray):
        return np.array(order), measure(statement.samples)
    radii = passes_over(statement.samples, resources).map(
        partial(Block.apply, function=measure), None
    )
    return np.array(order), np.maximum.reduce(list(radii))


def _radii(centers: Reals, metric: NamedMetric, samples: Reals) -> Reals:
    index = index_for(Statement(samples, centers, metric), Resources())
    _, radii = index.traverse(list(range(len(centers))), True)
    in_unit: Reals = metric.from_engine(np.array(radii), index.exponent)
    return in_unit


def _ranked_on_network(
    statement: Statement, network: Network, centers: Rows, order: list[int]
) -> tuple[Rows, Reals]:
    """The centres of a sparse table have no paths to one another, and keep their order."""

    def traverse(samples: Rows, first: list[int], are_all: bool) -> tuple[list[int], list[float]]:
        own: Any = network.between(samples, nodes)
        index = index_for(Statement(own, None, statement.metric, within=0), Resources())
        return index.traverse(first, are_all)

    nodes = network.candidate_nodes[centers]
    if not network.is_pairs:
        order, _ = traverse(nodes, order, False)
    order = list(dict.fromkeys([*order, *range(len(centers))]))
    radii = np.array(traverse(network.sample_nodes, order, True)[1])
    return np.array(order), radii / network.scale


def _ranked_in_matrix(distances: Reals, order: list[int]) -> tuple[Rows, Reals]:
    """Centres have no distances to one another, so the next is the farthest sample's nearest."""
    nearest, radii = np.full(len(distances), np.inf), np.empty(distances.shape[1])
    is_left = np.ones(distances.shape[1], bool)
    for rank in range(len(radii)):
        if rank == len(order):
            left = np.flatnonzero(is_left)
            order.append(int(left[distances[nearest.argmax(), left].argmin()]))
        is_left[order[rank]] = False
        radii[rank] = np.minimum(nearest, distances[:, order[rank]], out=nearest).max()
    return np.array(order), radii
