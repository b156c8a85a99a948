"""What stops a solve early: time, nodes, memory, a stall and Ctrl-C."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX

import contextlib
import threading

cdef extern from *:
    """
    #include <chrono>
    static double steady_seconds() {
        auto since_epoch = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(since_epoch).count();
    }
    """
    double steady_seconds() noexcept nogil

cdef double HEARTBEAT_SECONDS = 0.1
cdef double GRACE_SECONDS = 0.3
cdef int64_t OPERATIONS_PER_CHECK = 500_000
cdef int64_t LEAST_NODES_ASIDE = 10_000
REASONS = None, *"time_limit node_limit memory_limit interrupted stall_limit work_limit".split()


cdef double seconds_now() noexcept nogil:
    return steady_seconds()


class Stopped(BaseException):
    """Unwinds the search. Like KeyboardInterrupt, it passes through `except Exception`."""


@cython.final
cdef class Limits:
    """The limits of one solve; None stands for no limit. `__init__` may start them anew."""

    def __init__(self, seconds=None, nodes=None, memory=None, stall=None):
        cdef double now = seconds_now()
        self.started_at, self.activity, self.stop = now, "", RUNNING
        self.nodes = self.counted = self.work = self.next_check = 0
        self.seconds_aside = 0
        self.is_default = seconds is None and nodes is None and stall is None
        self.deadline = INFINITY if seconds is None else now + seconds
        self.next_heartbeat = now + HEARTBEAT_SECONDS
        self.stall_seconds = INFINITY if stall is None else stall
        self.stalls_at, self.turn_ends_at, self.gives_up_at = INFINITY, INT64_MAX, INT64_MAX
        self.node_limit = INT64_MAX if nodes is None else min(nodes, INT64_MAX)
        self.memory_limit = INT64_MAX if memory is None else min(memory, INT64_MAX)

    @property
    def seconds(self):
        return (self.aside_since or seconds_now()) - self.started_at

    @property
    def seconds_left(self):
        return max(self.deadline - seconds_now(), 0.0)

    @property
    def allowance(self):
        return self.gives_up_at - self.work

    @property
    def reason(self):
        """The status of a solve that was stopped, or None."""
        return REASONS[self.stop]

    def report(self, str activity):
        """For Python code that may run long: say what it is doing, and obey the limits."""
        self.activity = activity
        self.check()
        if self.stop == INTERRUPTED and self.is_lifted:
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def indispensable(self):
        """Lift the limits for work without which there is no result. Ctrl-C still aborts it."""
        was_lifted, self.is_lifted = self.is_lifted, True
        try:
            yield
        finally:
            self.is_lifted = was_lifted

    @contextlib.contextmanager
    def overtime(self, str activity):
        """For work that may follow any limit. The clock and Ctrl-C still end it, after a moment."""
        saved = self.has_grace, self.is_lifted, self.activity
        cdef Stop stop = self.stop
        if stop in (NODE_LIMIT, MEMORY_LIMIT, WORK_LIMIT):
            self.stop = RUNNING
        self.has_grace, self.is_lifted, self.activity = True, False, activity
        try:
            yield
        finally:
            self.has_grace, self.is_lifted, self.activity = saved
            self.stop = stop if stop != RUNNING else self.stop

    @contextlib.contextmanager
    def aside(self, str activity):
        """Overtime that is in none of the solve's figures. It gets nodes of its own."""
        saved = self.counted, self.node_limit, self.work
        self.counted, self.node_limit = 0, max(self.node_limit, LEAST_NODES_ASIDE)
        self.aside_since = seconds_now()
        try:
            with self.overtime(activity):
                yield
        finally:
            self.counted, self.node_limit, self.work = saved
            seconds = seconds_now() - self.aside_since
            self.started_at += seconds
            self.stalls_at += seconds
            self.seconds_aside += seconds
            self.aside_since, self.next_check = 0, self.work

    cdef int check(self) except -1 nogil:
        cdef double now = self.poll()
        if self.stop == INTERRUPTED and self.has_no_result:
            raise KeyboardInterrupt
        if self.stop == RUNNING or self.is_lifted:
            return 0
        if self.has_grace and now <= self.stopped_at + GRACE_SECONDS:
            return 0
        return self.halt(self.stop)

    cdef int spend(self, int64_t operations) except -1 nogil:
        self.work += operations
        if self.work > self.next_check:
            self.next_check = self.work + OPERATIONS_PER_CHECK
            self.check()
            while self.work > self.turn_ends_at:
                self.end_turn()
        return 0

    cdef void allow(self, double operations) noexcept nogil:
        self.gives_up_at, self.has_given_up = INT64_MAX, False
        if operations < INT64_MAX // 2:
            self.gives_up_at = self.work + <int64_t>operations

    cdef bint gives_up(self) noexcept nogil:
        self.has_given_up |= self.work > self.gives_up_at
        return self.has_given_up

    cdef object idle_cores(self, int threads):
        if self.cores is None:
            self.cores = threading.Semaphore(threads - 1)
        return self.cores

    cdef int borrow_cores(self, int threads, int most) except -1 with gil:
        return sum([self.idle_cores(threads).acquire(blocking=False) for _ in range(most)])

    cdef int return_cores(self, int count) except -1 with gil:
        self.cores.release(count)
        return 0

    cdef int end_turn(self) except -1 with gil:
        self.on_turn_end()
        return 0

    cdef void note_progress(self) noexcept nogil:
        self.stalls_at = seconds_now() + self.stall_seconds

    cdef int count_node(self, bint is_true_node) except -1 nogil:
        if self.counted >= self.node_limit:
            self.halt(NODE_LIMIT)
        self.check()
        self.counted += 1
        self.nodes += is_true_node and not self.aside_since
        return 0

    cdef int halt(self, Stop reason) except -1 nogil:
        self.stop = reason
        raise Stopped

    cdef int is_overdue(self) except -1 nogil:
        cdef double now = self.poll()
        if self.is_lifted and self.stop != INTERRUPTED:
            return False
        return self.stop != RUNNING and now > self.stopped_at + GRACE_SECONDS

    cdef double poll(self) except? -1 nogil:
        """Note a limit that has been reached; returns the time."""
        cdef double now = seconds_now()
        if self.stop == RUNNING:
            if now >= self.deadline:
                self.stop = TIME_LIMIT
                self.stopped_at = self.deadline
            elif now >= self.stalls_at:
                self.stop, self.stopped_at = STALL_LIMIT, now
            elif now >= self.next_heartbeat:
                self.heartbeat()
                self.stopped_at = now
        return now

    cdef int heartbeat(self) except -1 with gil:
        """Take the GIL, to check for Ctrl-C and to report progress."""
        try:
            PyErr_CheckSignals()
            if self.on_heartbeat is not None:
                self.on_heartbeat()
        except KeyboardInterrupt:
            self.stop = INTERRUPTED
        self.next_heartbeat = seconds_now() + HEARTBEAT_SECONDS
        return 0
