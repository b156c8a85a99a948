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
    cdef int64_t root          # the number of the last search's
    cdef Py_ssize_t last_slot  # of the last strategy that worked on a node
    cdef Py_ssize_t refuter    # the prover that refuted the last search's question, or -1
    cdef bint is_probing
    cdef double confirms_at    # the work at which a claimed bound is next confirmed
    cdef double last_tried     # the last such bound, though a limit may have ended its check

    cdef Outcome run(self, bint whole) except? Outcome.UNDECIDED nogil
    # `is_last` confirms a claimed bound at once, and not only when that is due.
    cdef int report_bound(self, bint is_last) except -1 nogil
    # The slots of the strategies on whose word the last search's bound rests, built-ins apart.
    cdef list suspects(self)
