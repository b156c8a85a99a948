"""The first passes over lazy tables: they check the values, and end in an index for each."""

import sys
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kcenter_core._data.costs import Costs
from kcenter_core._data.kernels.points import extent
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.cluster import ClusterIndex
from kcenter_core._data.lazy.disk import DiskIndex
from kcenter_core._data.lazy.table import TableIndex
from kcenter_core._problem.admission import require_finite_diagonal
from kcenter_core._problem.metrics import Norm
from kcenter_core._problem.statement import Statement
from kcenter_core._problem.values import magnification, magnified, require_finite
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._tables.passes import Passes, passes_over
from kcenter_core._tables.workers import Workers
from kcenter_core._types import Reals

_SAMPLED_VALUES = 1 << 18


class _Summary(NamedTuple):
    box: Reals  # the lower corner, and then the upper
    has_tiny: bool
    sample: Reals  # a few evenly spaced rows


def open_tables(
    statement: Statement, resources: Resources, limits: Limits
) -> tuple[list[TableIndex], int]:
    """An index for the samples and one for any candidates, and `Index.exponent`."""
    metric, tables, exponent = statement.metric, statement.tables, 0
    share = Resources(resources.memory_limit // len(tables), resources.threads)
    sides = [passes_over(table, share) for table in tables]
    if metric.embed:
        sides = [
            passes.then(partial(metric.embedded, of_candidates=side > 0))
            for side, passes in enumerate(sides)
        ]
    summaries = _summaries(sides, limits)
    corners = np.concatenate([block.box for own in summaries for block in own])
    box = np.array([corners.min(axis=0), corners.max(axis=0)])
    require_finite_diagonal([box], metric)
    if metric.norm is Norm.SQUARES and any(block.has_tiny for own in summaries for block in own):
        varies, exponent = magnification(*box)
        step = partial(magnified, varies=varies, exponent=exponent)
        sides = [passes.then(step) for passes in sides]
        summaries = _summaries(sides, limits)

    def index_of(side: int, passes: Passes | Workers) -> TableIndex:
        weighted = Costs(statement.weights, metric.form, exponent, statement.outliers)
        settings = metric.norm, limits, Costs() if side else weighted
        if isinstance(passes, Workers):
            return ClusterIndex(passes, *settings)
        if isinstance(tables[side], LazyTable):
            boxes, _, samples = zip(*summaries[side], strict=True)
            return DiskIndex(passes, np.array(boxes), np.concatenate(samples), *settings)
        points = replace(passes.blocks[0], stop=len(tables[side])).read()  # of the whole array
        index = TableIndex(passes_over(points, share), *settings)
        index.indexes = [BlockIndex(points, 0, *settings)]
        return index

    return [index_of(side, passes) for side, passes in enumerate(sides)], exponent


def _summaries(sides: list[Passes | Workers], limits: Limits) -> list[list[_Summary]]:
    """For each block of each table. A cluster needs no sample."""
    summaries = []
    for side, passes in enumerate(sides):
        stride = sys.maxsize
        if isinstance(passes, Passes):
            n_rows, features = passes.table.shape
            stride = max(min(n_rows * features // _SAMPLED_VALUES, n_rows), 1)
        summaries.append(list(passes.map(partial(_summary, side > 0, stride), limits)))
    return summaries


def _summary(of_candidates: bool, stride: int, block: Block) -> _Summary:
    points = block.read()
    box, has_nan, has_tiny = extent(points)
    if has_nan or not np.isfinite(box).all():
        block.then(partial(require_finite, of_candidates=of_candidates)).read()  # names the row
    return _Summary(box, has_tiny, points[-block.first_row % stride :: stride].copy())
