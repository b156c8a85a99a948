cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, Sighting
from kcenter_core.quotas cimport Quotas
from kcenter_core.strategy cimport Row


@cython.final
cdef class CostTraversal:
    cdef Index index
    cdef vector[Row] samples, centers  # each centre is the candidate nearest to its sample
    cdef vector[Sighting] found        # what `Index.farthest` says of the centres
    cdef vector[Row] new_samples, new_centers
    cdef vector[double] new_points, point

    # With backups or quotas: what is left of those and of K, and the candidates that they admit.
    cdef Quotas quotas
    cdef Py_ssize_t budget
    cdef vector[char] is_open, is_group_open

    cdef int obey_sides(self, Py_ssize_t k) except -1 nogil
    # From the fixed centres, or else from this sample.
    cdef int start(self, Row sample) except -1 nogil
    # Add a batch. Returns False if there are K, or the radius suffices, or it cannot be lowered.
    cdef int extend(self, Py_ssize_t k, double suffices) except -1 nogil

    cdef int find_nearest(self, Row sample, Sighting* nearest) except -1 nogil
    cdef int take(self, Row sample, Row center) except -1 nogil
    cdef int close_groups(self) except -1 nogil
    cdef int consider(self, Sighting far) except -1 nogil
    cdef int measure(self, double beyond) except -1 nogil
