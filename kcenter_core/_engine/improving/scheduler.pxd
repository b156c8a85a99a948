cimport cython
from libc.stdint cimport int64_t

from kcenter_core._engine.knowledge.state cimport State


@cython.final
cdef class Scheduler:
    cdef State state
    cdef list waiting, workers
    cdef object heap, cores
    cdef int64_t turn, worked, gained_at  # a lane's work: in a turn, so far, and at the last gain
    cdef double pauses_at                 # the clock at which the rounds next pause for a turn
    cdef double gap_at_gain, share, advance, least_allowance
    cdef bint is_in_turn, has_subsample
    cdef int lane_threads  # the threads for each lane's queries

    # Whether the rounds of the reduction may go on.
    cdef bint lets_rounds_run(self) noexcept nogil
    # The work that one selection of candidates may take while the improvers wait.
    cdef double allowance(self) noexcept nogil
    # Whether the improvers must take more turns before a selection gets this allowance.
    cdef bint is_short_of(self, double allowance) noexcept nogil
    # End the improvers' turn, collect their results, and begin their next turn.
    cdef int take_turn(self) except -1 with gil
    cdef int dismiss(self) except -1  # stop their threads

    cdef int64_t clock(self) noexcept nogil
