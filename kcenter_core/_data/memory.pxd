from kcenter_core._data.index cimport Index
from kcenter_core._data.kernels.points cimport Points


cdef class MemoryIndex(Index):
    cdef Points samples, candidates  # the same object if the samples are the candidates
    cdef object ball_trees  # built for the first per-thread copy, and shared by all
    cdef Index traverser  # the copy that took the traversal over; nets continue from it

    # `load` sets `samples`, `candidates` and `exponent`. A per-thread copy calls `share` instead,
    # which takes all read-only state from an open index.
    cdef int load(self) except -1
    cdef int share(self, MemoryIndex other) except -1
    # Build the state that queries change, which each thread needs for itself.
    cdef int prepare(self) except -1
