cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport RowDistance
from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core.strategy cimport Row


@cython.final
cdef class BestCover:
    cdef Statistics statistics
    cdef vector[Row] fixed
    cdef double within, gap  # the radius that is asked for, and the gap that ends the solve

    # The best cover, and the far samples of its `Index.farthest`. Counts omit the fixed centres.
    cdef bint has_cover
    cdef vector[Row] centers
    cdef vector[RowDistance] found

    cdef Py_ssize_t least  # the lower bound on the number of centres
    cdef bint has_witnesses  # if not, the bound is from a search of all rows
    cdef vector[Row] witnesses
    cdef vector[int64_t] dual_weights

    # These centres cover the samples; keep them if they are fewer.
    cdef int offer(self, const vector[Row]& centers, const vector[RowDistance]& found) except -1
    cdef int prove(
        self, Py_ssize_t least, const vector[Row]& witnesses, const vector[int64_t]& dual_weights
    ) except -1
    cdef int note(self) except -1
    cdef bint is_closed(self) noexcept nogil
