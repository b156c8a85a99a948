from kcenter_core._data.index cimport Sighting
from kcenter_core._data.tree.cells cimport CellTree


# Replace `nearest` by the tree's point nearest to this one, if that is nearer.
cdef int find_nearest(
    CellTree tree, const double* point, Sighting* nearest, const char* is_open=*
) except -1 nogil
