from libcpp.vector cimport vector

from kcenter_core._data.cells cimport CellTree
from kcenter_core.strategy cimport Metric, Row


cdef double traverse_tree(
    CellTree tree, Metric metric, vector[Row]& rows, Py_ssize_t count
) except -1 nogil
