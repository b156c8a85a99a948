cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core._engine.proving.question cimport ProverQuestion
from kcenter_core._engine.search.editor cimport NodeEditor
from kcenter_core._engine.search.nodes cimport NodeStore
from kcenter_core._engine.search.watch cimport Watch
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Outcome

cdef enum:
    PROVER_WORK_OF_A_NODE = 100_000  # a prover's work counts towards the node limit at this rate


@cython.final
cdef class BranchAndBound:
    cdef NodeEditor search
    cdef NodeStore store
    cdef Limits limits
    cdef Statistics statistics
    cdef Watch watch
    cdef ProverQuestion question
    cdef int64_t handed_search  # the number and cutoff of the question that `question` holds
    cdef double handed_cutoff
    cdef Py_ssize_t node_selection, branching  # slots in the statistics
    cdef vector[Py_ssize_t] bounds, heuristics, tightening, provers
    cdef vector[uint64_t] last_run  # by tightening rule: the last change that it has seen
    cdef vector[Py_ssize_t] centers
    cdef double current_bound  # of the node that is being expanded
    cdef double known_cutoff
    cdef uint64_t cutoff_fell_at
    cdef int64_t next_report   # the node count at which the global bound is next recorded

    cdef Outcome run(self, bint whole) except? Outcome.UNDECIDED nogil
    cdef int report_bound(self) except -1 nogil
