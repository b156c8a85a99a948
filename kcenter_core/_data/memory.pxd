from kcenter_core._data.index cimport Index
from kcenter_core._data.kernels.points cimport Points


cdef class MemoryIndex(Index):
    cdef Points samples, candidates  # the same object if the samples are the candidates
    cdef object ball_trees  # once a copy has needed them
    cdef Index forerunner  # the copy that took a traversal over; the nets go on from there

    # Set `samples`, `candidates` and `exponent`; or take them, and all else that is only read, from
    # an open index.
    cdef int load(self) except -1
    cdef int share(self, MemoryIndex other) except -1
    # Make what the queries change.
    cdef int prepare(self) except -1
