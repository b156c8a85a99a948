"""A caller's distances as a matrix of samples by candidates; or, if sparse, as a network."""

from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import InputError, RowError
from kcenter_core._problem.graphs import Graph, checked_entries, is_sparse, scipy_sparse
from kcenter_core._problem.matrices import (
    MatrixForm,
    blank_half,
    from_condensed,
    from_similarities,
    full_similarity,
    lists_similarities,
    looks_like_pairs,
    looks_like_similarities,
    names_long_form,
    order_of_condensed,
    with_gaps_filled,
    without_noise,
)
from kcenter_core._problem.network import Network
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.frames import Frame
from kcenter_core._tables.workers import is_dask_array

_LONG_FORM = (
    "this frame looks like a list of origin, destination and distance; give its matrix, as from "
    "frame.pivot(index=ORIGIN, columns=DESTINATION, values=DISTANCE) with missing='cannot-serve', "
    "or frame.to_numpy() if its columns are the candidates"
)
_SIMILARITIES = (
    "each row is greatest on the diagonal, as among similarities; give similarities=True, or "
    "similarities=False if these are distances"
)


class Matrix(NamedTuple):
    distances: Any
    full_similarity: float | None
    notices: list[str]


def matrix_of(frame: Frame, form: MatrixForm) -> Matrix:
    if isinstance(frame.values, Network):
        return Matrix(frame.values, None, [])
    if is_sparse(frame.values):
        return _pairs_of(frame.values, form)
    table: Any = frame.values.compute() if is_dask_array(frame.values) else frame.values
    if names_long_form(frame.names):
        raise InputError(_LONG_FORM)
    if form.missing:
        table = _with_nan_for_gaps(table)
    notices, full = [], None
    is_flat = isinstance(table, list | tuple) and all(map(np.isscalar, table[:1]))
    if (is_flat or getattr(table, "ndim", 2) == 1) and len(table):
        table = from_condensed(as_points(np.reshape(table, (-1, 1)))[:, 0], form)
        if form.triangle is None and len(table) > 3:  # up to which the two orders agree
            notices.append(order_of_condensed(len(table), form, "triangle='lower'"))
    elif form.triangle:
        raise InputError("triangle gives the order of a flat list of distances, and this is none")
    try:
        matrix = as_points(table)
    except RowError as error:
        has_names = len(frame.names) == 3 and error.complaint.startswith("is '")
        raise (InputError(f"{error}: {_LONG_FORM}") if has_names else error) from None
    if any(isinstance(name, str) for name in frame.names) and looks_like_pairs(matrix):
        raise InputError(_LONG_FORM)
    if form.similarities:
        matrix = from_similarities(matrix, full := full_similarity(matrix))
        notices.append(f"a distance is {full:g} minus the similarity")
    elif form.similarities is None and looks_like_similarities(matrix):
        raise InputError(_SIMILARITIES)
    for blank in (0, np.nan) if form.missing else (0,):
        if half := blank_half(matrix, blank):
            notices.append(
                f"the {half} triangle of the distances is all {'0' if blank == 0 else 'missing'}, "
                "and was taken as it is; if it stands for the other, mirror that one into it"
            )
    return Matrix(
        without_noise(with_gaps_filled(matrix) if form.missing else matrix), full, notices
    )


def _pairs_of(table: Any, form: MatrixForm) -> Matrix:
    """The candidates are the first nodes, and the samples the others."""
    if form.triangle or len(table.shape) != 2 or not all(table.shape):
        raise InputError(f"sparse distances are samples by candidates, not the shape {table.shape}")
    (n_samples, n_candidates), notices, full = table.shape, [], None
    if form.missing or form.similarities:
        table = scipy_sparse().coo_array(table, copy=True)
        table.data = table.data.astype(float)
    if form.similarities:
        full = full_similarity(table.data)
        table.data = from_similarities(table.data[:, None], full)[:, 0]
        notices.append(f"a distance is {full:g} minus the similarity")
    if form.missing:
        table.data = with_gaps_filled(table.data)
    pairs = checked_entries(table, "row {}, column {}".format).T.tocsr()
    if n_samples == n_candidates:
        own = pairs.data[pairs.indices == pairs.tocoo().row]
        if form.similarities is None and lists_similarities(own, pairs.data):
            raise InputError(_SIMILARITIES)
        if not len(own):
            notices.append(
                "the diagonal is not listed, so no sample can serve itself; if the rows and the "
                "columns are the same places, use setdiag(0)"
            )
    starts = np.pad(pairs.indptr, (0, n_samples), "edge")
    nodes = np.arange(n_candidates + n_samples)
    edges = type(pairs)((pairs.data, pairs.indices + n_candidates, starts), (len(nodes),) * 2)
    network = Network(Graph(edges), nodes[n_candidates:], nodes[:n_candidates], is_pairs=True)
    return Matrix(network, full, notices)


def _with_nan_for_gaps(table: Any) -> Any:
    """From a mask, None, or pandas's NA."""
    try:
        if np.ma.isMaskedArray(table):
            return np.ma.filled(table.astype(float), np.nan)
        if hasattr(table, "iloc"):
            return table.to_numpy(float, na_value=np.nan)
        array = np.asarray(table)
        return array.astype(float) if array.dtype.kind == "O" else table
    except (TypeError, ValueError):
        return table  # `as_points` names the fault
