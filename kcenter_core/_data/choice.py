"""The caller's samples and candidates under a metric: checked, and ready for the data layer."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from kcenter_core._arguments import as_points
from kcenter_core._data.matrix_data import MatrixData
from kcenter_core._data.source import Data
from kcenter_core._data.summaries import digest
from kcenter_core._data.tree_data import TreeData
from kcenter_core._data.wide_data import WideData
from kcenter_core._engine.limits import Limits
from kcenter_core._errors import InputError
from kcenter_core._metrics import Metric, Norm
from kcenter_core._points import nearest, tables_of
from kcenter_core._stores.sizes import DEFAULT_MEMORY_LIMIT, MOST_FEATURES_FOR_A_TREE
from kcenter_core._types import Reals, Rows


class Instance(Protocol):
    is_in_memory: bool
    n_samples: int
    n_candidates: int | None  # None if the samples are the candidates

    def data(self, fixed: list[int], threads: int | None) -> Data: ...

    def digests(self, limits: Limits) -> list[int]:
        """A hash of each table's values, the same however they are stored."""

    def assign(self, centers: Rows) -> Iterator[tuple[Rows, Reals]]:
        """Each sample's cluster, and its distance in the metric's unit, in blocks of rows."""


def instance_of(
    samples: Any,
    candidates: Any,
    metric: Metric,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    threads: int | None = None,
) -> Instance:
    if metric.norm is Norm.LOOKUP:
        if candidates is not None:
            raise InputError(
                "with precomputed distances, the candidates are the columns of the matrix"
            )
        return MatrixInstance(as_points(samples))
    tables = tables_of(samples, candidates, metric, memory_limit)
    if all(isinstance(table, np.ndarray) for table in tables):
        return PointInstance(tables, metric)
    from kcenter_core._stores.instance import StoredInstance  # most solves never need it

    return StoredInstance(tables, metric, memory_limit, threads)


class MatrixInstance:
    is_in_memory = True

    def __init__(self, matrix: Reals) -> None:
        self.matrix = matrix
        self.n_samples = len(matrix)
        self.n_candidates: int | None = matrix.shape[1]

    def data(self, fixed: list[int], threads: int | None) -> Data:
        return MatrixData(self.matrix, fixed)

    def digests(self, limits: Limits) -> list[int]:
        return [digest(self.matrix, 0)]

    def assign(self, centers: Rows) -> Iterator[tuple[Rows, Reals]]:
        table = self.matrix[:, centers]
        yield table.argmin(axis=1), table.min(axis=1).astype(np.float64)


class PointInstance:
    is_in_memory = True

    def __init__(self, tables: list[Reals], metric: Metric) -> None:
        self.metric = metric
        self.tables = self.arrays = tables
        self.n_samples = len(tables[0])
        self.n_candidates = len(tables[1]) if len(tables) > 1 else None
        if metric.embed:
            self.arrays = [metric.embed(table, index > 0) for index, table in enumerate(tables)]

    def data(self, fixed: list[int], threads: int | None) -> Data:
        kind = TreeData if self.arrays[0].shape[1] <= MOST_FEATURES_FOR_A_TREE else WideData
        candidates = None if self.n_candidates is None else self.arrays[1]
        return kind(self.arrays[0], candidates, self.metric.norm, fixed, threads)

    def digests(self, limits: Limits) -> list[int]:
        return [digest(table, 0) for table in self.tables]

    def assign(self, centers: Rows) -> Iterator[tuple[Rows, Reals]]:
        own_rows = centers if self.n_candidates is None else centers[:0]
        yield nearest(self.arrays[0], self.arrays[-1][centers], own_rows, self.metric)
