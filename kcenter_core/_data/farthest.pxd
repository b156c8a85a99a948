cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.cells cimport CellTree
from kcenter_core._data.probes cimport Probes
from kcenter_core._data.source cimport Sighting
from kcenter_core.strategy cimport Row


cdef struct Visit:
    Py_ssize_t cell
    Py_ssize_t center  # the centre that bounds the cell best
    double reach       # no point of the cell is farther from that centre


@cython.final
cdef class FarthestQuery:
    cdef CellTree tree
    cdef Probes centers
    cdef vector[Visit] stack

    cdef int run(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil
    cdef Visit plan_visit(self, Py_ssize_t cell) noexcept nogil
    cdef double scan(self, Visit leaf, Sighting* found) except -1 nogil
