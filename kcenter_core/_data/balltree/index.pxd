from kcenter_core._data.index cimport Index
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._runtime.limits cimport Limits


# See Index.copy. The first call builds the trees, which all share.
cdef Index ball_tree_index(MemoryIndex index, Limits limits, int threads)
