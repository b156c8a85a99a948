"""Runs the improvers' threads, and shares the time between them and the reduction's rounds.

All work in turns, which are measured in operations and not in seconds. During a turn an improver
sees only its own progress. At the turn's end the results merge in the order of the config, so they
do not depend on how many threads run at once.
"""

cimport cython
from libc.math cimport INFINITY, sqrt

from kcenter_core._engine.improving.lane cimport IndexLane
from kcenter_core._runtime.limits cimport NODE_LIMIT, RUNNING, Limits, seconds_now
from kcenter_core.strategy cimport LOOKUP, SQUARES, Improver

import atexit
import threading

from kcenter_core._runtime.heap import Heap
from kcenter_core._runtime.limits import Stopped

cdef int64_t FIRST_TURN = 1_000_000, USUAL_TURN = 40_000_000, LONGEST_TURN = 200_000_000
cdef int64_t TURNS_OF_A_SOLVE = 12  # later turns are longer, so that less is lost by waiting
cdef int64_t PASSES_TO_START = 30  # a stall is counted from this many times the first cover's work
cdef double LARGEST_SHARE = 16  # of the rounds' work for a unit of a lane's
# The rounds' share counts ADVANCE as work of the lanes, so that a first selection can finish.
ADVANCE, LEAST_ALLOWANCE = 4e9, 1e8
cdef double FEW_CENTERS = 30       # with fewer, the rounds always have the larger share
cdef double FEW_CENTERS_SHORT = 3  # a gap, in centres, that branching can be expected to close
cdef double SHARE_FOR_CUTS = 0.02  # of K: what cuts close beyond that, if the data has no more
cdef double FEW_PAIRS = 1 << 29    # than this many pairs of a sample and a candidate
cdef double LEAST_GAIN = 0.03      # of the gap; a smaller one does not end a stall
cdef int64_t MANY_ROWS = 6_000_000, ROWS_PER_CENTER = 1000, FEW_FEATURES = 8  # see `is_huge`
cdef double SECONDS_TO_LEAVE = 0.3, SECONDS_TO_LEAVE_AT_EXIT = 3


@cython.final
cdef class Worker:
    """One improver's thread. It holds a core only during its turns."""

    cdef Improver improver
    cdef IndexLane lane
    cdef Py_ssize_t slot
    cdef object thread, cores, may_go, has_paused, error
    cdef bint is_dismissed, is_finished
    cdef double started_at, seconds

    def __init__(self, Improver improver, Py_ssize_t slot, IndexLane lane, cores):
        self.improver, self.slot, self.lane, self.cores = improver, slot, lane, cores
        self.may_go, self.has_paused = threading.Semaphore(0), threading.Semaphore(0)
        lane.limits.on_turn_end, lane.limits.turn_ends_at = self.pause, 0
        lane.limits.on_heartbeat = self.leave_if_dismissed
        self.thread = threading.Thread(target=self.run, name="kcenter improver", daemon=True)
        self.thread.start()

    def run(self):
        try:
            self.resume()
            with nogil:
                self.improver.improve(self.lane)
        except Stopped:
            pass
        except BaseException as error:
            self.error = error
        # A cycle would keep the lane's memory alive.
        self.lane.limits.on_turn_end = self.lane.limits.on_heartbeat = None
        self.is_finished = True
        self.rest()

    def leave_if_dismissed(self):
        if self.is_dismissed:
            raise Stopped

    def pause(self):
        self.rest()
        self.resume()

    cdef int rest(self) except -1:
        self.seconds += seconds_now() - self.started_at
        self.cores.release()
        self.has_paused.release()
        return 0

    cdef int resume(self) except -1:
        if not self.is_dismissed:
            self.may_go.acquire()
            self.cores.acquire()
        self.started_at = seconds_now()
        self.leave_if_dismissed()
        return 0


@cython.final
cdef class Scheduler:
    def __init__(self, State state):
        """The state must have an incumbent."""
        cdef double due
        self.state, self.turn, self.workers, self.waiting = state, FIRST_TURN, [], []
        self.pauses_at = self.gap_at_gain = INFINITY
        self.gained_at = FIRST_TURN + PASSES_TO_START * self.clock()
        self.share = share_of_rounds(self)
        self.advance, self.least_allowance = ADVANCE, LEAST_ALLOWANCE
        is_lazy = not state.index.statement.is_in_memory
        if is_lazy or (is_huge(state) and not state.has_sides):
            from kcenter_core._engine.improving.subsample_lane import suits_a_subsample

            self.has_subsample = suits_a_subsample(state)
        if is_lazy and not self.has_subsample:
            return
        for slot, strategy in enumerate(state.statistics.strategies):
            if isinstance(strategy, Improver):
                state.statistics.running = slot  # in case it claims a bound
                due = self.clock() + (<Improver>strategy).delay(state) - cost_of_first_round(self)
                state.statistics.running = -1
                self.waiting.append((due, slot))
                self.pauses_at = min(self.pauses_at, due)
        self.lane_threads = max(state.index.threads // max(len(self.waiting), 1), 1)

    cdef int64_t clock(self) noexcept nogil:
        return self.state.work + self.state.limits.work

    cdef bint lets_rounds_run(self) noexcept nogil:
        return self.clock() < self.pauses_at

    cdef double allowance(self) noexcept nogil:
        cdef double owed = max(self.pauses_at - self.clock(), 0.0)
        return owed + max(self.share * (self.worked + self.advance), self.least_allowance)

    cdef bint is_short_of(self, double allowance) noexcept nogil:
        return self.allowance() < allowance and (self.is_in_turn or not self.lets_rounds_run())

    cdef int take_turn(self) except -1 with gil:
        cdef Worker worker
        if self.is_in_turn:
            end_turn(self)
        if self.state.best_cover is not None:
            if self.state.best_cover.is_closed():
                return 0
        elif self.state.best_bound() > self.state.cutoff:
            return 0
        self.state.statistics.count_node(self.state.work, False)
        self.heap = self.heap or Heap(self.state.limits.memory_limit)
        self.heap.release_if_due()
        self.cores = self.state.limits.idle_cores(self.state.index.threads)
        for due, slot in sorted(self.waiting):
            if due <= self.clock():
                self.waiting.remove((due, slot))
                improver, lane = self.state.statistics.strategies[slot], new_lane(self)
                self.workers.append(Worker(improver, slot, lane, self.cores))
        if not self.workers:
            self.pauses_at = min([due for due, _ in self.waiting], default=INFINITY)
            return 0
        self.share = share_of_rounds(self)
        if self.worked:  # the rounds skip the first turn, so that every improver gets to run
            self.pauses_at += self.turn * self.share
        self.worked += self.turn
        self.state.statistics.improver_work += self.turn * len(self.workers)
        self.is_in_turn = True
        for worker in self.workers:
            worker.lane.catch_up(self.state)  # this may add rows to the shared subsample
        for worker in self.workers:
            worker.lane.limits.turn_ends_at += self.turn
            self.state.statistics.tallies[worker.slot].calls += 1
            worker.may_go.release()
        longest = min(max(self.worked // TURNS_OF_A_SOLVE, USUAL_TURN), LONGEST_TURN)
        self.turn = min(self.turn + self.turn // 4, longest)
        return 0

    cdef int dismiss(self) except -1:
        """If a clock or Ctrl-C has stopped the solve, the results of the last turn count too."""
        cdef Worker worker
        cdef double deadline = seconds_now() + SECONDS_TO_LEAVE
        for worker in self.workers:
            worker.is_dismissed = True
            worker.may_go.release()
            self.cores.release()
        for worker in self.workers:
            worker.thread.join(max(deadline - seconds_now(), 0))
            if not worker.is_finished:  # a thread must not be in compiled code when Python exits
                atexit.register(worker.thread.join, SECONDS_TO_LEAVE_AT_EXIT)
            if worker.is_finished and self.state.limits.stop not in (RUNNING, NODE_LIMIT):
                report(worker, self.state)
        errors = [worker.error for worker in self.workers if worker.error is not None]
        self.workers = []
        if errors:
            raise errors[0]
        return 0


cdef IndexLane new_lane(Scheduler scheduler):
    cdef State state = scheduler.state
    cdef Limits limits = Limits()
    limits.seed, limits.memory_limit = state.random_below(1LL << 62), state.limits.memory_limit
    if not scheduler.has_subsample:
        index = state.index.copy_for_thread(limits, scheduler.lane_threads)
        return IndexLane(state, index, limits.seed)
    from kcenter_core._engine.improving.subsample_lane import lane_on_subsample  # seldom needed

    return lane_on_subsample(state, limits, scheduler.lane_threads)


cdef bint is_huge(State state) noexcept:
    """Whether a subsample is far quicker to index than the data, and nearly as good."""
    cdef bint has_few = state.metric.norm != LOOKUP and state.metric.n_features <= FEW_FEATURES
    return has_few and state.n_samples > max(MANY_ROWS, ROWS_PER_CENTER * state.k)


cdef int wait_for(Worker worker, Limits limits) except -1:
    limits.check()
    while not worker.has_paused.acquire(timeout=0.02):
        limits.check()
    return 0


cdef int report(Worker worker, State state) except -1:
    state.statistics.tallies[worker.slot].seconds = worker.seconds
    return worker.lane.report(state, worker.slot, worker.is_finished)


cdef double cost_of_first_round(Scheduler own) noexcept:
    """A round cannot pause, and both sides of its bit table grow with K."""
    cdef double k = effective_k(own)
    return k * k * min(<double>own.state.n_candidates, 100 * k) / 16


cdef double effective_k(Scheduler own) noexcept:
    """The K that sets the cost of a round. Outliers count, as each needs witnesses too."""
    if own.state.is_held_by_quotas:
        return min(own.state.k, FEW_CENTERS) + own.state.outliers
    if own.state.best_cover is None:
        return own.state.k + own.state.outliers
    return own.state.best_cover.centers.size() + own.state.outliers


cdef tuple bounds(Scheduler own):
    if own.state.best_cover is None:
        return own.state.radius, own.state.lower_bound
    return own.state.best_cover.centers.size(), own.state.best_cover.least


cdef double gap(Scheduler own) noexcept:
    """The relative gap as a ratio of lengths, at most 1. Counts of centres scale as squares."""
    cdef double upper, lower
    upper, lower = bounds(own)
    is_squared = own.state.metric.norm == SQUARES and not own.state.has_weights
    if is_squared or own.state.best_cover is not None:
        return min(sqrt(upper / lower) - 1, 1.0)
    return min(upper / lower - 1, 1.0)


cdef double share_of_rounds(Scheduler own) noexcept:
    """The rounds' work for a unit of a lane's. It grows as the gap closes or lanes stall."""
    cdef double closable = FEW_CENTERS_SHORT, k = effective_k(own)
    if <double>own.state.n_samples * own.state.n_candidates < FEW_PAIRS:
        closable += SHARE_FOR_CUTS * k
    cdef double steepness = sqrt(min(own.state.metric.n_features, 100))  # d log K / d log r
    cdef double lacking = k * gap(own) * steepness / closable
    cdef double stall = <double>own.worked / own.gained_at
    cdef double share = stall * stall * stall / (0.25 + lacking * lacking)
    return min(share + (FEW_CENTERS / k) ** 2, LARGEST_SHARE)


cdef int end_turn(Scheduler own) except -1:
    cdef Worker worker
    known = bounds(own)
    own.cores.release()  # lend this thread's core while it waits
    for worker in own.workers:
        wait_for(worker, own.state.limits)
    # Measuring an offer adds rows to the shared subsample, so all other lanes must be paused.
    for worker in own.workers:
        while worker.lane.is_offering and not worker.is_finished:
            report(worker, own.state)
            worker.lane.catch_up(own.state)
            worker.may_go.release()
            wait_for(worker, own.state.limits)
    own.cores.acquire()
    own.is_in_turn = False
    for worker in own.workers:
        if worker.error is not None:
            raise worker.error
        report(worker, own.state)
    own.workers = [worker for worker in own.workers if not worker.is_finished]
    indexes = [worker.lane.index for worker in own.workers]
    for worker in own.workers:
        worker.lane.index.share_cache(indexes)
    if known == bounds(own):
        return 0
    if not (1 - LEAST_GAIN) * own.gap_at_gain < gap(own) < 1:
        own.gained_at, own.gap_at_gain = max(own.gained_at, own.worked), gap(own)
    return 0
