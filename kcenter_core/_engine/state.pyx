"""The incumbent, the global bound and its witnesses."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int64_t

from kcenter_core.strategy cimport Metric


@cython.final
cdef class State(Problem):
    def __init__(self, Data data, Limits limits, Py_ssize_t k, double tolerance, uint64_t seed):
        self.data = data
        self.limits = limits
        self.metric = Metric(data.n_features)
        self.n_samples = data.n_samples
        self.k = k
        self.tolerance = tolerance
        self.random_state = seed
        self.radius = self.cutoff = INFINITY

    cdef int check_limits(self) except -1 nogil:
        self.work = 0
        return self.limits.check()

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        # SplitMix64: the same stream on every platform, unlike the distributions of <random>.
        self.random_state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t bits = self.random_state
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
        return (bits ^ (bits >> 31)) % <uint64_t>max(limit, 1)

    cdef double traverse(self, Row start, vector[Row]& rows) except -1 nogil:
        cdef vector[Row] centers
        rows.assign(1, start)
        cdef double radius = self.data.traverse(rows, self.k + 1)
        centers.assign(rows.begin(), rows.end() - 1)
        self.improve(centers, Sighting(rows.back(), radius))
        return radius

    cdef int prove(self, double bound, const vector[Row]& witnesses) except -1 nogil:
        if bound > self.lower_bound:
            self.lower_bound = bound
            self.witnesses = witnesses
        return 0

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        return self.data.select_candidates(subproblem)

    cdef int improve(self, const vector[Row]& centers, Sighting farthest) except -1 nogil:
        cdef double enough  # the lower bound that closes the gap
        if farthest.distance < self.radius:
            self.centers = centers
            self.farthest = farthest.row
            self.radius = farthest.distance
            # The margin keeps the reported gap, which is rounded too, within the one asked for.
            enough = nextafter(self.radius / self.tolerance * (1 + 8 * DBL_EPSILON), INFINITY)
            self.cutoff = nextafter(min(enough, self.radius), -INFINITY)
        return 0

    cdef int evaluate(self, const vector[Row]& centers, double beyond) except -1 nogil:
        cdef Sighting sighting, farthest = Sighting(-1, -1)
        self.data.farthest(centers, beyond, self.sightings)
        for sighting in self.sightings:
            if sighting.distance > farthest.distance:
                farthest = sighting
        return self.improve(centers, farthest)

    cdef int check_cover(self, Subproblem subproblem) except -1 nogil:
        cdef Sighting sighting
        self.evaluate(subproblem.centers, subproblem.radius)
        for sighting in self.sightings:
            if sighting.distance > subproblem.radius:
                subproblem.missed.push_back(sighting.row)
        return 0

    cdef list distinct_centers(self):
        """The incumbent, filled up to K distinct rows so that `radius` is still their radius.

        Rows that come no nearer to the farthest sample leave it as it is. That spares a pass over
        the data, for which a stopped run has no time.
        """
        cdef dict centers = dict.fromkeys(self.centers)
        cdef list others = []
        cdef vector[Row] pair = [self.farthest, 0]
        cdef vector[double] points
        cdef Row row = 0
        while len(centers) < self.k and row < self.n_samples:
            pair[1] = row
            self.data.fetch(pair, points)
            if self.metric.distance(&points[0], &points[self.metric.n_features]) >= self.radius:
                centers[row] = None
            elif len(others) < self.k:
                others.append(row)
            row += 1
        cdef list rows = list(centers)
        if len(rows) < self.k:
            rows += others[:self.k - len(rows)]
            if self.lower_bound < self.radius:
                self.limits.lift()
                self.evaluate(rows, INFINITY)
        return rows
