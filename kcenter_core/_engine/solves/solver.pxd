from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._engine.improving.scheduler cimport Scheduler
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core._engine.search.tree cimport BranchAndBound
from kcenter_core.strategy cimport Row, Subproblem


cdef class Solver:
    cdef State state
    cdef readonly Statistics statistics
    cdef Subproblem subproblem
    cdef BranchAndBound tree
    cdef Scheduler scheduler
    cdef Py_ssize_t reduction        # its slot in the statistics, or -1
    cdef readonly list centers       # the answer, once `run` has ended
    cdef readonly object refutation  # the samples, sets and steps that last raised the bound
    cdef object make_checkers        # gives the built-ins that confirm other strategies' claims
    cdef vector[Py_ssize_t] polishers
    cdef public bint is_first_answer  # it gets no search, and so no polishing
    cdef readonly Py_ssize_t n_enough  # so many centres are known to do as well as all; or 0
    cdef public vector[Row] hints     # samples that the reduction starts with, as witnesses
    cdef tuple watched               # the arguments of a `Watch`, or None

    # Each objective defines these. `prepare` loads a checkpoint, or gets None as its centres.
    # `conclude` returns the answer. No limit stops either of them.
    cdef int prepare(self, centers, double lower_bound, witnesses, duals) except -1
    cdef int search(self) except -1
    cdef list conclude(self)
    # Whether `search_at_k` is to go on. By default it does until the state's gap is closed.
    cdef bint goes_on(self) noexcept nogil

    # What an objective may call, for the K that the state has.
    cdef int find_incumbent(self) except -1 nogil
    cdef int search_at_k(self) except -1 nogil
    cdef int search_until_stopped(self) except -1
    # Lower the mean distance of the state's centres at its radius. Returns whether they changed.
    cdef int polish(self, object beyond, int64_t spare) except -1
    cdef int renew_tree(self) except -1
    # Search the subproblem, and leave the outcome in it.
    cdef int answer(self) except -1 nogil
    # A solver of built-ins, to confirm one claim of the strategies in these slots.
    cdef object checker_of(self, list suspects)


# Dual weights, in the order of their distinct witnesses; None if there are none.
cdef object by_witness(const vector[Row]& witnesses, const vector[int64_t]& dual_weights)
# Every row once, in steps of the golden section, so that any first few are evenly spread.
cdef object scattered(count)
