"""The arrays of a network, with its nodes renumbered so that near ones have near numbers."""

from typing import Any

import numpy as np

from kcenter_core._problem.graphs import scipy_sparse
from kcenter_core._problem.network import Network
from kcenter_core._types import Rows

_EDGE = np.dtype([("cost", float), ("head", np.intc)])  # as `Edge` in search.hpp
_SAMPLED_COSTS = 1000


class GraphLayout:
    """It owns what `Edges` and `Sites` in search.hpp point to, and is only read."""

    def __init__(self, network: Network, order: Rows) -> None:
        """`order` has the old number of each node."""
        edges, of_samples, of_candidates = network.travel
        if network.is_pairs:  # the candidates stay first
            order = order[np.argsort(order >= len(of_candidates), kind="stable")]
        numbers = np.empty_like(order)
        numbers[order] = np.arange(len(order), dtype=order.dtype)
        forward = edges[order]
        arrays = forward.data, numbers[forward.indices], forward.indptr.astype(np.intc)
        forward = scipy_sparse().csr_array(arrays, forward.shape)
        backward = forward.tocsc()
        # Both conversions sort the edges of each node.
        self.is_symmetric = np.array_equal(forward.indptr, backward.indptr) and _have_same_edges(
            backward, backward.tocsr()
        )
        listed = _packed([forward] if self.is_symmetric else [forward, backward])
        starts, starts_back = (np.asarray(own.indptr, np.intc) for own in (forward, backward))
        self.forward = self.between_samples = starts, listed
        self.backward = self.forward if self.is_symmetric else (starts_back, listed[forward.nnz :])
        if network.is_pairs:  # no node has edges of both kinds, so the two lists are one
            self.between_samples = starts + starts_back, listed
        self.samples = self.candidates = _sites(numbers[of_samples], len(order))
        if not np.array_equal(of_samples, of_candidates):
            self.candidates = _sites(numbers[of_candidates], len(order))
        costs = np.sort(forward.data[:: forward.nnz // _SAMPLED_COSTS + 1])
        costs = costs[costs > 0]
        self.typical_cost = max(costs[len(costs) // 2], 1e-300) if len(costs) else 1


def _have_same_edges(first: Any, second: Any) -> bool:
    return np.array_equal(first.indices, second.indices) and np.array_equal(first.data, second.data)


def _packed(matrices: list[Any]) -> Any:
    edges = np.empty((len(matrices), matrices[0].nnz), _EDGE)
    for own, matrix in zip(edges, matrices, strict=True):
        own["cost"], own["head"] = matrix.data, matrix.indices
    return edges.ravel()


def _sites(nodes: Rows, n_nodes: int) -> list[Any]:
    """Transposing a matrix with one entry for each row sorts the rows by node, in linear time."""
    count = np.arange(len(nodes) + 1, dtype=np.intc)
    by_node = scipy_sparse().csr_array((nodes, nodes, count), (len(nodes), n_nodes)).tocsc()
    positions = np.empty_like(nodes)
    positions[by_node.indices] = count[:-1]
    arrays = nodes, positions, by_node.indices, by_node.data, by_node.indptr
    return [np.asarray(array, np.intc) for array in arrays]
