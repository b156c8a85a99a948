cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from kcenter_core._data.kernels.points cimport Points


cdef extern from "grid.hpp" namespace "grid" nogil:
    cdef struct Cut:
        Py_ssize_t feature, first_code
        double lower, boost, scale, last_slice

    void find_codes[Value](
        const Value* values, Py_ssize_t features, const uint32_t* rows, Py_ssize_t count,
        const Cut* cuts, Py_ssize_t n_cuts, const uint32_t* slice_codes, uint32_t* codes,
    )
    void enclose_rows[Value](
        const Value* values, Py_ssize_t features, const uint32_t* rows, Py_ssize_t count,
        const uint32_t* codes, uint32_t* counts, double* boxes,
    )


@cython.final
cdef class Grid:
    cdef Py_ssize_t features, n_codes
    cdef vector[Py_ssize_t] halved  # the feature of each bit of a code, from the highest
    cdef vector[Cut] cuts
    cdef vector[uint32_t] slice_codes

    # Set by `tally`, for each thread's part and each code: the number of points, and their box.
    cdef vector[uint32_t] counts
    cdef vector[double] boxes

    # Cut a box into at most 2**levels cells. `n_codes` is 1 if the box is a point.
    cdef int plan(self, const double* box, Py_ssize_t features, int levels) except -1 nogil
    # Compute the codes of these rows or, if `rows` is NULL, of the rows from `start` on.
    cdef void encode(
        self, Points points, const uint32_t* rows, Py_ssize_t start, Py_ssize_t size,
        uint32_t* codes,
    ) noexcept nogil
    # Encode, and set `counts` and `boxes`. The first part's boxes end up covering all parts.
    cdef int tally(
        self, Points points, const uint32_t* rows, Py_ssize_t size, uint32_t* codes, int parts
    ) except -1 nogil
