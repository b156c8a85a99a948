"""The balls of samples, by scans of a tree of candidates.

They are kept only where finding them again would cost more than reading them.
"""

from cython.operator cimport dereference
from libc.stdint cimport int32_t, int64_t

from kcenter_core._data.dense.balls cimport Neighbours
from kcenter_core._data.index cimport Load
from kcenter_core.strategy cimport Positions

cdef double WORK_PER_KEPT_PAIR = 150  # with less, a scan is as quick as reading the pairs again
cdef size_t SCOUTS = 64               # samples, whose balls show what a pair costs
cdef size_t SAMPLES_PER_SCOUT = 8     # from which on it scouts again
cdef double FRESH = 1.05              # a factor of their radius, within which their count holds
cdef double PAIRS_OF_A_BALL = 100     # what keeping an empty one costs


cdef class PivotBalls(BallCache):
    cdef Scan* scan(self, const vector[Row]& samples, double radius) except NULL nogil:
        cdef vector[double] reaches
        if not self.rows.empty() and not self.own_tree:
            self.own_tree.reset(new Tree(
                self.forest.frame, self.forest.to_samples.source, self.rows, self.team
            ))
            self.limits.spend(self.rows.size() * (100 + 15 * self.forest.frame.features))
        self.costs.list_reaches(samples, radius, reaches)
        return new Scan(
            dereference(self.own_tree.get() if self.own_tree else self.forest.to_candidates.tree),
            self.forest.to_candidates.source, samples, reaches, self.forest.to_candidates.exact,
            self.team,
        )

    cdef int is_worth_keeping(self, const vector[Row]& samples, double radius) except -1 nogil:
        cdef size_t count = min(samples.size(), SCOUTS), n_known = 0, i
        cdef vector[Row] scouts
        for i in range(count):
            scouts.push_back(samples[i * samples.size() // count])
            n_known += self.has(scouts.back(), radius)
        if 2 * n_known >= count:
            return True
        cdef bint is_fresh = self.scouted / FRESH < radius < self.scouted * FRESH
        if not is_fresh or samples.size() > SAMPLES_PER_SCOUT * SCOUTS:
            self.scout(scouts, radius)
        if not self.has_room(2 * self.pairs_per_sample * samples.size()):
            return False
        return self.largest_share > self.pairs_per_sample

    cdef int scout(self, const vector[Row]& scouts, double radius) except -1 nogil:
        cdef vector[Positions] balls = vector[Positions](scouts.size())
        cdef unique_ptr[Scan] scan
        scan.reset(self.scan(scouts, radius))
        cdef int64_t before = self.limits.work
        scan.get().list(NULL, balls.data())
        for i in range(balls.size()):
            self.largest_ball = max(self.largest_ball, balls[i].size())
        self.pairs_per_sample = PAIRS_OF_A_BALL + <double>scan.get().n_pairs / scouts.size()
        cdef double work_per_sample = <double>(self.limits.work - before) / scouts.size()
        self.largest_share = <int64_t>(work_per_sample / WORK_PER_KEPT_PAIR)
        self.scouted = radius
        return 0

    cdef int list_balls(
        self, const vector[Row]& samples, double radius, double reach, const int32_t* labels,
        Positions* balls,
    ) except -1 nogil:
        cdef unique_ptr[Scan] scan
        if self.is_worth_keeping(samples, radius):
            return BallCache.list_balls(self, samples, radius, reach, labels, balls)
        scan.reset(self.scan(samples, radius))
        scan.get().list(labels, balls)
        return 0

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, double radius, double reach,
        int groups, Load* found,
    ) except -1 nogil:
        cdef unique_ptr[Scan] scan
        if self.is_worth_keeping(samples, radius):
            return BallCache.find_heaviest(self, samples, weights, radius, reach, groups, found)
        scan.reset(self.scan(samples, radius))
        scan.get().find_heaviest[Load](weights, groups, found)
        return 0

    cdef int measure(
        self, const vector[Row]& batch, size_t share, double radius, double reach, Neighbours* kept
    ) except -1 nogil:
        cdef vector[double] needed
        cdef unique_ptr[Scan] scan
        scan.reset(self.scan(batch, reach))
        self.costs.list_reaches(batch, radius, needed)
        scan.get().keep[Neighbours](needed, share, kept)
        return 0
