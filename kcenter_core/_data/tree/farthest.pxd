cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Sighting
from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core._data.tree.fixed cimport FixedCenters
from kcenter_core._data.tree.probes cimport Probes


cdef struct Visit:
    Py_ssize_t cell
    Py_ssize_t center  # the centre that bounds the cell best; -1 for a fixed one
    double reach       # no point of the cell is farther from that centre


@cython.final
cdef class FarthestQuery:
    cdef CellTree tree
    cdef FixedCenters fixed
    cdef Probes centers
    cdef vector[Visit] stack

    # See Index.farthest. Only samples farther than those already in `found` replace them.
    cdef int run(
        self, const vector[double]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil
    cdef int plan_visit(self, Py_ssize_t cell, Visit* visit) except -1 nogil
    cdef double scan(self, Visit leaf, Sighting* found) except -1 nogil
