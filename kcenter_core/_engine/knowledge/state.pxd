cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, RowDistance
from kcenter_core._engine.knowledge.best_cover cimport BestCover
from kcenter_core._engine.knowledge.greedy cimport ExactTraversal
from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core._engine.knowledge.subproblems cimport SubproblemBuilder
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Problem, Row, Subproblem


@cython.final
cdef class State(Problem):
    cdef Index index
    cdef Limits limits
    cdef Statistics statistics
    cdef SubproblemBuilder builder
    cdef ExactTraversal greedy
    cdef object subsample       # of the rows, if the improvers work on one
    cdef BestCover best_cover   # set for `cover`; the other fields then describe one trial of a K
    cdef uint64_t random_state

    cdef double suffices        # a radius at which a traversal may stop
    cdef double largest_cost    # no finite radius is greater
    cdef object closing_bound   # gives the lower bound at which a radius meets the gap; or None
    cdef bint keeps_steps       # whether a prover's refutations are kept for a certificate
    cdef bint may_sort          # whether a search of all rows may reorder them

    cdef bint has_incumbent
    cdef vector[RowDistance] found  # what `Index.farthest` says of the incumbent
    cdef Py_ssize_t n_guessed  # its centres that greedy did not choose, because of a limit
    cdef bint is_held_by_quotas  # greedy placed under half of the centres, so K overstates the size
    cdef double tree_bound  # a lower bound from a search of all rows, which has no witnesses
    cdef vector[int64_t] dual_weights  # of the witnesses, if weights prove `lower_bound`

    cdef double claimed_bound  # such a bound that is not confirmed yet; only the history has it
    # `confirm(bound, slots)` raises the lower bound to a claim of these strategies, or finds it to
    # be false. None if all strategies are built-ins.
    cdef object confirm

    cdef int open(self) except -1
    # For a second state on an index that is open.
    cdef int read_index(self) except -1
    # As `prove`, for a bound that needs no confirming.
    cdef int accept(self, double bound, const vector[Row]& witnesses) except -1 nogil

    # The greater of the two lower bounds.
    cdef double best_bound(self) noexcept nogil
    cdef int raise_tree_bound(self, double bound) except -1 nogil

    # Keep these measured centres if they are better than the incumbent. Returns whether they are.
    cdef int improve(
        self, const vector[Row]& centers, const vector[RowDistance]& found
    ) except -1 nogil

    # Measure centres on the whole data, and keep them if they are better.
    cdef int evaluate(self, const vector[Row]& centers) except -1 nogil

    # Evaluate the cheapest incumbent: the fixed centres, or else the first candidate.
    cdef int evaluate_first_rows(self) except -1 nogil

    # Evaluate a subproblem's cover, and list the far samples that it misses.
    cdef int check_cover(self, Subproblem subproblem) except -1 nogil

    # The incumbent's farthest sample and its outliers, which together set its radius.
    cdef vector[Row] far_rows(self) noexcept nogil
