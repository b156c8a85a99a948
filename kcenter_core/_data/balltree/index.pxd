from kcenter_core._data.index cimport Index
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._runtime.limits cimport Limits


# Make a per-thread copy of the index that uses ball trees. The first call builds the shared trees.
cdef Index ball_tree_index(MemoryIndex index, Limits limits, int threads)
