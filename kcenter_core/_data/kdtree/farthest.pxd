cimport cython
from libc.stdint cimport int64_t
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport RowDistance
from kcenter_core._data.kdtree.nearest cimport FixedCenters
from kcenter_core._data.kdtree.probes cimport Probes
from kcenter_core._data.kdtree.tree cimport KDTree
from kcenter_core._data.top_k cimport TopK


@cython.final
cdef class FarthestQuery:
    cdef KDTree tree
    cdef FixedCenters fixed
    cdef Costs costs
    cdef Py_ssize_t n_ranks       # the centres that a sample needs
    cdef vector[double] heaviest  # the greatest weight in each cell; negative until known
    cdef Probes centers
    cdef deque[Probes] levels
    cdef vector[double] nearest   # for the current leaf; [rank, point]
    cdef vector[int64_t] owners
    cdef RowDistance* by_center
    cdef TopK costliest
    cdef double beyond

    # See Index.farthest. The caller sizes `found`; the top-k go to `costliest`.
    cdef int run(
        self, const vector[double]& centers, double beyond, vector[RowDistance]& found
    ) except -1 nogil
