cimport cython
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from kcenter_core._data.dense.balls cimport BallCache
from kcenter_core._data.pivots.forest cimport Forest
from kcenter_core._data.pivots.headers cimport Scan, Threads, Tree
from kcenter_core.strategy cimport Row


@cython.final
cdef class PivotBalls(BallCache):
    cdef Forest forest
    cdef Threads team
    cdef unique_ptr[Tree] own_tree  # if it has only some of the candidates

    cdef Scan* scan(self, const vector[Row]& samples, double radius) except NULL nogil
    cdef int is_worth_keeping(self, const vector[Row]& samples, double radius) except -1 nogil
