from kcenter_core._data.index cimport Index
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._runtime.limits cimport Limits


# See Index.twin. The first call builds the trees, which all share.
cdef Index pivot_twin(MemoryIndex index, Limits limits, int threads)
