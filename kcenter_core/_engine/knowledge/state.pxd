cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, Sighting
from kcenter_core._engine.knowledge.best_cover cimport BestCover
from kcenter_core._engine.knowledge.candidates cimport CandidateCache
from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Problem, Row, Subproblem


@cython.final
cdef class State(Problem):
    cdef Index index
    cdef Index traversing  # has ended the last traversal that was long enough for batches
    cdef object excerpt    # of rows on disk or very many, once the improvers have needed it
    cdef Limits limits
    cdef Statistics statistics
    cdef CandidateCache candidate_cache
    cdef BestCover best_cover  # None unless all else here is about one trial K of a cover
    cdef double suffices        # a radius at which a traversal may stop
    cdef double largest_cost    # no finite radius is greater
    cdef object closing_bound   # from a radius to the lower bound that meets the gap; or None
    cdef bint has_incumbent
    cdef bint is_held_by_quotas  # so that greedy has had no use for most of the centres
    cdef bint keeps_steps       # of a prover's refutations
    cdef bint may_sort          # the rows of a search of the whole data
    cdef bint is_provisional    # the last selection of candidates saw only the rows at hand
    cdef bint has_given_up      # or only as many as it could within `allowance`
    cdef double allowance
    cdef int64_t cost_of_pass   # the work of the last one that saw all
    cdef double searched_bound  # a lower bound from a search of all rows, so without witnesses
    cdef vector[int64_t] packing  # a weight for each witness, if such prove the lower bound
    cdef uint64_t random_state
    cdef vector[Row] guesses    # far candidates, if a limit has cut the traversal short
    cdef vector[double] steps   # of the last traversal: how far each sample was when it came
    cdef Py_ssize_t n_guessed   # the centres that they stand in for
    cdef vector[Sighting] sightings, found  # of the last evaluation, and of the incumbent's
    cdef vector[double] point, to_fixed
    cdef unordered_map[Row, size_t] place_in_to_fixed

    cdef int open(self) except -1
    cdef double best_bound(self) noexcept nogil
    cdef int raise_searched_bound(self, double bound) except -1 nogil
    cdef int improve(
        self, const vector[Row]& centers, const vector[Sighting]& found
    ) except -1 nogil
    cdef int note(self) except -1 nogil
    cdef double bound_that_closes(self) except -1 with gil
    # Measure centres on the whole data, and keep them if they are better.
    cdef int evaluate(self, const vector[Row]& centers, double beyond) except -1 nogil
    # The incumbent's farthest sample, and its outliers: they force its radius on those centres.
    cdef vector[Row] far_rows(self) noexcept nogil
    cdef double complete_cover(self, Index index, vector[Row] centers) except -1 nogil
    cdef int64_t cost_of_batches(self) noexcept nogil
    cdef void* use_batches(self) except NULL with gil
    cdef int guess_the_rest(self, Index index, vector[Row] centers) except -1 nogil
    cdef int check_cover(self, Subproblem subproblem) except -1 nogil
    # See Index.costs_to_fixed. It is valid until the next call.
    cdef const double* costs_to_fixed(self, Row sample) except NULL nogil
    # The centres that a sample lacks beside the fixed ones.
    cdef int need_of(self, Row sample, double radius) except -1 nogil
    # Take out the samples that the fixed centres serve at the subproblem's radius, and repeats.
    cdef int drop_served(self, Subproblem subproblem) except -1 nogil
