from libcpp.memory cimport shared_ptr
from libcpp.unordered_map cimport unordered_map

# The memo of a case rule in Python: that of each compiled rule that it has called, by address.
ctypedef unordered_map[size_t, shared_ptr[void]] Memos


# Whether the strategy has a compiled class's methods of this base, and not only those of Python.
cdef bint is_compiled(object strategy, object base) except -1
