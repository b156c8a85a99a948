"""What one plain pass gives, with no index: labels, and a hash of the values."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kcenter_core._data.dense.jaccard import nearest_bits
from kcenter_core._data.graph.scans import assigned_on, digests_of
from kcenter_core._data.kernels.summaries import digest
from kcenter_core._data.labels import nearest_centers
from kcenter_core._problem.metrics import NamedMetric
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import passes_over
from kcenter_core._types import Reals, Rows


def assignments(
    statement: Statement, centers: Rows, resources: Resources
) -> Iterator[tuple[Rows, Reals]]:
    """Each sample's cluster, and its distance in the metric's unit, a block at a time."""
    if statement.network:
        return iter([assigned_on(statement.network, centers)])
    passes, metric = passes_over(statement.samples, resources), statement.metric
    if statement.is_matrix:
        return passes.map(partial(_look_up, centers), None)
    points = metric.embedded(statement.tables[-1][centers.tolist()], True)
    own_rows = centers if statement.candidates is None else centers[:0]
    return passes.map(partial(_assign, points, own_rows, metric), None)


def assigned(statement: Statement, centers: Rows, resources: Resources) -> tuple[Rows, Reals]:
    labels, distances = zip(*assignments(statement, centers, resources), strict=True)
    return np.concatenate(labels), np.concatenate(distances)


def digests(statement: Statement, resources: Resources, limits: Limits) -> list[int]:
    """A hash of each table's values, the same however they are stored."""
    with limits.indispensable():
        if statement.network:
            return digests_of(statement.network, limits)
        tables = (passes_over(table, resources) for table in statement.tables)
        return [sum(passes.map(_digest, limits)) % 2**64 for passes in tables]


def digest_of_weights(statement: Statement) -> int | None:
    return None if statement.weights is None else digest(statement.weights[:, None], 0)


def digests_of_sides(statement: Statement) -> list[object]:
    if not statement.has_sides:
        return []
    grouping, demand = statement.grouping, statement.demand
    arrays = [own[0].astype(float)[:, None] for own in (grouping, demand) if own]
    others = grouping and [grouping.least, grouping.most], demand and demand.value_of(1)
    return [statement.backups, *(digest(own, 0) for own in arrays), *others]


def _look_up(centers: Rows, block: Block) -> tuple[Rows, Reals]:
    distances = block.read()[:, centers]
    return distances.argmin(axis=1), distances.min(axis=1).astype(np.float64)


def _assign(points: Reals, own_rows: Rows, metric: NamedMetric, block: Block) -> tuple[Rows, Reals]:
    samples = block.then(partial(metric.embedded, of_candidates=False)).read()
    if metric.is_of_bits:
        (labels, distances), exponent = nearest_bits(samples, points), 0
    else:
        labels, distances, exponent = nearest_centers(samples, points, metric.norm)
    positions = own_rows - block.first_row
    clusters = np.flatnonzero((positions >= 0) & (positions < len(block)))
    labels[positions[clusters]] = clusters  # even where two centres are equal rows
    return labels, metric.from_engine(distances, exponent)


def _digest(block: Block) -> int:
    return digest(block.read(), block.first_row)
