"""The bulk queries that the engine may ask of the data."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY


cdef class Index:
    """The interface of the queries; `source.pxd` describes them."""

    def __cinit__(self):
        self.enough = INFINITY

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


cdef class Data:
    """The interface of a store of samples and candidates."""

    def __init__(self, Metric metric, Row n_samples, n_candidates, fixed):
        """`n_candidates` is None if the samples are the candidates."""
        self.metric = metric
        self.n_samples = n_samples
        self.samples_are_candidates = n_candidates is None
        self.n_candidates = n_samples if n_candidates is None else n_candidates
        self.largest_distance = DBL_MAX
        self.fixed = fixed

    cdef int open(self, Limits limits) except -1:
        raise NotImplementedError

    cdef const double* whole(self, Side side) except NULL nogil:
        with gil:
            raise NotImplementedError

    cdef int fetch(
        self, Side side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil:
        raise NotImplementedError
