cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from kcenter_core._data.source cimport Data, Sighting
from kcenter_core._engine.limits cimport Limits
from kcenter_core.strategy cimport Problem, Row, Subproblem


@cython.final
cdef class State(Problem):
    cdef Data data
    cdef Limits limits
    cdef double tolerance  # radius / lower_bound at which the solve may end
    cdef uint64_t random_state
    cdef vector[Row] witnesses
    cdef vector[Sighting] sightings

    cdef int improve(self, const vector[Row]& centers, Sighting farthest) except -1 nogil
    # Measure centres on the whole data, and keep them if they are better.
    cdef int evaluate(self, const vector[Row]& centers, double beyond) except -1 nogil
    cdef int check_cover(self, Subproblem subproblem) except -1 nogil
    cdef list distinct_centers(self)
