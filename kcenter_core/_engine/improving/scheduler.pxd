cimport cython
from libc.stdint cimport int64_t

from kcenter_core._engine.knowledge.state cimport State


@cython.final
cdef class Scheduler:
    cdef State state
    cdef list waiting, workers
    cdef object heap, cores
    cdef int64_t turn, worked, gained_at  # in the work of a lane
    cdef double pauses_at                 # the clock at which the rounds next pause for a turn
    cdef double gap_at_gain, share, advance, least_allowance
    cdef bint is_in_turn, has_subsample
    cdef int lane_threads  # for the queries of each

    # Whether the rounds of the reduction may go on.
    cdef bint lets_rounds_run(self) noexcept nogil
    # The work for which one selection of candidates may keep the improvers waiting.
    cdef double allowance(self) noexcept nogil
    # Whether the improvers have more turns to take before it may have so much.
    cdef bint is_short_of(self, double allowance) noexcept nogil
    # End the improvers' turn, take what they have found, and begin their next.
    cdef int take_turn(self) except -1 with gil
    cdef int dismiss(self) except -1

    cdef int64_t clock(self) noexcept nogil
    cdef double cost_of_first_round(self) noexcept
    cdef double size(self) noexcept
    cdef tuple bounds(self)
    cdef double gap(self) noexcept
    cdef double share_of_rounds(self) noexcept
    cdef int end_turn(self) except -1
