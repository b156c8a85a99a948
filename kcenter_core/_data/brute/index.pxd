from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.brute.cache cimport BallCache
from kcenter_core._data.brute.nearest cimport NearestCenters
from kcenter_core._data.brute.pairs cimport Pairs
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Row


cdef class BruteForceIndex(MemoryIndex):
    cdef Pairs pairs            # `load` sets it
    cdef Pairs between_samples  # for nets; None for a matrix, whose samples have no distances
    cdef NearestCenters nearest, nearest_in_net
    cdef vector[char] is_in_net
    cdef BallCache ball_cache
    cdef unordered_map[Row, vector[Word]] ball_bits  # each witness's ball at `ball_radius`
    cdef double ball_radius

    # A cache of range searches among these candidates, or among all if the list is empty.
    cdef BallCache balls_among(self, const vector[Row]& rows)
