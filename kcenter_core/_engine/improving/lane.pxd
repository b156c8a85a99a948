from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, Load, Pool, Sighting
from kcenter_core._engine.improving.links cimport Links
from kcenter_core._engine.improving.nets cimport Nets
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Lane, Positions, Row

cdef enum:
    UNIT = 1 << 30  # the load that no candidate may exceed


cdef class IndexLane(Lane):
    cdef Limits limits
    cdef Index index
    cdef Pool fixed_pool, whole_pool
    cdef list group_pools  # with quotas; None for a group that may have no centre
    cdef uint64_t random_state
    cdef Links links
    cdef Nets nets

    # What it has found: these hold for `centers` and `lower_bound` if the flag is set.
    cdef bint has_radius, has_bound
    cdef bint is_offering  # it waits within its turn, for `report` to measure an offer
    cdef vector[Sighting] found
    cdef vector[Row] witnesses
    cdef vector[int64_t] packing

    cdef void allow(self, int64_t memory) noexcept

    # While its thread waits: pass on what it has found, and then take what the others have.
    cdef int report(self, State state, Py_ssize_t slot, bint is_last) except -1
    cdef int catch_up(self, State state) except -1

    # The centres that each lacks beside the fixed ones.
    cdef int list_needs(
        self, const vector[Row]& samples, double radius, vector[int]& needs
    ) except -1 nogil
    cdef int find_heaviest(
        self, Py_ssize_t group, const vector[Row]& samples, const vector[int64_t]& weights,
        double radius, int count, vector[Load]& loads,
    ) except -1 nogil
    cdef int64_t count_by_parts(
        self, const vector[Row]& samples, const vector[int64_t]& weights, double radius
    ) except -1 nogil
    cdef int lack_backups(self, const vector[Row]& samples, double radius) except -1 nogil
    cdef int list_whole(
        self, const vector[Row]& samples, double radius, vector[Positions]& balls
    ) except -1 nogil
    cdef int list_limits(self, vector[int64_t]& limits) except -1 nogil
    cdef int64_t in_centers(self, int64_t total, const vector[int64_t]& limits) except -1 nogil
    cdef double measure(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found,
        vector[Row]& missed,
    ) except -1 nogil
    cdef int take_offer(self, const vector[Row]& centers, double radius) except -1 nogil
    cdef int round_weights(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        vector[Row]& rows, vector[int64_t]& whole, vector[int]& needs,
    ) except -1 nogil
    cdef int take_packing(
        self, const vector[Row]& rows, const vector[int64_t]& weights, double radius, int64_t total
    ) except -1 nogil
    cdef int check_rows(self, const vector[Row]& rows, Row count) except -1 nogil
