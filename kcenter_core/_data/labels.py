"""Assigns each sample to its nearest centres: its cluster label, and its backups."""

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

import numpy as np

from kcenter_core._data.choice import index_for
from kcenter_core._data.graph.scans import assigned_on
from kcenter_core._data.kdtree.index import KDTreeIndex
from kcenter_core._data.kernels.points import pairwise
from kcenter_core._problem.data import as_sparse
from kcenter_core._problem.graphs import scipy_sparse
from kcenter_core._problem.metrics import NamedMetric
from kcenter_core._problem.network import Network
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.lazy import Table
from kcenter_core._tables.passes import passes_over
from kcenter_core._tables.sparse import SparseTable
from kcenter_core._types import Reals, Rows

_FEW_CENTERS = 12  # up to this many, exact distances beat making a float32 copy of many features
_LENGTHS_AT_ONCE = 1 << 22


def nearest_centers(
    statement: Statement, centers: Rows, resources: Resources, backups: int = 0
) -> tuple[Rows, Reals]:
    """[sample, rank]: positions among the centres, and distances in the metric's unit.

    Rank 0 is the sample's cluster, and the others are its backups.
    """
    labels, distances = zip(*nearest_in_blocks(statement, centers, resources, backups), strict=True)
    return np.concatenate(labels), np.concatenate(distances)


def assigned(statement: Statement, centers: Rows, resources: Resources) -> tuple[Rows, Reals]:
    """Each sample's cluster, and its distance from that centre."""
    labels, distances = nearest_centers(statement, centers, resources)
    return labels[:, 0], distances[:, 0]


def served_at(statement: Statement, centers: Rows, resources: Resources) -> tuple[Rows, Reals]:
    """Each sample's cluster, and its distance from the last of the centres that it needs."""
    labels, distances = nearest_centers(statement, centers, resources, statement.backups)
    return labels[:, 0], distances[:, -1]


def nearest_in_blocks(
    statement: Statement, centers: Rows, resources: Resources, backups: int = 0
) -> Iterator[tuple[Rows, Reals]]:
    """As `nearest_centers`, a block of samples at a time."""
    if statement.network:
        return iter([_on_paths(statement.network, centers, backups)])
    if statement.is_matrix:
        table: Any = statement.samples
        step = _LENGTHS_AT_ONCE // len(centers) + 1
        return (
            _least(table[at : at + step, centers], backups) for at in range(0, len(table), step)
        )
    own_rows = centers if statement.candidates is None else centers[:0]
    if statement.is_sparse:
        sites = SparseTable(as_sparse(statement.tables[-1]).csr[centers])
        found = nearest_points(statement.samples, sites, statement.metric, backups)
        return iter([_with_own_first(*found, own_rows)])
    passes = passes_over(statement.samples, resources)
    points = np.ascontiguousarray(statement.tables[-1][centers.tolist()])
    if len(points) > _FEW_CENTERS:  # each block indexes them
        passes = passes.in_larger_blocks()
    return passes.map(partial(_search, points, own_rows, statement.metric, backups), None)


def distances_to(statement: Statement, centers: Rows, resources: Resources) -> Reals:
    """[sample, centre], in the metric's unit."""
    metric = statement.metric
    if statement.is_matrix and not statement.network:
        return cast(Reals, statement.samples)[:, centers]
    if statement.network or metric.is_of_bits:
        return np.column_stack([assigned(statement, own, resources)[1] for own in centers[:, None]])
    points = metric.embedded(statement.tables[-1][centers.tolist()], True)

    def measure(block: Block) -> Reals:
        samples = block.then(partial(metric.embedded, of_candidates=False)).read()
        return np.asarray(metric.from_engine(*pairwise(samples, points, metric.norm)))

    distances, start = np.empty((len(statement.samples), len(centers))), 0
    for part in passes_over(statement.samples, resources).map(measure, None):
        distances[start : (start := start + len(part))] = part
    return distances


def nearest_points(
    samples: Table, points: Table, metric: NamedMetric, backups: int = 0
) -> tuple[Rows, Reals]:
    """As `nearest_centers`, for two tables in memory."""
    statement = Statement(samples, points, metric, backups=backups)
    are_few = len(points) <= _FEW_CENTERS and not (metric.is_of_bits or statement.is_sparse)
    index = (KDTreeIndex if are_few else index_for)(statement, Resources(threads=1))
    labels, distances = index.nearest_candidates()
    return labels, metric.from_engine(distances, index.exponent)


def _search(
    points: Reals, own_rows: Rows, metric: NamedMetric, backups: int, block: Block
) -> tuple[Rows, Reals]:
    found = block.apply(lambda rows: nearest_points(rows, points, metric, backups))
    return _with_own_first(*found, own_rows - block.first_row)


def _with_own_first(labels: Rows, distances: Reals, positions: Rows) -> tuple[Rows, Reals]:
    """A centre is in its own cluster, even if an earlier one is an equal row."""
    clusters = np.flatnonzero((positions >= 0) & (positions < len(labels)))
    ranked = labels[positions[clusters]]
    ranked = np.where(ranked == clusters[:, None], ranked[:, :1], ranked)
    labels[positions[clusters]] = np.c_[clusters, ranked[:, 1:]]
    return labels, distances


def _least(distances: Reals, backups: int) -> tuple[Rows, Reals]:
    distances = distances.astype(np.float64, copy=False)
    if not backups:
        return distances.argmin(axis=1, keepdims=True), distances.min(axis=1, keepdims=True)
    distances = np.c_[distances, np.full((len(distances), backups), np.inf)]
    labels = np.argsort(distances, axis=1, kind="stable")[:, : 1 + backups]
    return labels, np.take_along_axis(distances, labels, 1)


def _on_paths(network: Network, centers: Rows, backups: int) -> tuple[Rows, Reals]:
    labels, nearest = assigned_on(network, centers)
    chosen, distances = np.full((len(labels), backups), -1), np.full((len(labels), backups), np.inf)
    edges, ends, origins = network.travel
    step = _LENGTHS_AT_ONCE // edges.shape[0] + 1
    for first in range(0, len(centers) if backups else 0, step):
        lines = scipy_sparse().csgraph.dijkstra(edges, indices=origins[centers[first:][:step]])
        positions = np.broadcast_to(first + np.arange(len(lines)), (len(ends), len(lines)))
        lengths = np.c_[distances, np.where(positions == labels[:, None], np.inf, lines.T[ends])]
        order = np.argsort(lengths, axis=1, kind="stable")[:, :backups]
        chosen = np.take_along_axis(np.c_[chosen, positions], order, 1)
        distances = np.take_along_axis(lengths, order, 1)
    return np.c_[labels, chosen], np.c_[nearest, distances / network.scale]
