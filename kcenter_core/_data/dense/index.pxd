from libc.stdint cimport int32_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Side
from kcenter_core._data.kernels.antichain cimport Antichain
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Row, Subproblem


cdef class DenseIndex(MemoryIndex):
    cdef vector[double] scratch, to_fixed, nearest
    cdef vector[int32_t] owners
    cdef unordered_map[Row, vector[double]] center_lines
    cdef unordered_map[Row, vector[Word]] balls
    cdef unordered_map[Row, vector[float]] rough_lines
    cdef double ball_radius
    cdef Antichain kept

    # For each of at most PANEL rows of one side, write its distances to all of the other side.
    cdef int fill_lines(
        self, Side side, const Row* rows, Py_ssize_t count, double** lines
    ) except -1 nogil

    cdef int measure(
        self, Side side, const Row* rows, Py_ssize_t count, double** lines
    ) except -1 nogil
    cdef int approach_fixed(self) except -1 nogil
    cdef void approach(self, const double* line, int32_t owner) noexcept nogil
    cdef int forget_centers_but(self, const vector[Row]& centers) except -1 nogil
    cdef int recall_ball(self, Row witness) except -1 nogil
    cdef int update_balls(self, Subproblem subproblem) except -1 nogil
