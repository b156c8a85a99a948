from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Sighting
from kcenter_core._data.tree.cells cimport CellTree


# Replace `nearest` by the tree's point nearest to this one, if that is nearer.
cdef int find_nearest(
    CellTree tree, const double* point, Sighting* nearest, const char* is_open=*
) except -1 nogil

# See Index.list_nearest. The tree has the samples, and the candidates are given by coordinates.
cdef int list_nearest_in(
    CellTree tree, const vector[double]& candidates, Py_ssize_t n_ranks, int64_t* centers,
    double* distances,
) except -1 nogil
