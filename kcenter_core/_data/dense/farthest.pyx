"""The farthest samples from given centres.

Most samples only have to be shown near some centre. Each remembers the one that did so last time,
and otherwise tries the centres roughly until one does.
"""

cimport cython
from libc.math cimport INFINITY

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.dense.pairs cimport at_most
from kcenter_core._data.leaders cimport admit, put_first, reset

cdef enum:
    BATCH = 16


@cython.final
cdef class HintedFarthest:
    def __init__(
        self, Pairs pairs, Costs costs, Limits limits, n_samples, n_candidates, vector[Row] fixed
    ):
        self.pairs, self.costs, self.limits = pairs, costs, limits
        self.n_samples, self.n_candidates = n_samples, n_candidates
        self.centers, self.n_fixed = fixed, fixed.size()

    cdef int run(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        cdef Py_ssize_t i, nearest, cluster, count = self.n_fixed + centers.size()
        cdef double floor, cost
        cdef Sighting exact
        cdef Hint* hint
        cdef Row sample
        self.hints.resize(self.n_samples, Hint(0, INFINITY, INFINITY, 0))
        self.is_center.assign(self.n_candidates, False)
        self.centers.resize(count)
        for i in range(<Py_ssize_t>centers.size()):
            self.centers[self.n_fixed + i] = centers[i]
            self.is_center[centers[i]] = True
        found.assign(1 + centers.size(), Sighting(-1, -1))
        reset(&self.leaders, self.costs.outliers)
        self.limits.spend(3 * self.n_samples)
        for sample in range(self.n_samples):
            hint, floor = &self.hints[sample], min(beyond, self.leaders.floor)
            if not self.is_center[hint.owner]:
                hint.to_owner = INFINITY
            if self.most_cost(sample, min(hint.to_owner, hint.to_fixed)) <= floor:
                continue
            hint.fixed_seen = self.scan(
                sample, hint.fixed_seen, self.n_fixed, floor, &hint.to_fixed, &nearest
            )
            if self.most_cost(sample, hint.to_fixed) <= floor:
                continue
            hint.to_owner, nearest = INFINITY, count - 1
            self.scan(sample, self.n_fixed, count, floor, &hint.to_owner, &nearest)
            hint.owner = self.centers[nearest]
            cluster = 1 + nearest - self.n_fixed if hint.to_owner < hint.to_fixed else 0
            floor = min(max(beyond, found[cluster].distance), self.leaders.floor)
            if self.most_cost(sample, min(hint.to_owner, hint.to_fixed)) <= floor:
                continue
            self.limits.spend((count + 20) * self.pairs.cost)
            self.pairs.nearest(sample, self.centers.data(), count, &exact)
            cluster = max(1 + exact.row - self.n_fixed, 0)
            cost = cost_of(self.costs, sample, exact.distance)
            if cost > found[cluster].distance:
                found[cluster] = Sighting(sample, cost)
            if cost > self.leaders.floor:
                admit(&self.leaders, sample, cost)
        return put_first(&self.leaders, found)

    cdef inline double most_cost(self, Row sample, float rough) noexcept nogil:
        return cost_of(self.costs, sample, at_most(self.pairs, rough))

    cdef Py_ssize_t scan(
        self, Row sample, Py_ssize_t start, Py_ssize_t end, double floor, float* least,
        Py_ssize_t* nearest,
    ) except -1 nogil:
        """Lower `least` by these centres until it is within the floor; returns where it stopped."""
        cdef Py_ssize_t at = start, size, i
        cdef float[BATCH] line
        while at < end and self.most_cost(sample, least[0]) > floor:
            size = min(end - at, <Py_ssize_t>(BATCH if at - start >= BATCH else 4))
            self.pairs.rough(&sample, 1, &self.centers[at], 0, size, line, 0)
            for i in range(size):
                if line[i] < least[0]:
                    least[0], nearest[0] = line[i], at + i
            at += size
        self.limits.spend((at - start + 4) * self.pairs.cost)
        return at
