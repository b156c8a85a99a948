from libc.stdint cimport int64_t, uint32_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.dense.backups cimport FarthestFromBackups
from kcenter_core._data.dense.balls cimport BallCache
from kcenter_core._data.dense.farthest cimport HintedFarthest
from kcenter_core._data.dense.pairs cimport Pairs
from kcenter_core._data.dense.traversal cimport QueuedTraversal
from kcenter_core._data.kernels.antichain cimport Antichain
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Row, Subproblem


cdef class DenseIndex(MemoryIndex):
    cdef Pairs pairs  # `load` and `share` set it
    cdef Pairs between_samples  # of a twin with coordinates
    cdef HintedFarthest farthest_query
    cdef FarthestFromBackups from_backups
    cdef QueuedTraversal traversal, net_traversal
    cdef vector[char] is_in_net
    cdef BallCache ball_cache
    cdef unordered_map[Row, vector[Word]] ball_bits  # of the witnesses, at `ball_radius`
    cdef double ball_radius
    cdef Antichain kept

    # Of these candidates, or of all if there are none.
    cdef BallCache balls_among(self, const vector[Row]& rows)
    cdef int scatter_net(self, vector[Row]& net, size_t size) except -1 nogil
    cdef int catch_up(self, const vector[Row]& centers) except -1 nogil
    cdef vector[uint32_t]* ball_of(
        self, const vector[Row]& samples, size_t position, double radius
    ) except NULL nogil
    cdef int update_balls(self, Subproblem subproblem) except -1 nogil
