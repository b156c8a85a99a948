cimport cython
from libcpp.memory cimport unique_ptr

from kcenter_core._data.balltree.headers cimport Exact, Frame, Source, Threads, Tree
from kcenter_core._data.brute.pairs cimport Pairs
from kcenter_core._data.kernels.points cimport Points
from kcenter_core.strategy cimport Metric


# One direction of search: from the rows of one table, as probes, to the rows of another.
@cython.final
cdef class Direction:
    cdef Metric metric
    cdef Points probes, rows
    cdef Source source  # of the probes
    cdef Tree* tree     # of the rows
    cdef Exact exact


@cython.final
cdef class BallTrees(Pairs):
    cdef Frame frame
    cdef Direction to_candidates, to_samples, among_samples, among_candidates
    cdef unique_ptr[Tree] sample_tree, candidate_tree

    cdef int grow(self, const Threads& threads) except -1 nogil
    cdef Tree* tree_of(self, Direction among, const Threads& threads) except NULL nogil
