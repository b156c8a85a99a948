from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from kcenter_core._data.dense.balls cimport BallCache
from kcenter_core._data.pivots.forest cimport Forest
from kcenter_core._data.kernels.threads cimport Threads
from kcenter_core._data.pivots.headers cimport Scan, Tree
from kcenter_core.strategy cimport Row


cdef class PivotBalls(BallCache):
    cdef Forest forest
    cdef Threads team
    cdef double pairs_per_sample, scouted  # by the scouts; and their radius
    cdef unique_ptr[Tree] own_tree  # if it has only some of the candidates

    cdef Scan* scan(self, const vector[Row]& samples, double radius) except NULL nogil
    cdef int is_worth_keeping(self, const vector[Row]& samples, double radius) except -1 nogil
    cdef int scout(self, const vector[Row]& scouts, double radius) except -1 nogil
