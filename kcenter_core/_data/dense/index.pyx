"""The queries where boxes prune nothing or do not exist. A rough distance settles most pairs."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

from kcenter_core._data.index cimport Index, Load, Pool, Sighting
from kcenter_core._data.kernels.vectors cimport BLOCK
from kcenter_core._runtime.randomness cimport draw_below
from kcenter_core.bits cimport add, contains, words_for
from kcenter_core.strategy cimport Positions

cdef Row SMALL_POOL = 3  # a pool of less than this part of the candidates
cdef size_t TINY_POOL = 200  # is sooner measured than picked from long lists


@cython.final
cdef class DensePool(Pool):
    """A small one has balls of its own. A large one picks from those of the index."""

    cdef BallCache own_cache
    cdef vector[int32_t] positions  # by candidate; -1 outside the pool


cdef class DenseIndex(MemoryIndex):
    cdef int prepare(self) except -1:
        self.kept, self.from_backups = Antichain(self.conditions), FarthestFromBackups()
        self.traversal = QueuedTraversal(self.pairs, self.limits, self.n_samples)
        self.can_complete = self.samples_are_candidates
        self.net_traversal = QueuedTraversal(
            self.between_samples or self.pairs, self.limits, self.n_samples
        )
        self.ball_cache = self.balls_among(vector[Row]())
        self.farthest_query = HintedFarthest(
            self.pairs, self.costs, self.limits, self.n_samples, self.n_candidates, self.fixed
        )
        return 0

    cdef BallCache balls_among(self, const vector[Row]& rows):
        return BallCache(self.pairs, self.costs, self.limits, self, rows)

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        if self.backups:
            return self.from_backups.run(self, self.pairs, centers, beyond, found)
        if self.ball_cache.find_farthest(self.fixed, centers, beyond, found):
            return 0
        return self.farthest_query.run(centers, beyond, found)

    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil:
        cdef bint is_afresh = centers.empty() or (centers.size() == 1 and self.fixed.empty())
        if is_afresh or self.traversal.centers.size() + 1 != self.fixed.size() + centers.size():
            self.traversal.centers = self.fixed
            self.traversal.queue.clear()
        self.catch_up(centers)
        return self.traversal.advance(centers.size() > 1, farthest)

    cdef Row guess(self, const vector[Row]& centers) except -2 nogil:
        self.catch_up(centers)
        return self.traversal.guess()

    cdef int complete(
        self, double within, vector[Row]& centers, Sighting* farthest
    ) except -1 nogil:
        self.traversal.take_all_beyond(within)
        centers.assign(
            self.traversal.centers.begin() + self.fixed.size(), self.traversal.centers.end()
        )
        return self.traversal.advance(False, farthest)

    cdef int catch_up(self, const vector[Row]& centers) except -1 nogil:
        if self.traversal.centers.size() < self.fixed.size() + centers.size():
            self.traversal.centers.push_back(centers[centers.size() - 1])
        return 0

    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil:
        cdef vector[Row] rows
        cdef Row row
        self.limits.work += self.n_candidates * self.pairs.cost
        if self.is_open == NULL:
            return self.pairs.nearest(sample, NULL, self.n_candidates, nearest)
        for row in range(self.n_candidates):
            if self.is_open[row]:
                rows.push_back(row)
        nearest[0] = Sighting(0, INFINITY)
        if not rows.empty():
            self.pairs.nearest(sample, rows.data(), rows.size(), nearest)
            nearest.row = rows[nearest.row]
        return 0

    cdef vector[uint32_t]* ball_of(
        self, const vector[Row]& samples, size_t position, double radius
    ) except NULL nogil:
        return self.ball_cache.ball_of(samples, position, radius, self.enough)

    cdef int learn_from(self, Index twin) except -1:
        return self.ball_cache.learn_from((<DenseIndex>twin).ball_cache)

    cdef int forget_news(self) except -1:
        return self.ball_cache.forget_news()

    cdef int refine_net(self, vector[Row]& net) except -1 nogil:
        """Farthest-first. In a matrix a sample stands for its nearest candidate, until that brings
        it no nearer; the rest are scattered."""
        cdef size_t size = min(net.size() + net.size() // 4 + 1, <size_t>self.n_samples)
        cdef vector[Row]* centers = &self.net_traversal.centers
        cdef bint is_matrix = self.between_samples is None
        cdef Sighting farthest = Sighting(0, INFINITY)
        if net.empty():
            self.is_in_net.assign(self.n_samples, False)
            if is_matrix or self.samples_are_candidates:
                centers[0] = self.fixed
        while net.size() < size:
            if net.size() < self.traversed.size():
                farthest.row = self.traversed[net.size()]
            elif not centers.empty():
                self.net_traversal.advance(False, &farthest)
            if self.is_in_net[farthest.row] or farthest.distance == 0:
                return self.scatter_net(net, size) if is_matrix else 0
            self.is_in_net[farthest.row] = True
            net.push_back(farthest.row)
            if is_matrix:
                self.nearest_candidate(farthest.row, &farthest)
            centers.push_back(farthest.row)
            self.limits.spend(100)
        return 0

    cdef int scatter_net(self, vector[Row]& net, size_t size) except -1 nogil:
        cdef uint64_t random_state = size
        cdef Row sample
        while net.size() < size:
            sample = draw_below(&random_state, self.n_samples)
            if not self.is_in_net[sample]:
                self.is_in_net[sample] = True
                net.push_back(sample)
        return 0

    cdef Pool pool(self, const vector[Row]& candidates, size_t first):
        cdef DensePool pool = DensePool()
        cdef size_t position
        pool.rows = candidates
        if 0 < SMALL_POOL * <Row>candidates.size() < self.n_candidates:
            pool.own_cache = self.balls_among(candidates)
        pool.positions.assign(self.n_candidates, -1)
        for position in range(candidates.size()):
            pool.positions[candidates[position]] = first + position
        return pool

    cdef int list_balls(
        self, const vector[Row]& samples, Pool pool, double radius, Positions* balls
    ) except -1 nogil:
        """The index may have the balls of some already."""
        cdef const int32_t* positions = (<DensePool>pool).positions.data()
        cdef vector[Row] known, others
        cdef vector[size_t] places, other_places
        cdef size_t i
        if (<DensePool>pool).own_cache is None:
            return self.ball_cache.list_balls(samples, radius, self.enough, positions, balls)
        cdef bint is_tiny = pool.rows.size() < TINY_POOL
        for i in range(samples.size()):
            if not is_tiny and self.ball_cache.has(samples[i], radius):
                known.push_back(samples[i])
                places.push_back(i)
            else:
                others.push_back(samples[i])
                other_places.push_back(i)
        cdef vector[Positions] found = vector[Positions](samples.size() + 1)
        places.insert(places.end(), other_places.begin(), other_places.end())
        for i in range(places.size()):
            found[i].swap(balls[places[i]])
        self.ball_cache.list_balls(known, radius, self.enough, positions, found.data())
        (<DensePool>pool).own_cache.list_balls(
            others, radius, self.enough, positions, &found[known.size()]
        )
        for i in range(places.size()):
            balls[places[i]].swap(found[i])
        return 0

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, double radius, int groups,
        Load* found,
    ) except -1 nogil:
        return self.ball_cache.find_heaviest(samples, weights, radius, self.enough, groups, found)

    cdef int find_heaviest_in(
        self, Pool pool, const vector[Row]& samples, const int64_t* weights, double radius,
        int groups, Load* found,
    ) except -1 nogil:
        if (<DensePool>pool).own_cache is None:
            with gil:
                (<DensePool>pool).own_cache = self.balls_among(pool.rows)
        return (<DensePool>pool).own_cache.find_heaviest(
            samples, weights, radius, self.enough, groups, found
        )

    cdef int update_balls(self, Subproblem subproblem) except -1 nogil:
        cdef vector[uint32_t]* ball
        cdef vector[Word]* bits
        cdef uint32_t candidate
        cdef size_t i
        if subproblem.radius != self.ball_radius:
            self.ball_bits.clear()
            self.ball_radius = subproblem.radius
        for i in range(subproblem.samples.size()):
            if not self.ball_bits.count(subproblem.samples[i]):
                ball = self.ball_of(subproblem.samples, i, subproblem.radius)
                bits = &self.ball_bits[subproblem.samples[i]]
                bits.resize(words_for(self.n_candidates))
                for candidate in ball[0]:
                    add(bits.data(), candidate)
        return 0

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        cdef Py_ssize_t n_witnesses = subproblem.samples.size(), witness, lane, size, start = 0
        cdef bint all_rows = subproblem.exhaustive
        cdef Row row
        cdef Row total = self.n_candidates if all_rows else subproblem.candidates.size()
        cdef Row[BLOCK] rows
        cdef vector[const Word*] balls
        cdef vector[int32_t] signature, undecided
        cdef vector[Word] masks
        self.update_balls(subproblem)
        for row in subproblem.samples:
            balls.push_back(self.ball_bits[row].data())
        signature.resize(n_witnesses + 1)
        undecided.resize(n_witnesses)
        masks.resize(n_witnesses)
        self.kept.reset(n_witnesses)
        while start < total and not (start and self.limits.gives_up()):
            size = min(total - start, <Py_ssize_t>BLOCK)
            self.limits.spend(size * (n_witnesses + self.kept.rows.size() // 16))
            for lane in range(size):
                rows[lane] = start + lane if all_rows else subproblem.candidates[start + lane]
            for witness in range(n_witnesses):
                undecided[witness] = witness
                masks[witness] = balls[witness][start // BLOCK] if all_rows else 0
                for lane in range(0 if all_rows else size):
                    masks[witness] |= <Word>contains(balls[witness], rows[lane]) << lane
            self.kept.absorb(
                rows, size, signature.data(), 0, undecided.data(), masks.data(), n_witnesses
            )
            start += size
        return self.kept.export(subproblem, self.limits)
