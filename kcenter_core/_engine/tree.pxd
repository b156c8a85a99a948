cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from kcenter_core._engine.editor cimport NodeEditor
from kcenter_core._engine.limits cimport Limits
from kcenter_core._engine.nodes cimport NodeStore
from kcenter_core.strategy cimport Branching, Node, NodeSelection, Outcome


@cython.final
cdef class BranchAndBound:
    cdef NodeEditor search
    cdef NodeStore store
    cdef Limits limits
    cdef object strategies  # owns what the pointers below borrow
    cdef NodeSelection node_selection
    cdef Branching branching
    cdef vector[void*] bounds, heuristics, tightening
    cdef vector[uint64_t] last_run
    cdef vector[Py_ssize_t] centers
    cdef double bound_in_hand  # of the node that is being worked on
    cdef double known_cutoff
    cdef uint64_t cutoff_fell_at

    cdef Outcome run(self, bint whole) except? Outcome.UNDECIDED nogil
    cdef double global_bound(self) noexcept nogil

    cdef int expand(self, Node* node) except -1 nogil
    cdef int survives(self, Node* node, uint64_t settled_at) except -1 nogil
    cdef int tighten(self, Node* node, uint64_t settled_at) except -1 nogil
    cdef int run_heuristics(self, Node* node) except -1 nogil
    cdef bint is_leaf(self, Node* node) noexcept nogil
