"""A list of edges in the order of their tails. SciPy's way there would add parallel edges up."""

cimport cython
from libc.stdint cimport int32_t

import numpy as np


@cython.boundscheck(True)
def by_tail(
    const int32_t[:] tails, const int32_t[:] heads, const double[:] costs, size, bint is_two_way
):
    """The costs, the heads and the starts of CSR."""
    cdef Py_ssize_t edge, node, count = tails.shape[0] * (1 + is_two_way)
    cdef int32_t[::1] starts = np.zeros(size + 2, np.int32), ends = np.empty(count, np.int32)
    cdef double[::1] values = np.empty(count)
    cdef int32_t tail, head
    for edge in range(tails.shape[0]):
        starts[tails[edge] + 2] += 1
        starts[heads[edge] + 2] += is_two_way
    for node in range(2, starts.shape[0]):
        starts[node] += starts[node - 1]
    for edge in range(tails.shape[0]):
        tail, head = tails[edge], heads[edge]
        for _ in range(1 + is_two_way):
            ends[starts[tail + 1]], values[starts[tail + 1]] = head, costs[edge]
            starts[tail + 1] += 1
            tail, head = head, tail
    return np.asarray(values), np.asarray(ends), np.asarray(starts)[: size + 1]
