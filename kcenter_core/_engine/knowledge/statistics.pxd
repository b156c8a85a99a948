cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport NodeRecord


cdef struct Tally:
    int64_t calls
    double seconds
    int64_t reductions, cut_offs, incumbents


cdef struct Event:
    double seconds
    int64_t nodes
    double radius, lower_bound
    Py_ssize_t finder  # the slot of the strategy that found this radius, or -1


@cython.final
cdef class Statistics:
    cdef Limits limits
    cdef readonly list strategies  # a strategy's position here is its slot
    cdef vector[void*] pointers    # the same, for use without the GIL
    cdef vector[void*] listeners   # those of them that hear of nodes
    cdef vector[char] is_outside   # by slot: it is no built-in, so its claims need confirming
    cdef readonly int64_t last_number  # of a node
    cdef int64_t n_questions           # that provers have had
    cdef vector[Tally] tallies
    cdef vector[Event] events
    cdef Py_ssize_t running, finder
    cdef double called_at
    cdef int64_t improver_work  # of all lanes together
    cdef int64_t work_aside     # of confirming bounds
    cdef double reviews_at, gap_at_review  # see `count_node`
    cdef int n_reviews

    # New instances take over the slots, and continue their tallies.
    cdef int replace_strategies(self, list strategies) except -1
    # Start the clock of a slot; returns its strategy.
    cdef void* begin(self, Py_ssize_t slot) noexcept nogil
    cdef Tally* end(self) noexcept nogil
    # Count a node, or work that counts as one towards the node limit. Under the default limit, stop
    # unless the gap has been closing fast enough.
    cdef int count_node(self, int64_t search_work, bint is_true_node) except -1 nogil
    cdef void start_reviews(self) noexcept nogil
    # Tell the listeners of a node's status. A strategy in this slot brought it about, or -1.
    cdef int tell(self, NodeRecord* node, Py_ssize_t by) except -1 nogil
    # Add both bounds to the history, if one has improved.
    cdef int note(self, double radius, double lower_bound) except -1 nogil
