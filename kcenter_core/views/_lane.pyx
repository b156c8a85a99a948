"""A lane is an improver's worker thread. This is its view of the data; see also strategy.pxd."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Row, SparseSubproblem
from kcenter_core.views._arrays cimport forwarded, indices, sides_of

import numpy as np

from kcenter_core.views._lists import Lists

cdef int64_t WORK_OF_A_CALL = 20_000  # so that a turn ends, whatever the improver does


cdef LaneView lane_view_of(Lane lane):
    cdef LaneView view = LaneView.__new__(LaneView)
    view.lane = lane
    return view


@cython.final
cdef class LaneView(View):
    """Rows are those of the data, and distances are in the engine's unit."""

    k = forwarded("k", "The centres to choose; fixed ones are not among them.")
    n_samples = forwarded("n_samples", "The rows that the lane has.")
    n_candidates = forwarded("n_candidates", "The rows where a centre may be.")
    radius = forwarded("radius", "That of the best centres.")
    lower_bound = forwarded("lower_bound", "No K centres have a smaller radius.")
    cutoff = forwarded("cutoff", "Refuting this radius ends the solve.")
    outliers = forwarded("outliers", "How many samples may stay uncovered.")
    has_weights = forwarded("has_weights", "Whether a radius is a weight times a distance.")
    memory = forwarded("memory", "Its share of the memory limit, in bytes.")
    backups = forwarded("backups", "How many centres each sample needs beyond its first.")

    def _opened(self):
        return self.open()

    cdef Lane open(self):
        self.require(self.lane is not None)
        self.lane.spend(WORK_OF_A_CALL)
        return self.lane

    @property
    def centers(self):
        """The best so far."""
        return np.array(self.open().centers, np.int64)

    @property
    def sides(self):
        """The quotas, and the groups by row; None without those and without backups."""
        return sides_of(&self.open().sides)

    @property
    def least_centers(self):
        """In a cover, the proven number; otherwise None."""
        return self.lane.least_centers if self.open().is_cover else None

    def spend(self, operations):
        """Count work of your own, in nanoseconds or so, so that the other strategies get a turn.

        Returns all the work of the lane so far, with that of its queries.
        """
        return self.open().spend(max(operations, 0))

    def random_below(self, limit):
        """A whole number from the lane's seeded stream."""
        return self.open().random_below(limit)

    def net(self, double per_center):
        """Evenly spread samples, about so many for each centre. A finer starts with the coarser."""
        cdef Lane lane = self.open()
        cdef vector[Row] samples
        with nogil:
            lane.net(per_center, samples)
        return np.array(samples, np.int64)

    def locate(self, rows, bint are_candidates=False):
        """The samples' coordinates, or the candidates', in the engine's unit; or None."""
        cdef Lane lane = self.open()
        cdef Row size = lane.n_candidates if are_candidates else lane.n_samples
        cdef vector[Row] chosen = indices(rows, size, "candidate" if are_candidates else "sample")
        cdef vector[double] points
        if not lane.locate(chosen, are_candidates, points):
            return None
        return np.reshape(points, (chosen.size(), lane.metric.n_features))

    def cells(self):
        """The samples in small groups of near ones; None without coordinates."""
        cdef vector[vector[Row]] groups
        is_known = self.open().cells(groups)
        return [np.array(group, np.int64) for group in <list>groups] if is_known else None

    def gather(self, samples):
        """For each sample, the rows to which it is the nearest; None without coordinates."""
        cdef Lane lane = self.open()
        cdef vector[Row] rows = indices(samples, lane.n_samples, "sample")
        cdef vector[vector[Row]] groups
        cdef int is_known
        with nogil:
            is_known = lane.gather(rows, groups)
        return [np.array(group, np.int64) for group in <list>groups] if is_known else None

    def around(self, centers, double radius, Py_ssize_t count):
        """Up to so many candidates near each centre, at random; None without coordinates."""
        cdef Lane lane = self.open()
        cdef vector[Row] rows = indices(centers, lane.n_candidates, "candidate"), near
        cdef int is_known
        with nogil:
            is_known = lane.around(rows, radius, count, near)
        return np.array(near, np.int64) if is_known else None

    def link(self, samples, candidates, double radius):
        """Which of these candidates, or of all if None, cover each of these samples."""
        cdef Lane lane = self.open()
        cdef SparseSubproblem linked = SparseSubproblem()
        cdef int is_whole
        candidates = np.arange(lane.n_candidates) if candidates is None else candidates
        linked.samples = distinct(samples, lane.n_samples, "sample")
        linked.candidates = distinct(candidates, lane.n_candidates, "candidate")
        linked.radius = radius
        with nogil:
            is_whole = lane.link(linked)
        if not is_whole:
            raise MemoryError("these lists exceed their share of the memory limit")
        starts = np.cumsum([0] + [linked.balls[i].size() for i in range(linked.balls.size())])
        members = np.empty(starts[len(starts) - 1], np.int64)
        cdef int64_t[::1] flat = members
        cdef Py_ssize_t at = 0
        for i in range(linked.balls.size()):
            for member in linked.balls[i]:
                flat[at] = member
                at += 1
        rows = np.array(linked.samples, np.int64), np.array(linked.candidates, np.int64)
        return Lists(*rows, starts, members, sides_of(&linked.sides))

    def offer(self, centers, double beyond=INFINITY):
        """Try at most K candidates. Returns their radius, and far samples beyond the given one."""
        cdef Lane lane = self.open()
        cdef vector[Row] rows = indices(centers, lane.n_candidates, "candidate"), missed
        cdef double radius
        with nogil:
            radius = lane.offer(rows, beyond, missed)
        return radius, np.array(missed, np.int64)

    def weigh(self, samples, weights, double radius, prices=(), bint by_parts=False):
        """The centres that these weights show the radius to need, and the heaviest candidates.

        If they are more than K, the lower bound rises. With quotas, `prices` are the loads that the
        candidates of each group may have. `by_parts` rounds the number up for each part of the
        weighted samples that shares no candidate with another.
        """
        cdef Lane lane = self.open()
        cdef vector[Row] rows = indices(samples, lane.n_samples, "sample"), heaviest
        cdef vector[float] amounts = np.asarray(weights, float).tolist()
        cdef double needed
        lane.prices, lane.weighs_by_parts = np.asarray(prices, float).tolist(), by_parts
        with nogil:
            needed = lane.weigh(rows, amounts, radius, heaviest)
        return needed, np.array(heaviest, np.int64)

    def nominate(self, samples, weights, double radius, Py_ssize_t count):
        """For each sample, up to so many candidates that cover it and much weight; each once."""
        cdef Lane lane = self.open()
        cdef vector[Row] rows = indices(samples, lane.n_samples, "sample"), heavy
        cdef vector[float] amounts = np.asarray(weights, float).tolist()
        with nogil:
            lane.nominate(rows, amounts, radius, count, heavy)
        return np.unique(np.array(heavy, np.int64))

    def more_missed(self, Py_ssize_t count):
        """Up to so many of the samples that the last offer missed, far and well spread."""
        cdef vector[Row] missed
        self.open().more_missed(count, missed)
        return np.array(missed, np.int64)


cdef object distinct(selection, Row size, str kind):
    return list(dict.fromkeys(indices(selection, size, kind).tolist()))
