cimport cython
from libc.stdint cimport int64_t


cdef double seconds_now() noexcept nogil


cdef enum Stop:
    RUNNING
    TIME_LIMIT
    NODE_LIMIT
    MEMORY_LIMIT
    INTERRUPTED
    STALL_LIMIT
    WORK_LIMIT


@cython.final
cdef class Limits:
    cdef int64_t seed  # differs from lane to lane
    cdef Stop stop
    cdef bint is_lifted  # the limits are ignored, during work without which there is no result
    cdef bint has_grace  # a limit acts only once it is overdue, during work that is worth finishing
    cdef bint has_no_result  # so Ctrl-C raises KeyboardInterrupt, even if the limits are lifted
    cdef readonly bint is_default  # none was given, so the solve ends when work no longer pays
    cdef double started_at, deadline, stopped_at, next_heartbeat
    cdef double stall_seconds, stalls_at
    cdef readonly int64_t nodes
    cdef readonly int64_t counted  # towards the node limit: the nodes, and work that has none
    cdef readonly int64_t node_limit, memory_limit
    cdef readonly double seconds_aside  # see `aside`
    cdef double aside_since
    cdef int64_t work, next_check  # operations of the index
    cdef int64_t turn_ends_at      # the work at which a lane calls `on_turn_end`
    cdef int64_t gives_up_at       # the work at which a selection of candidates ends early
    cdef public bint has_given_up
    cdef public object on_heartbeat, on_turn_end
    cdef readonly str activity
    cdef object cores              # see `idle_cores`

    # These unwind the search by raising Stopped once a limit is reached.
    cdef int check(self) except -1 nogil
    cdef int spend(self, int64_t operations) except -1 nogil
    cdef int count_node(self, bint is_true_node) except -1 nogil
    cdef int halt(self, Stop reason) except -1 nogil

    # Whether a limit was reached over a moment ago; for work that is worth finishing if it is
    # quick.
    cdef int is_overdue(self) except -1 nogil

    # Limit the work of the next selection of candidates, which asks `gives_up` between its blocks.
    cdef void allow(self, double operations) noexcept nogil
    cdef bint gives_up(self) noexcept nogil

    # Restart the stall limit's clock, because a bound has moved.
    cdef void note_progress(self) noexcept nogil

    # A semaphore of the solve's threads except the main one, which improvers and provers share.
    cdef object idle_cores(self, int threads)
    # Take up to `most` idle cores, without waiting. Returns how many it took.
    cdef int borrow_cores(self, int threads, int most) except -1 with gil
    cdef int return_cores(self, int count) except -1 with gil

    cdef int end_turn(self) except -1 with gil
    cdef double poll(self) except? -1 nogil
    cdef int heartbeat(self) except -1 with gil
