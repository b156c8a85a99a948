"""Sparse rows in the engine's coordinates, after the checks that dense ones get."""

from typing import Any

import numpy as np

from kcenter_core._problem.admission import admitted, require_finite_diagonal
from kcenter_core._problem.metrics import NamedMetric, Norm
from kcenter_core._problem.statement import Statement
from kcenter_core._problem.values import magnification
from kcenter_core._tables.blocks import Block

_SMALLEST_SAFE = 2.0**-450  # as in points.pyx
_LARGEST_SAFE = 1e140


def engine_rows(statement: Statement) -> tuple[list[Any], int]:
    """The samples and any candidates in CSR, and `Index.exponent`."""
    metric, tables = statement.metric, statement.tables
    matrices = [_embedded(table, metric, side > 0) for side, table in enumerate(tables)]
    sizes = np.abs(np.concatenate([csr.data for csr in matrices]))
    largest, exponent = sizes.max(initial=0), 0
    if largest > _LARGEST_SAFE:  # a rough distance squares whole rows, whatever their differences
        corners = [np.max([abs(csr).max(axis=0).toarray().ravel() for csr in matrices], axis=0)]
        require_finite_diagonal([np.array(corners), -np.array(corners)], metric)
    if metric.norm is Norm.SQUARES and sizes.min(where=sizes > 0, initial=1) < _SMALLEST_SAFE:
        exponent = magnification(np.zeros(1), np.array([largest]))[1]
    return [_with_values(csr, np.ldexp(csr.data, exponent)) for csr in matrices], exponent


def _embedded(table: Any, metric: NamedMetric, of_candidates: bool) -> Any:
    csr, is_cosine = table.csr, metric.name == "cosine"
    largest = abs(csr).max(axis=1).toarray().ravel()
    for row in np.flatnonzero(~np.isfinite(largest) | (is_cosine & (largest == 0)))[:1].tolist():
        faulty = Block(table.parts[0], row, row + 1, row)
        faulty.apply(lambda points: admitted(points, metric, of_candidates))  # which raises
    if not is_cosine:
        return csr
    counts = np.diff(csr.indptr)
    scaled = csr.data / largest.repeat(counts)
    lengths = np.sqrt(np.add.reduceat(scaled * scaled, csr.indptr[:-1]))
    return _with_values(csr, scaled / lengths.repeat(counts))


def _with_values(csr: Any, values: Any) -> Any:
    return type(csr)((values, csr.indices, csr.indptr), csr.shape)
