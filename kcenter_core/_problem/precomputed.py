"""A caller's distances as a matrix of samples by candidates; or, if sparse, as a network."""

from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem.distances import Matrix, settled, settled_pairs
from kcenter_core._problem.graphs import Graph, is_sparse
from kcenter_core._problem.matrices import from_condensed, order_of_condensed, without_noise
from kcenter_core._problem.network import Network
from kcenter_core._problem.roles.columns import Stated
from kcenter_core._problem.tabular.frames import contents_of_frame, features_in, is_frame
from kcenter_core._tables.arrays import as_points, with_nan_for_gaps
from kcenter_core._tables.frames import frame_of
from kcenter_core._tables.workers import is_dask_array


def matrix_of(X: Any, stated: Stated) -> tuple[Matrix, list[str] | None]:
    """With the columns of a frame that are used, unless all are."""
    table, form, notices = frame_of(X).values, stated.form, []
    if isinstance(table, Network):
        return Matrix(table, None, []), None
    if is_sparse(table):
        found = settled_pairs(table, form)
        return found._replace(distances=_network_of(found.distances)), None
    if is_frame(X) and not form.triangle:
        contents = contents_of_frame(X, stated)
        found = Matrix(without_noise(contents.values), contents.full_similarity, contents.notices)
        return found, features_in(contents, X)
    table = table.compute() if is_dask_array(table) else table
    table = with_nan_for_gaps(table) if form.missing else table
    is_flat = isinstance(table, list | tuple) and all(map(np.isscalar, table[:1]))
    if (is_flat or getattr(table, "ndim", 2) == 1) and len(table):
        flat = as_points(np.reshape(table, (-1, 1)))[:, 0]
        table, notices = from_condensed(flat, form), order_of_condensed(flat, form)
    elif form.triangle:
        raise InputError("triangle gives the order of a flat list of distances, and this is none")
    matrix, full, more = settled(as_points(table), form)
    return Matrix(without_noise(matrix), full, notices + more), None


def _network_of(distances: Any) -> Network:
    """The candidates are the first nodes, and the samples the others."""
    (n_samples, n_candidates), pairs = distances.shape, distances.T.tocsr()
    starts = np.pad(pairs.indptr, (0, n_samples), "edge")
    nodes = np.arange(n_candidates + n_samples)
    edges = type(pairs)((pairs.data, pairs.indices + n_candidates, starts), (len(nodes),) * 2)
    return Network(Graph(edges), nodes[n_candidates:], nodes[:n_candidates], is_pairs=True)
