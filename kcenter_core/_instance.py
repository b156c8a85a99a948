"""The caller's samples and candidates under a metric: checked, and ready for the data layer."""

from typing import Any, Protocol

import numpy as np

from kcenter_core._arguments import as_points
from kcenter_core._data.labels import nearest_centers
from kcenter_core._data.matrix_data import MatrixData
from kcenter_core._data.source import Data
from kcenter_core._data.tree_data import TreeData
from kcenter_core._data.wide_data import WideData
from kcenter_core._errors import InputError
from kcenter_core._metrics import Metric, Norm
from kcenter_core._sphere import latitude_and_longitude
from kcenter_core._types import Reals, Rows

_MOST_FEATURES_FOR_A_TREE = 32  # with more, boxes seldom prune


class Instance(Protocol):
    n_samples: int
    n_candidates: int | None  # None if the samples are the candidates

    def data(self, fixed: list[int], threads: int | None) -> Data: ...

    def assign(self, centers: Rows) -> tuple[Rows, Reals]:
        """Each sample's cluster, and its distance in the metric's unit."""


def instance_of(samples: Any, candidates: Any, metric: Metric) -> Instance:
    if metric.norm is not Norm.LOOKUP:
        return PointInstance(samples, candidates, metric)
    if candidates is not None:
        raise InputError("with precomputed distances, the candidates are the columns of the matrix")
    return MatrixInstance(as_points(samples))


class MatrixInstance:
    def __init__(self, matrix: Reals) -> None:
        self.matrix = matrix
        self.n_samples = len(matrix)
        self.n_candidates: int | None = matrix.shape[1]

    def data(self, fixed: list[int], threads: int | None) -> Data:
        return MatrixData(self.matrix, fixed)

    def assign(self, centers: Rows) -> tuple[Rows, Reals]:
        table = self.matrix[:, centers]
        return table.argmin(axis=1), table.min(axis=1).astype(np.float64)


class PointInstance:
    def __init__(self, samples: Any, candidates: Any, metric: Metric) -> None:
        self.metric = metric
        self.arrays = tables_of(samples, candidates, metric)
        self.n_samples = len(self.arrays[0])
        self.n_candidates = None if candidates is None else len(self.arrays[1])
        if metric.embed:
            self.arrays = [
                metric.embed(table, index > 0) for index, table in enumerate(self.arrays)
            ]

    def data(self, fixed: list[int], threads: int | None) -> Data:
        kind = TreeData if self.arrays[0].shape[1] <= _MOST_FEATURES_FOR_A_TREE else WideData
        candidates = None if self.n_candidates is None else self.arrays[1]
        return kind(self.arrays[0], candidates, self.metric.norm, fixed, threads)

    def assign(self, centers: Rows) -> tuple[Rows, Reals]:
        labels, distances = nearest(self.arrays[0], self.arrays[-1][centers], self.metric)
        if self.n_candidates is None:
            labels[centers] = np.arange(len(centers))  # even where two centres are equal rows
        return labels, distances


def nearest(samples: Reals, centers: Reals, metric: Metric) -> tuple[Rows, Reals]:
    """For embedded points: each sample's nearest centre, and its distance in the metric's unit."""
    labels, distances, exponent = nearest_centers(samples, centers, metric.norm)
    return labels, metric.from_engine(distances, exponent)


def tables_of(samples: Any, candidates: Any, metric: Metric) -> list[Reals]:
    """The samples and any candidates as arrays, with their columns in the metric's order."""
    tables = [_as_table(samples, metric, "X")]
    if candidates is not None:
        tables.append(_as_table(_in_order_of(samples, candidates), metric, "candidates"))
        ours, theirs = (table.shape[1] for table in tables)
        if ours != theirs:
            raise InputError(f"the samples have {ours} features, but the candidates have {theirs}")
    return tables


def _as_table(table: Any, metric: Metric, name: str) -> Reals:
    if metric.name == "haversine" and hasattr(table, "columns"):
        names = list(table.columns)
        if positions := latitude_and_longitude(names):
            table = table[[names[position] for position in positions]]
    return as_points(table, name)


def _in_order_of(samples: Any, candidates: Any) -> Any:
    """Two data frames with the same columns need not have them in the same order."""
    if hasattr(samples, "columns") and hasattr(candidates, "columns"):
        names = list(samples.columns)
        if set(names) == set(candidates.columns) and len(set(names)) == len(names):
            return candidates[names]
    return candidates
