"""What each strategy cost and achieved, and the history of both bounds."""

cimport cython

from kcenter_core._runtime.limits cimport WORK_LIMIT, seconds_now
from kcenter_core.strategy cimport NODE_DATA, Strategy

from kcenter_core._errors import ConfigError

# Without a limit, a solve gets this much work, and so many times that of its first answer.
cdef double LEAST_WORK = 2e10, FIRST_ANSWERS = 10
# The work then doubles, a few times at most, while each doubling closes so much of the objective.
cdef double LEAST_GAIN = 0.03
cdef int MOST_REVIEWS = 4


@cython.final
cdef class Statistics:
    def __init__(self, list strategies, Limits limits):
        self.limits = limits
        self.replace_strategies(strategies)
        self.tallies.resize(len(strategies))
        self.is_outside.resize(len(strategies))
        self.running = self.finder = -1

    cdef int replace_strategies(self, list strategies) except -1:
        cdef Strategy strategy
        cdef Py_ssize_t n_data = 0
        self.strategies = strategies
        self.pointers.clear()
        self.listeners.clear()
        for strategy in strategies:
            self.pointers.push_back(<void*>strategy)
            if strategy.listens:
                self.listeners.push_back(<void*>strategy)
            strategy.data_at, n_data = n_data, n_data + strategy.n_data
        if n_data > NODE_DATA:
            raise ConfigError(f"a node holds {NODE_DATA} numbers, and the strategies want {n_data}")
        return 0

    cdef void* begin(self, Py_ssize_t slot) noexcept nogil:
        self.running = slot
        self.tallies[slot].calls += 1
        self.called_at = seconds_now()
        return self.pointers[slot]

    cdef Tally* end(self) noexcept nogil:
        cdef Tally* tally = &self.tallies[self.running]
        tally.seconds += seconds_now() - self.called_at
        self.running = -1
        return tally

    cdef int tell(self, NodeRecord* node, Py_ssize_t by) except -1 nogil:
        cdef void* listener
        node.by = NULL
        if by >= 0:
            node.by = self.pointers[by]
        for listener in self.listeners:
            (<Strategy>listener).observe(node)
        return 0

    cdef int count_node(self, int64_t search_work, bint is_true_node) except -1 nogil:
        cdef double work = search_work + self.limits.work + self.improver_work, gap = 1
        work += self.work_aside
        if self.limits.is_default and work >= self.reviews_at > 0:
            if not self.events.empty():
                gap = 1 - self.events.back().lower_bound / self.events.back().radius
            if self.n_reviews and not self.gap_at_review - gap >= LEAST_GAIN:
                self.limits.halt(WORK_LIMIT)
            if self.n_reviews == MOST_REVIEWS:
                self.limits.halt(WORK_LIMIT)
            self.reviews_at, self.gap_at_review = 2 * work, gap
            self.n_reviews += 1
        return self.limits.count_node(is_true_node)

    cdef void start_reviews(self) noexcept nogil:
        self.reviews_at = (LEAST_WORK + FIRST_ANSWERS * self.limits.work) / 2

    cdef int note(self, double radius, double lower_bound) except -1 nogil:
        cdef Event event = Event(0, self.limits.nodes, radius, lower_bound, -1)
        if self.events.empty() or radius < self.events.back().radius:
            event.finder = self.finder
        elif lower_bound <= self.events.back().lower_bound:
            return 0
        if self.events.empty():
            self.start_reviews()
        if event.finder >= 0:
            self.tallies[event.finder].incumbents += 1
        if not self.limits.aside_since:
            self.limits.note_progress()
        event.seconds = seconds_now() - self.limits.started_at
        self.events.push_back(event)
        return 0

    def tally_rows(self):
        return [(t.calls, t.seconds, t.reductions, t.cut_offs, t.incumbents) for t in self.tallies]

    def event_rows(self):
        return [(e.seconds, e.nodes, e.radius, e.lower_bound, e.finder) for e in self.events]
