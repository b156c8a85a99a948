"""The farthest samples from given centres.

Most samples only have to be shown near some centre. Each remembers the one that did so last time,
and otherwise tries the centres roughly until one does.
"""

cimport cython
from libc.math cimport INFINITY

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.dense.pairs cimport LONG_BATCH, WIDE_BATCH, NearPair, at_most
from kcenter_core._data.leaders cimport admit, put_first, reset

cdef enum:
    BATCH = 16
    TABLE_ROWS = 100  # the samples that take as long as the table of a batch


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
            if self.pairs.prefers_batches and sample % LONG_BATCH == 0:
                self.scan_batch(sample, floor)
            if self.is_near(sample, floor):
                continue
            hint.fixed_seen = self.scan(
                sample, hint.fixed_seen, self.n_fixed, floor, &hint.to_fixed, &nearest
            )
            if self.most_cost(sample, hint.to_fixed) <= floor:
                continue
            nearest = self.scanned[sample % LONG_BATCH] if self.pairs.prefers_batches else -1
            if nearest < 0:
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

    cdef inline bint is_near(self, Row sample, double floor) noexcept nogil:
        """By its hint."""
        cdef Hint* hint = &self.hints[sample]
        if not self.is_center[hint.owner]:
            hint.to_owner = INFINITY
        if self.most_cost(sample, min(hint.to_owner, hint.to_fixed)) <= floor:
            return True
        return self.is_tied(sample, floor)

    cdef inline bint is_tied(self, Row sample, double floor) noexcept nogil:
        """Whether its owner is within the floor, although the rough distance leaves a doubt."""
        cdef Hint* hint = &self.hints[sample]
        cdef double least = (hint.to_owner - self.pairs.slack) / self.pairs.stretch
        least = max(least, 0.0) * self.pairs.unit
        if least == INFINITY or cost_of(self.costs, sample, least) > floor:
            return False
        return cost_of(self.costs, sample, self.pairs.exact(sample, hint.owner)) <= floor

    cdef int scan_batch(self, Row first, double floor) except -1 nogil:
        """As `scan` over the free centres, for all samples from this one on that need it."""
        cdef Py_ssize_t at = self.n_fixed, size, n_left
        cdef vector[Row] left
        cdef vector[float] limits
        cdef vector[NearPair] near
        cdef NearPair pair
        cdef Hint* hint
        cdef Row sample
        self.scanned.assign(LONG_BATCH, -1)
        for sample in range(first, min(first + LONG_BATCH, self.n_samples)):
            if not self.is_near(sample, floor):
                self.hints[sample].to_owner = INFINITY
                left.push_back(sample)
        limits.assign(left.size(), INFINITY)
        while at < <Py_ssize_t>self.centers.size() and not left.empty():
            size = min(<Py_ssize_t>self.centers.size() - at, <Py_ssize_t>WIDE_BATCH)
            self.limits.spend((left.size() + TABLE_ROWS) * (self.pairs.batch_cost + 5))
            near.clear()
            self.pairs.list_near(
                left.data(), limits.data(), left.size(), &self.centers[at], size, False, near
            )
            for pair in near:
                hint = &self.hints[left[pair.many]]
                if pair.rough < hint.to_owner:
                    hint.to_owner, hint.owner = pair.rough, self.centers[at + pair.few]
                    self.scanned[left[pair.many] - first] = at + pair.few
            n_left = 0
            for sample in left:
                left[n_left], limits[n_left] = sample, self.hints[sample].to_owner
                n_left += self.most_cost(sample, limits[n_left]) > floor
            left.resize(n_left)
            at += size
        return 0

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
