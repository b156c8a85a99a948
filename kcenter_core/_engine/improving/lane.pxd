from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, RowDistance
from kcenter_core._engine.improving.links cimport Links
from kcenter_core._engine.improving.nets cimport Nets
from kcenter_core._engine.improving.pricing cimport Pricing
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Lane, Row


cdef class IndexLane(Lane):
    cdef Limits limits
    cdef Index index
    cdef uint64_t random_state
    cdef Links links
    cdef Nets nets
    cdef Pricing pricing

    # Whether the lane has improved `centers`, and `lower_bound`, since it last reported.
    cdef bint has_radius, has_bound
    cdef vector[RowDistance] found  # what `Index.farthest` says of those centres
    cdef vector[Row] witnesses  # the samples that prove that bound
    cdef vector[int64_t] dual_weights  # by witness
    cdef bint is_offering  # the lane has paused within its turn, for `report` to measure an offer

    cdef void allow(self, int64_t memory) noexcept

    # While the lane is paused: pass its results to the state, and take over those of the others.
    cdef int report(self, State state, Py_ssize_t slot, bint is_last) except -1
    cdef int catch_up(self, State state) except -1

    # Like `offer`, but it never changes the incumbent.
    cdef double measure(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found,
        vector[Row]& missed,
    ) except -1 nogil

    # Keep feasible dual weights if they prove more than is known. Returns whether they do.
    cdef int keep_dual(
        self, const vector[Row]& rows, const vector[int64_t]& weights, double radius, int64_t total
    ) except -1 nogil
