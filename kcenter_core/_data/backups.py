"""Each sample's backups: the centres that are nearest after its own."""

from dataclasses import replace

import numpy as np

from kcenter_core._data.scans import assigned
from kcenter_core._problem.graphs import scipy_sparse
from kcenter_core._problem.network import Network
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Reals, Rows

_LENGTHS_AT_ONCE = 1 << 22


def backups_of(statement: Statement, centers: Rows, labels: Rows) -> tuple[Rows, Reals]:
    """[sample, backup]: positions among the centres, and distances; -1 where none can serve."""
    shape = len(labels), statement.backups
    chosen, distances = np.full(shape, -1), np.full(shape, np.inf)
    if statement.network:
        chosen, distances = _on_paths(statement.network, centers, labels, chosen, distances)
        return np.where(distances < np.inf, chosen, -1), distances
    samples, kinds = np.asarray(statement.samples), labels
    samples = samples[:, centers] if statement.is_matrix else samples
    sites = None if statement.is_matrix else statement.tables[-1][centers.tolist()]
    for rank in range(min(statement.backups, len(centers) - 1)):
        order = np.argsort(kinds, kind="stable")  # rows of one kind have the same centres so far
        for rows in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
            others = np.delete(np.arange(len(centers)), [labels[rows[0]], *chosen[rows[0], :rank]])
            own = replace(statement, samples=samples[rows], candidates=sites)
            nearest, distances[rows, rank] = assigned(own, others, Resources(threads=1))
            chosen[rows, rank] = others[nearest]
        kinds = np.unique(kinds * len(centers) + chosen[:, rank], return_inverse=True)[1]
    return np.where(distances < np.inf, chosen, -1), distances


def served_at(statement: Statement, centers: Rows, resources: Resources) -> tuple[Rows, Reals]:
    """Each sample's cluster, and its distance to the last of the centres that it needs."""
    labels, distances = assigned(statement, centers, resources)
    if statement.backups:
        distances = backups_of(statement, centers, labels)[1][:, -1]
    return labels, distances


def _on_paths(
    network: Network, centers: Rows, labels: Rows, chosen: Rows, distances: Reals
) -> tuple[Rows, Reals]:
    edges, ends, origins = network.travel
    count, step = chosen.shape[1], _LENGTHS_AT_ONCE // edges.shape[0] + 1
    for first in range(0, len(centers), step):
        lines = scipy_sparse().csgraph.dijkstra(edges, indices=origins[centers[first:][:step]])
        positions = np.broadcast_to(first + np.arange(len(lines)), (len(ends), len(lines)))
        lengths = np.c_[distances, np.where(positions == labels[:, None], np.inf, lines.T[ends])]
        order = np.argsort(lengths, axis=1, kind="stable")[:, :count]
        chosen = np.take_along_axis(np.c_[chosen, positions], order, 1)
        distances = np.take_along_axis(lengths, order, 1)
    return chosen, distances / network.scale
