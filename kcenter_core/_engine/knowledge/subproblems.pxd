cimport cython
from libc.stdint cimport int64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Row, Subproblem


@cython.final
cdef class SubproblemBuilder:
    cdef Index index

    # A selection of candidates that `is_deferrable` may end early, after so much work.
    cdef double allowance
    cdef bint has_given_up      # the last selection ended early
    cdef bint is_provisional    # it ended early, or saw only the rows that are in memory
    cdef int64_t cost_of_pass   # the work of the last selection that saw all candidates

    # The last selection.
    cdef double radius
    cdef vector[Row] samples, candidates
    cdef vector[Word] signatures
    cdef bint is_exhaustive

    cdef unordered_map[Row, vector[double]] to_fixed  # the cache of `costs_to_fixed`

    # See Problem.select_candidates. Returns its work, in the unit of the strategies.
    cdef int64_t select_candidates(self, Subproblem subproblem, Row uncovered) except -1 nogil

    # Take out repeats, and the samples that the fixed centres cover at the subproblem's radius.
    # A search needs a sample, so if none is left it gets the one that is known to be uncovered.
    cdef int drop_covered(self, Subproblem subproblem, Row uncovered) except -1 nogil

    # See Index.costs_to_fixed.
    cdef const double* costs_to_fixed(self, Row sample) except NULL nogil

    # The number of centres that a sample needs beside the fixed ones.
    cdef int need_of(self, Row sample, double radius) except -1 nogil
    # Whether it is the last selection, unchanged, and all candidates competed for that.
    cdef bint has_selected(self, Subproblem subproblem) noexcept nogil
