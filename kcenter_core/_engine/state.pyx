"""The incumbent, the global bound and its witnesses."""

cimport cython
from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int64_t

from kcenter_core._data.index cimport CANDIDATES, SAMPLES, farthest_of

cdef int64_t VECTOR_GAIN = 4  # operations of the index that take as long as a strategy's one


@cython.final
cdef class State(Problem):
    def __init__(self, Index index, Ledger ledger, Py_ssize_t k, closing_bound, uint64_t seed):
        """`k` counts the fixed centres too."""
        self.index, self.ledger, self.limits = index, ledger, ledger.limits
        self.metric = index.metric
        self.candidate_cache = CandidateCache(index)
        self.n_samples, self.n_candidates = index.n_samples, index.n_candidates
        self.samples_are_candidates = index.samples_are_candidates
        self.k = k - index.fixed.size()
        self.closing_bound = closing_bound
        self.random_state = seed
        self.radius = self.cutoff = INFINITY

    cdef int open(self) except -1:
        self.index.open(self.limits)
        return self.index.fetch(CANDIDATES, self.index.fixed, self.fixed_points)

    cdef int check_limits(self) except -1 nogil:
        self.next_check = self.work + 500_000
        return self.limits.check()

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        # SplitMix64: the same stream on every platform, unlike the distributions of <random>.
        self.random_state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t bits = self.random_state
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
        return (bits ^ (bits >> 31)) % <uint64_t>max(limit, 1)

    cdef double traverse(self, Row start, vector[Row]& samples) except -1 nogil:
        cdef vector[Row] centers
        cdef Sighting farthest = Sighting(start, INFINITY), nearest
        if not self.index.fixed.empty():
            self.index.advance(centers, &farthest)
        samples.assign(1, farthest.row)
        while <Py_ssize_t>centers.size() < self.k:
            nearest = Sighting(farthest.row, 0)
            if not self.samples_are_candidates:
                self.index.nearest_candidate(farthest.row, &nearest)
            if nearest.distance >= farthest.distance:
                break
            centers.push_back(nearest.row)
            if not self.index.advance(centers, &farthest):
                centers.pop_back()
                break
            samples.push_back(farthest.row)
        self.ledger.finder = self.ledger.running
        self.improve(centers, farthest)
        return farthest.distance

    cdef double distance_to_candidates(self, Row sample) except -1 nogil:
        cdef Sighting nearest
        self.index.nearest_candidate(sample, &nearest)
        return nearest.distance

    cdef int prove(self, double bound, const vector[Row]& witnesses) except -1 nogil:
        if bound > self.lower_bound:
            self.lower_bound = bound
            self.witnesses = witnesses
            self.ledger.note(self.radius, self.best_bound())
        return 0

    cdef int raise_searched_bound(self, double bound) except -1 nogil:
        self.searched_bound = max(self.searched_bound, bound)
        return self.ledger.note(self.radius, self.best_bound())

    cdef double best_bound(self) noexcept nogil:
        cdef double bound = max(self.lower_bound, self.searched_bound)
        return self.radius if bound > self.index.largest_distance else min(bound, self.radius)

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        cdef int64_t work_before = self.limits.work
        cdef bint wants_all = subproblem.exhaustive
        self.drop_served(subproblem)
        self.candidate_cache.select(subproblem)
        self.is_provisional = wants_all and not subproblem.exhaustive
        cdef int64_t cost = (self.limits.work - work_before) // VECTOR_GAIN
        self.work += cost
        if subproblem.exhaustive:
            self.cost_of_pass = cost
        return 0

    cdef int improve(self, const vector[Row]& centers, Sighting farthest) except -1 nogil:
        if self.has_incumbent and farthest.distance >= self.radius:
            return 0
        self.has_incumbent = True
        self.index.enough = farthest.distance
        self.centers = centers
        self.farthest, self.radius = farthest.row, farthest.distance
        cdef double enough = self.radius if self.closing_bound is None else self.bound_that_closes()
        self.cutoff = min(nextafter(enough, -INFINITY), self.index.largest_distance, self.cutoff)
        return self.ledger.note(self.radius, self.best_bound())

    cdef double bound_that_closes(self) except -1 with gil:
        return self.closing_bound(self.radius, self.index.exponent)

    cdef int evaluate(self, const vector[Row]& centers, double beyond) except -1 nogil:
        self.index.farthest(centers, beyond, self.sightings)
        return self.improve(centers, farthest_of(self.sightings))

    cdef int check_cover(self, Subproblem subproblem) except -1 nogil:
        cdef Sighting sighting
        self.evaluate(subproblem.centers, subproblem.radius)
        for sighting in self.sightings:
            if sighting.distance > subproblem.radius:
                subproblem.missed.push_back(sighting.row)
        return 0

    cdef double distance_to_fixed(self, const double* sample) except -1 nogil:
        cdef double least = INFINITY
        cdef const double* center = self.fixed_points.data()
        self.limits.spend(self.fixed_points.size())
        for _ in range(self.index.fixed.size()):
            least = min(least, self.metric.distance(sample, center))
            center += self.metric.n_features
        return least

    cdef int drop_served(self, Subproblem subproblem) except -1 nogil:
        cdef vector[Row] unserved
        cdef Row sample
        cdef double distance
        if self.index.fixed.empty():
            return 0
        for sample in subproblem.samples:
            if not self.to_fixed.count(sample):
                self.index.fetch(SAMPLES, vector[Row](1, sample), self.point)
                distance = self.distance_to_fixed(self.point.data())
                self.to_fixed[sample] = distance
            if self.to_fixed[sample] > subproblem.radius:
                unserved.push_back(sample)
        if unserved.empty():
            unserved.push_back(self.farthest)  # a search needs a sample, and this one is unserved
        subproblem.samples.swap(unserved)
        return 0

    cdef list distinct_centers(self, bint may_measure):
        """The fixed centres and then the incumbent's, filled up to K with the radius unchanged.

        Candidates that come no nearer to the farthest sample leave it as it is. That spares a pass
        over the data, for which a stopped run has no time.
        """
        cdef Py_ssize_t n_fixed = self.index.fixed.size(), k = n_fixed + self.k
        cdef dict centers = dict.fromkeys(<list>self.index.fixed + <list>self.centers)
        cdef list others = []
        cdef vector[double] farthest, candidate
        cdef Row row = 0
        self.index.fetch(SAMPLES, vector[Row](1, self.farthest), farthest)
        while len(centers) < k and row < self.n_candidates:
            self.index.fetch(CANDIDATES, vector[Row](1, row), candidate)
            if self.metric.distance(farthest.data(), candidate.data()) >= self.radius:
                centers[row] = None
            elif len(others) < k:
                others.append(row)
            row += 1
        cdef list chosen = list(centers)[n_fixed:] + others[:k - len(centers)]
        if len(centers) < k:
            if not may_measure:
                return None
            self.evaluate(chosen, INFINITY)
        return <list>self.index.fixed + sorted(chosen)
