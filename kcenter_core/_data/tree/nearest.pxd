from kcenter_core._data.cells cimport CellTree
from kcenter_core._data.source cimport Sighting


# Replace `nearest` by the tree's point nearest to this one, if that is nearer.
cdef int find_nearest(CellTree tree, const double* point, Sighting* nearest) except -1 nogil
