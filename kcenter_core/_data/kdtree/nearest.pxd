cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport RowDistance
from kcenter_core._data.kdtree.probes cimport Probes
from kcenter_core._data.kdtree.tree cimport KDTree

# Replace `nearest` by the tree's point nearest to this one, if that is nearer.
cdef int find_nearest(
    KDTree tree, const double* point, RowDistance* nearest, const char* is_open=*
) except -1 nogil

# See Index.list_nearest. The tree has the samples, and the candidates are given by coordinates.
cdef int list_nearest_in(
    KDTree tree, const vector[double]& candidates, Py_ssize_t n_ranks, int64_t* centers,
    double* distances,
) except -1 nogil


@cython.final
cdef class FixedCenters:
    cdef KDTree tree
    cdef Probes centers
    cdef vector[double] reaches  # by cell; negative until known
    cdef vector[vector[double]] distances  # by leaf
    cdef vector[double] by_row             # in their place, if the centres are many

    # No point of the cell is farther than this from a fixed centre.
    cdef double reach(self, Py_ssize_t cell) except -1 nogil
    # Write each point's distance to its nearest fixed centre, padded to whole SIMD panels.
    cdef int copy_distances(self, Py_ssize_t leaf, double* nearest) except -1 nogil
