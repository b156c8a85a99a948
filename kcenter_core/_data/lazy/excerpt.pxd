cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, Side
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Row


@cython.final
cdef class Excerpt:
    cdef Index whole
    cdef MemoryIndex index  # its rows are places
    cdef list held, twins
    cdef bint has_all  # so that each row is in its own place

    cdef Index twin(self, Limits limits, int threads)
    cdef vector[Row] rows_at(self, Side side, const vector[Row]& places) except *
    # While no twin is at work. It admits those that it does not hold; of very many, only the first.
    cdef vector[Row] places_of(self, Side side, const vector[Row]& rows) except *


# The rows of a lazy table that an excerpt holds, within the memory limit, for so many centres.
cdef Py_ssize_t size_of_excerpt(int64_t memory_limit, Py_ssize_t features, Py_ssize_t k) noexcept
