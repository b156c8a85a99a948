cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core._data.tree.probes cimport Probes


@cython.final
cdef class FixedCenters:
    cdef CellTree tree
    cdef Probes centers
    cdef vector[double] reaches  # by cell; negative until known
    cdef vector[vector[double]] distances

    # No point of the cell is farther than this from a fixed centre.
    cdef double reach(self, Py_ssize_t cell) except -1 nogil
    # Write each point's distance to the nearest fixed centre, padded to whole panels.
    cdef int copy_distances(self, Py_ssize_t leaf, double* nearest) except -1 nogil
