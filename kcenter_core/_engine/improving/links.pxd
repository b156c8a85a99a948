cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index
from kcenter_core.strategy cimport Positions, Row, SparseSubproblem


@cython.final
cdef class Links:
    cdef Index index
    cdef int64_t max_pairs
    cdef list pools             # in order, they have these candidates
    cdef vector[void*] at_hand  # the same, without the GIL
    cdef vector[Row] candidates

    # See Lane.link. The samples have been checked, and no fixed centre covers one.
    cdef int link(self, SparseSubproblem subproblem) except -1 nogil

    cdef int use_pools(self, const vector[Row]& candidates, size_t n_linked) except -1 with gil
    cdef int add_pool(self, const vector[Row]& candidates, size_t end) except -1
    cdef int list_balls(
        self, SparseSubproblem subproblem, size_t first, size_t end, size_t first_candidate
    ) except -1 nogil
    cdef int transpose(
        self, SparseSubproblem subproblem, size_t n_old_samples, size_t n_old_candidates
    ) except -1 nogil
