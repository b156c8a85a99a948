cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index
from kcenter_core._engine.knowledge.greedy cimport CostTraversal
from kcenter_core.strategy cimport Row


@cython.final
cdef class Nets:
    cdef Index index
    cdef vector[Row] finest, even
    cdef vector[size_t] sizes  # of each net so far; the last two are equal if none is finer
    cdef CostTraversal by_cost
    cdef vector[char] is_taken
    cdef double typical_weight  # the upper quartile of the weights in the last net

    # See Lane.net.
    cdef int of_size(self, double wanted, vector[Row]& samples) except -1 nogil
