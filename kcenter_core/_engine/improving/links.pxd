cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index
from kcenter_core.strategy cimport Row, SparseSubproblem


@cython.final
cdef class Links:
    cdef Index index
    cdef int64_t max_pairs
    cdef vector[Row] candidates
    cdef list pools  # each holds one run of the candidates, ready for range searches
    cdef vector[void*] pool_pointers  # the same, for use without the GIL

    # See Lane.link. The samples have been checked, and no fixed centre covers one.
    cdef int link(self, SparseSubproblem subproblem) except -1 nogil
