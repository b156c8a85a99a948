"""What a network gives without an index: labels, and a hash."""

import numpy as np

from kcenter_core._data.kernels.points import digest
from kcenter_core._problem.graphs import scipy_sparse
from kcenter_core._problem.network import Network
from kcenter_core._runtime.limits import Limits
from kcenter_core._types import Reals, Rows

_CELLS_AT_ONCE = 1 << 20


def voronoi_cells(network: Network, centers: Rows) -> tuple[Rows, Reals]:
    """For each node of the graph, its cluster and its distance. One out of reach has cluster 0."""
    edges, _, origins = network.travel
    nodes, size = origins[centers], len(network.graph)
    distances, _, nearest = scipy_sparse().csgraph.dijkstra(
        edges, indices=nodes, min_only=True, return_predecessors=True
    )
    clusters, order = np.zeros(edges.shape[0], np.int64), np.arange(len(nodes))[::-1]
    clusters[nodes[order]] = order
    labels = np.where(nearest < 0, 0, clusters[np.maximum(nearest, 0)])
    labels[network.candidate_nodes[centers][order]] = order  # even beside a free edge
    return labels[:size], distances[:size] / network.scale


def assigned_on(network: Network, centers: Rows) -> tuple[Rows, Reals]:
    labels, distances = voronoi_cells(network, centers)
    labels, distances = labels[network.sample_nodes], distances[network.sample_nodes]
    if network.samples_are_candidates:
        labels[centers] = np.arange(len(centers))
    return labels, distances


def digests_of(network: Network, limits: Limits, most_cells: int) -> list[int]:
    """A sparse table hashes as its matrix, which a checkpoint may be of, up to so many cells."""
    edges, ends, origins = network.routes
    if not network.is_pairs or len(ends) * len(origins) > most_cells:
        arrays = edges.indptr, edges.indices, edges.data, ends, origins
        return [digest(np.append(own, 0.0)[:, None], 0) for own in arrays]
    table, step, total = edges.T.tocsr(), _CELLS_AT_ONCE // len(origins) + 1, 0
    for first in range(0, len(ends), step):
        listed = table[ends[first : first + step]].tocoo()
        block = np.full((listed.shape[0], len(origins)), np.inf)
        block[listed.row, listed.col] = listed.data
        total += digest(block, first)
        limits.report("hashing the distances")
    return [total % 2**64]
