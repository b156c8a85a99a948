cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Row, Subproblem


@cython.final
cdef class CandidateCache:
    cdef Index index
    cdef double radius
    cdef vector[Row] samples, candidates
    cdef vector[Word] signatures
    cdef vector[double] sample_points, candidate_points

    # See Problem.select_candidates.
    cdef int select(self, Subproblem subproblem) except -1 nogil
    cdef int extend(self, Subproblem subproblem) except -1 nogil
