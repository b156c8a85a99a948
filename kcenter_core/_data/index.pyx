"""The bulk queries that the engine may ask of the data."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY


cdef class Index:
    """The interface; `index.pxd` describes it."""

    def __init__(self, statement, resources):
        self.n_samples, self.n_candidates = len(statement.samples), statement.n_choices
        self.samples_are_candidates = statement.n_candidates is None
        self.largest_distance, self.enough = DBL_MAX, INFINITY
        self.fixed = statement.fixed

    cdef int open(self, Limits limits) except -1:
        raise NotImplementedError

    cdef const double* whole(self, Side side) except NULL nogil:
        with gil:
            raise NotImplementedError

    cdef int fetch(
        self, Side side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil:
        raise NotImplementedError

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        raise NotImplementedError

    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil:
        raise NotImplementedError

    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil:
        raise NotImplementedError

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        raise NotImplementedError
