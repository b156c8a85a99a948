from kcenter_core._data.index cimport Index
from kcenter_core._data.lazy.excerpt cimport Excerpt


# For so many centres. It takes two passes, over rows in memory too.
cdef Excerpt excerpt_of(Index index, Py_ssize_t k)
