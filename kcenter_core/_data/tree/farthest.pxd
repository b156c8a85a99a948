cimport cython
from libc.stdint cimport int64_t
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport Sighting
from kcenter_core._data.leaders cimport Leaders
from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core._data.tree.fixed cimport FixedCenters
from kcenter_core._data.tree.probes cimport Probes


@cython.final
cdef class FarthestQuery:
    cdef CellTree tree
    cdef FixedCenters fixed
    cdef Costs costs
    cdef Py_ssize_t n_ranks       # the centres that a sample needs
    cdef vector[double] heaviest  # the greatest weight in each cell; negative until known
    cdef Probes centers
    cdef deque[Probes] levels
    cdef vector[double] nearest   # of the leaf in hand; see `merge_nearest`
    cdef vector[int64_t] owners
    cdef Sighting* by_center
    cdef Leaders leaders
    cdef double beyond

    # See Index.farthest. `found` has an entry for each cluster, and `leaders` gets the rest.
    cdef int run(
        self, const vector[double]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil
