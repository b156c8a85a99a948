"""The balls of samples, by scans of a tree of candidates.

They are kept only where finding them again would cost more than reading them.
"""

cimport cython
from cython.operator cimport dereference
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from kcenter_core._data.dense.balls cimport Neighbour, Neighbours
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

    cdef int learn_by_halves(self, double radius, double reach) except -1 nogil:
        """Where samples reach each other alike, each pair is measured only once."""
        cdef Tree* tree = self.forest.sample_tree.get()
        cdef vector[Row] order, scouts
        cdef size_t i
        if self.forest.candidate_tree or self.costs.weights != NULL:
            return 0
        if 2 * <Row>self.known.size() > self.n_samples:
            return 0
        order.assign(tree.rows.begin(), tree.rows.end())
        for i in range(SCOUTS):
            scouts.push_back(order[i * order.size() // SCOUTS])
        self.scout(scouts, reach)
        if <Row>order.size() < self.n_samples or self.largest_share < self.pairs_per_sample:
            return 0
        if not self.has_room(2 * self.pairs_per_sample * order.size()):
            return 0
        with gil:
            self.halves = self.halves or HalfBalls(self)
            (<HalfBalls>self.halves).is_done = False
        self.halves.learn_all(order, radius, reach)
        return (<HalfBalls>self.halves).make_whole(self, radius)

    cdef int learn_from(self, BallCache other) except -1:
        cdef PivotBalls theirs = (<PivotBalls>other).halves
        if theirs is not None and <Row>self.known.size() < self.n_samples:
            self.halves = self.halves or HalfBalls(self)
            self.halves.learn_from(theirs)
        return BallCache.learn_from(self, other)

    cdef int forget_news(self) except -1:
        if self.halves is not None:
            self.halves.forget_news()
            if (<HalfBalls>self.halves).is_done:
                self.halves = None
        return BallCache.forget_news(self)

    cdef int measure(
        self, const vector[Row]& batch, size_t share, double radius, double reach, Neighbours* kept
    ) except -1 nogil:
        cdef vector[double] needed
        cdef unique_ptr[Scan] scan
        scan.reset(self.scan(batch, reach))
        self.costs.list_reaches(batch, radius, needed)
        scan.get().keep[Neighbours](needed, share, kept)
        return 0


@cython.final
cdef class HalfBalls(PivotBalls):
    """A sample lists only those from its own place in the tree on."""

    cdef vector[int32_t] places  # by row
    cdef bint is_done

    def __init__(self, PivotBalls whole):
        cdef Tree* tree = whole.forest.sample_tree.get()
        cdef size_t place
        self.costs, self.limits, self.n_samples = whole.costs, whole.limits, whole.n_samples
        self.forest, self.team, self.batch_size = whole.forest, whole.team, whole.batch_size
        self.random_state = whole.random_state
        self.places.resize(self.n_samples)
        for place in range(tree.rows.size()):
            self.places[tree.rows[place]] = place

    cdef int measure(
        self, const vector[Row]& batch, size_t share, double radius, double reach, Neighbours* kept
    ) except -1 nogil:
        """The batch is in the tree's order. A ball that was narrowed would narrow all."""
        cdef unique_ptr[Scan] scan
        scan.reset(self.scan(batch, reach))
        scan.get().first_place = self.places[batch[0]]
        scan.get().keep[Neighbours](vector[double](batch.size(), reach), self.n_samples, kept)
        return 0

    cdef int make_whole(self, BallCache whole, double radius) except -1 nogil:
        """Unless it has had no room for all. It does not pause, since others may teach it then."""
        cdef double within = INFINITY
        cdef Neighbours* half
        cdef Neighbour near
        cdef Row sample
        self.is_done = True
        for sample in range(self.n_samples):
            if not self.has(sample, radius):
                return 0
            within = min(within, self.known[sample].within)
        cdef vector[Neighbours] balls = vector[Neighbours](self.n_samples)
        for sample in range(self.n_samples):
            half = &self.known[sample]
            balls[sample].slack = max(balls[sample].slack, half.slack)
            for near in half.listed:
                if self.places[near.candidate] >= self.places[sample]:
                    balls[sample].listed.push_back(near)
                if self.places[near.candidate] > self.places[sample]:
                    balls[near.candidate].listed.push_back(Neighbour(sample, near.rough))
                    balls[near.candidate].slack = max(balls[near.candidate].slack, half.slack)
        whole.passing.clear()
        for sample in range(self.n_samples):
            whole.forget(sample)
            whole.n_listed += balls[sample].listed.size()
            balls[sample].within = within
            whole.known[sample] = balls[sample]
        self.limits.work += 200 * self.n_samples + 40 * self.n_listed
        return 0
