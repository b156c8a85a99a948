from libcpp.vector cimport vector

from kcenter_core._engine.limits cimport Limits
from kcenter_core.strategy cimport Row, Subproblem


cdef struct Sighting:
    Row row
    double distance  # to the nearest centre


cdef class Data:
    cdef readonly Row n_samples
    cdef readonly Py_ssize_t n_features
    cdef readonly int exponent  # coordinates are the caller's times two to this power
    cdef Limits limits

    # Check the values and get ready for queries, which then obey the limits.
    cdef int open(self, Limits limits) except -1
    # All coordinates, row by row.
    cdef const double* whole(self) except NULL nogil
    cdef int fetch(self, const vector[Row]& rows, vector[double]& points) except -1 nogil
    # For each centre, a far sample of its cluster, or distance -1. The farthest of all is among
    # them; the others are sought only beyond the given distance.
    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil
    # Extend `rows` to `count`, each the farthest from those before; returns the last's distance.
    cdef double traverse(self, vector[Row]& rows, Py_ssize_t count) except -1 nogil
    # See Problem.select_candidates.
    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil
