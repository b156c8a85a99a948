cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from kcenter_core._data.points cimport Points


cdef struct Cut:
    Py_ssize_t feature, last_slice, first_code  # the slices' codes start at `first_code`
    double lower, boost, scale                  # the slice is (value - lower) * boost * scale


@cython.final
cdef class Grid:
    cdef Py_ssize_t features, n_codes
    cdef vector[Cut] cuts
    cdef vector[uint32_t] slice_codes

    # After `tally`, for each part and then each code: its number of points, and their box.
    cdef vector[Py_ssize_t] counts
    cdef vector[double] boxes

    # Cut a box into at most 2**levels slices. `n_codes` is 1 if the box is a point.
    cdef int plan(self, const double* box, Py_ssize_t features, int levels) except -1 nogil
    # Find the code of each of these rows, or of the first `size` if `rows` is NULL. The boxes of
    # all parts are merged into those of the first.
    cdef int tally(
        self, Points points, const uint32_t* rows, Py_ssize_t size, unsigned short* codes, int parts
    ) except -1 nogil


cdef inline Py_ssize_t code_of(Grid grid, const double* point) noexcept nogil:
    cdef const Cut* cut = grid.cuts.data()
    cdef const Cut* end = cut + grid.cuts.size()
    cdef Py_ssize_t code = 0
    cdef double place
    while cut < end:
        place = (point[cut.feature] - cut.lower) * cut.boost * cut.scale
        code |= grid.slice_codes[cut.first_code + min(<Py_ssize_t>place, cut.last_slice)]
        cut += 1
    return code
