from libcpp.vector cimport vector

from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core.strategy cimport Row


# See Lane.gather. The samples are given by their coordinates.
cdef int gather_rows(
    CellTree tree, const vector[double]& points, vector[vector[Row]]& groups
) except -1 nogil
