cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, RowDistance
from kcenter_core.quotas cimport Quotas
from kcenter_core.strategy cimport Row


@cython.final
cdef class ExactTraversal:
    cdef Index index
    cdef Index ball_tree               # set if a ball tree has taken over a long traversal
    cdef vector[Row] samples, centers  # each centre is the candidate nearest to its sample
    cdef vector[double] steps          # how far each of those samples was when it was chosen
    cdef RowDistance farthest          # from all of the centres
    cdef Py_ssize_t n_unmeasured       # the centres that it did not choose, because of a limit

    # Start from the fixed centres, or else this sample. Stop at K centres or the radius `suffices`.
    cdef int run(self, Row start, Py_ssize_t k, double suffices) except -1 nogil


@cython.final
cdef class CostTraversal:
    cdef Index index
    cdef Index ball_tree               # as above
    cdef bint may_switch  # to a ball tree
    cdef double last_radius, least_taken  # before the last batch, and of its cheapest sample
    cdef int64_t first_work
    cdef vector[Row] samples, centers  # as above
    cdef vector[RowDistance] found     # what `Index.farthest` says of the centres
    cdef vector[Row] new_samples, new_centers  # of the current batch
    cdef vector[double] new_points
    # With backups or quotas: what is left of the quotas and of K, and the candidates still allowed.
    cdef Quotas quotas
    cdef Py_ssize_t budget
    cdef vector[char] is_open, is_group_open

    cdef int obey_quotas(self, Py_ssize_t k) except -1 nogil
    cdef int start(self, Row sample) except -1 nogil
    # Add a batch. Returns False if there are K, or the radius suffices, or it cannot be lowered.
    cdef int extend(self, Py_ssize_t k, double suffices) except -1 nogil
