from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._engine.improving.scheduler cimport Scheduler
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core._engine.search.tree cimport BranchAndBound
from kcenter_core._engine.search.watch cimport Watch
from kcenter_core.strategy cimport Row, Subproblem


cdef class Solver:
    cdef State state
    cdef readonly Statistics statistics
    cdef Subproblem subproblem
    cdef BranchAndBound tree
    cdef Watch watch
    cdef Scheduler scheduler
    cdef Py_ssize_t reduction  # its slot, or -1
    cdef readonly list centers
    cdef readonly object refutation  # the samples, sets and steps of the last that raised the bound

    # The parts of `run`. No limit stops the first or the last.
    cdef int prepare(self, centers, double lower_bound, witnesses, weights) except -1
    cdef int search(self) except -1
    cdef int conclude(self) except -1

    # Whether the search for this K is to go on.
    cdef bint goes_on(self) noexcept nogil
    cdef int find_incumbent(self) except -1 nogil
    cdef int evaluate_first_rows(self) except -1 nogil
    cdef int search_whole(self) except -1 nogil
    cdef int search_in_rounds(self) except -1 nogil
    cdef int answer(self) except -1 nogil


# The weights of a packing, in the order of its distinct witnesses; None if it is empty.
cdef object by_witness(const vector[Row]& witnesses, const vector[int64_t]& packing)
