"""The bulk queries that the engine may ask of the data."""


cdef class Data:
    """The interface of a store of samples; `source.pxd` describes the queries."""

    cdef int open(self, Limits limits) except -1:
        raise NotImplementedError

    cdef const double* whole(self) except NULL nogil:
        with gil:
            raise NotImplementedError

    cdef int fetch(self, const vector[Row]& rows, vector[double]& points) except -1 nogil:
        raise NotImplementedError

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        raise NotImplementedError

    cdef double traverse(self, vector[Row]& rows, Py_ssize_t count) except -1 nogil:
        raise NotImplementedError

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        raise NotImplementedError
