cimport cython
from libcpp.vector cimport vector

from kcenter_core._engine.cover.node cimport StoredCase
from kcenter_core.strategy cimport NodeRecord


@cython.final
cdef class CaseNode:
    cdef StoredCase stored
    cdef NodeRecord record
    cdef vector[int] split_sets
    cdef dict data
    cdef readonly bint has_had_turn

    cdef int descend(self, CaseNode parent, int branch) except -1
    cdef NodeRecord* current_record(self) noexcept


cdef bytes as_bytes(vector[int]& words)
