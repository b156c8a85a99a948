"""The queries that all brute-force indexes share. A subclass supplies the distances, as `Pairs`."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from kcenter_core._data.brute.nearest cimport bound_of, center_of
from kcenter_core._data.costs cimport cost_of, reach_of
from kcenter_core._data.index cimport Load, Pool, RowDistance
from kcenter_core._data.kernels.antichain cimport Antichain
from kcenter_core._data.kernels.vectors cimport BLOCK
from kcenter_core._data.top_k cimport TopK, admit, put_first, reset
from kcenter_core._runtime.randomness cimport draw_below
from kcenter_core.bits cimport add, contains, words_for
from kcenter_core.strategy cimport Positions, Subproblem

# A small pool has its own cache, which makes the bound on 30 Gaussian features come 4 times sooner.
cdef Row SMALL_POOL = 3  # a small pool has less than a third of the candidates
cdef size_t TINY_POOL = 200  # a smaller pool is quicker to measure than to pick from long lists
cdef Row SAMPLES_AT_ONCE = 16384


@cython.final
cdef class BruteForcePool(Pool):
    cdef BallCache own_cache        # or None, if the pool uses the index's cache
    cdef vector[int32_t] positions  # by candidate; -1 outside the pool


cdef class BruteForceIndex(MemoryIndex):
    cdef int share(self, MemoryIndex other) except -1:
        if isinstance(other, BruteForceIndex):
            self.pairs = (<BruteForceIndex>other).pairs
        return MemoryIndex.share(self, other)

    cdef int prepare(self) except -1:
        self.can_complete = self.samples_are_candidates
        self.work_of_a_pair += self.pairs.cost
        self.ball_cache = self.balls_among(vector[Row]())
        self.nearest = NearestCenters(
            self.pairs, self.limits, self.n_samples, self.n_candidates, self.fixed, 1 + self.backups
        )
        self.nearest.threads = self.threads
        self.nearest.centers_are_samples = self.samples_are_candidates and not self.backups
        return 0

    cdef BallCache balls_among(self, const vector[Row]& rows):
        return BallCache(self.pairs, self.costs, self.limits, self, rows)

    cdef int list_nearest(self, int64_t* centers, double* distances) except -1 nogil:
        cdef vector[Row] every = vector[Row](self.n_candidates)
        cdef Row sample, i
        for i in range(self.n_candidates):
            every[i] = i
        self.nearest.set_centers(every)
        for sample in range(self.n_samples):
            if self.pairs.batch_width:
                tighten_batch(self, sample, -1)
            self.nearest.make_exact(sample)
            self.limits.spend(0)
        for i in range(<Row>self.nearest.known.size()):
            centers[i], distances[i] = self.nearest.known[i].row, self.nearest.known[i].distance
        return 0

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found
    ) except -1 nogil:
        cdef Py_ssize_t n_measured
        cdef TopK costliest
        cdef double floor, cost
        cdef RowDistance* own
        cdef Row sample
        if not self.backups and self.ball_cache.find_farthest(self.fixed, centers, beyond, found):
            return 0
        self.nearest.set_centers(centers)
        found.assign(1 + centers.size(), RowDistance(-1, -1))
        reset(&costliest, self.costs.outliers)
        for sample in range(self.n_samples):
            floor = min(beyond, costliest.floor)
            tighten_batch(self, sample, floor if self.pairs.batch_width else beyond)
            if cost_bound(self, sample) <= floor:
                continue
            n_measured = self.nearest.tighten(sample, reach_of(self.costs, sample, floor))
            self.limits.spend((n_measured + 4) * self.pairs.cost)
            own = &found[cluster_of(self, sample)]
            if cost_bound(self, sample) <= min(max(beyond, own.distance), costliest.floor):
                continue
            self.nearest.make_exact(sample)
            own, cost = &found[cluster_of(self, sample)], cost_bound(self, sample)
            if cost > own.distance:
                own[0] = RowDistance(sample, cost)
            if cost > costliest.floor:
                admit(&costliest, sample, cost)
        return put_first(&costliest, found)

    cdef int advance(self, const vector[Row]& centers, RowDistance* farthest) except -1 nogil:
        cdef bint is_next = self.nearest.centers.size() + 1 == self.fixed.size() + centers.size()
        if is_next and centers.size() > 1:
            self.nearest.add_center(centers[centers.size() - 1])
        else:
            self.nearest.set_centers(centers)
        return self.nearest.find_farthest(centers.size() > 1, farthest)

    cdef int complete(self, double within, vector[Row]& centers) except -1 nogil:
        cdef vector[RowDistance] found
        cdef Row sample
        self.farthest(centers, within, found)
        for sample in range(self.n_samples):
            if cost_bound(self, sample) > within:
                centers.push_back(sample)
        return 0

    cdef int nearest_candidate(
        self, Row sample, const char* is_open, RowDistance* nearest
    ) except -1 nogil:
        cdef vector[Row] rows
        cdef Row row
        self.limits.work += self.n_candidates * self.pairs.cost
        if is_open == NULL:
            return self.pairs.nearest(sample, NULL, self.n_candidates, nearest)
        for row in range(self.n_candidates):
            if is_open[row]:
                rows.push_back(row)
        self.pairs.nearest(sample, rows.data(), rows.size(), nearest)
        if not rows.empty():
            nearest.row = rows[nearest.row]
        return 0

    cdef int share_cache(self, list copies) except -1:
        """On embeddings, a gap takes 1.2 times as long to reach without this."""
        for copy in copies:
            if copy is not self:
                (<BruteForceIndex>copy).ball_cache.copy_new_entries(self.ball_cache)
        self.ball_cache.new_entries.clear()
        return 0

    cdef int refine_net(self, vector[Row]& net) except -1 nogil:
        """Continue a farthest-first traversal. In a matrix, a sample's nearest candidate stands in
        for it; once the traversal repeats a sample, the rest are drawn at random."""
        cdef size_t size = min(net.size() + net.size() // 4 + 1, <size_t>self.n_samples)
        cdef bint is_matrix = self.between_samples is None
        cdef RowDistance farthest = RowDistance(0, INFINITY)
        if net.empty():
            begin_net(self)
        while net.size() < size:
            if net.size() < self.traversed.size():
                farthest.row = self.traversed[net.size()]
            elif not self.nearest_in_net.centers.empty():
                self.nearest_in_net.find_farthest(False, &farthest)
            if self.is_in_net[farthest.row] or farthest.distance == 0:
                return draw_into_net(self, net, size) if is_matrix else 0
            self.is_in_net[farthest.row] = True
            net.push_back(farthest.row)
            if is_matrix:
                self.nearest_candidate(farthest.row, NULL, &farthest)
            self.nearest_in_net.add_center(farthest.row)
            self.limits.spend(100)
        return 0

    cdef Pool pool(self, const vector[Row]& candidates, size_t first):
        cdef BruteForcePool pool = BruteForcePool()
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
        cdef const int32_t* positions = (<BruteForcePool>pool).positions.data()
        cdef void* cache = <void*>self.ball_cache
        cdef size_t i, n_cached = 0
        for i in range(samples.size() if pool.rows.size() >= TINY_POOL else 0):
            n_cached += self.ball_cache.has(samples[i], radius)
        if (<BruteForcePool>pool).own_cache is not None and n_cached < samples.size():
            cache = <void*>(<BruteForcePool>pool).own_cache
        return (<BallCache>cache).list_balls(samples, radius, self.max_radius, positions, balls)

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, Pool pool, double radius,
        int groups, Load* found,
    ) except -1 nogil:
        if pool is None:
            return self.ball_cache.find_heaviest(
                samples, weights, radius, self.max_radius, groups, found
            )
        if (<BruteForcePool>pool).own_cache is None:
            with gil:
                (<BruteForcePool>pool).own_cache = self.balls_among(pool.rows)
        return (<BruteForcePool>pool).own_cache.find_heaviest(
            samples, weights, radius, self.max_radius, groups, found
        )

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        with gil:
            return absorb_candidates(self, subproblem, Antichain(self.conditions))


cdef inline double cost_bound(BruteForceIndex index, Row sample) noexcept nogil:
    return cost_of(index.costs, sample, bound_of(index.nearest, sample))


cdef inline Py_ssize_t cluster_of(BruteForceIndex index, Row sample) noexcept nogil:
    """The sample's entry in an answer of `farthest`. The fixed centres share the first."""
    return max(1 + center_of(index.nearest, sample) - <Py_ssize_t>index.fixed.size(), 0)


cdef inline int tighten_batch(BruteForceIndex index, Row first, double floor) except -1 nogil:
    """If a batch begins at `first`, tighten the bounds in it that cost more than the floor."""
    if first % SAMPLES_AT_ONCE or floor == INFINITY:
        return 0
    cdef vector[Row] samples
    cdef vector[double] reaches
    cdef Row sample
    for sample in range(first, min(first + SAMPLES_AT_ONCE, index.n_samples)):
        if cost_bound(index, sample) > floor:
            samples.push_back(sample)
    index.costs.list_reaches(samples, floor, reaches)
    index.nearest.tighten_all(samples, reaches)
    return index.limits.spend(0)


cdef int begin_net(BruteForceIndex index) except -1 with gil:
    cdef bint has_fixed = index.between_samples is None or index.samples_are_candidates
    index.is_in_net.assign(index.n_samples, False)
    index.nearest_in_net = NearestCenters(
        index.between_samples or index.pairs, index.limits, index.n_samples,
        max(index.n_samples, index.n_candidates), <list>index.fixed if has_fixed else [], 1,
    )
    return index.nearest_in_net.set_centers(vector[Row]())


cdef int draw_into_net(BruteForceIndex index, vector[Row]& net, size_t size) except -1 nogil:
    cdef uint64_t random_state = size
    cdef Row sample
    while net.size() < size:
        sample = draw_below(&random_state, index.n_samples)
        if not index.is_in_net[sample]:
            index.is_in_net[sample] = True
            net.push_back(sample)
    return 0


cdef const Word* ball_as_bits(
    BruteForceIndex index, Subproblem subproblem, size_t witness
) except NULL nogil:
    cdef Row sample = subproblem.samples[witness]
    cdef vector[uint32_t]* ball
    cdef uint32_t candidate
    if subproblem.radius != index.ball_radius:
        index.ball_bits.clear()
        index.ball_radius = subproblem.radius
    cdef vector[Word]* bits = &index.ball_bits[sample]
    if bits.empty():
        ball = index.ball_cache.ball_of(
            subproblem.samples, witness, subproblem.radius, index.max_radius
        )
        bits.resize(words_for(index.n_candidates))
        for candidate in ball[0]:
            add(bits.data(), candidate)
    return bits.data()


cdef int absorb_candidates(BruteForceIndex index, Subproblem subproblem, Antichain kept) except -1:
    """Hand the candidates to the antichain 64 at a time, with a mask for each witness."""
    cdef Py_ssize_t n_witnesses = subproblem.samples.size(), witness, lane, size, start = 0
    cdef bint are_all = subproblem.exhaustive
    cdef Row total = index.n_candidates if are_all else subproblem.candidates.size()
    cdef Row[BLOCK] rows
    cdef vector[const Word*] balls
    cdef vector[int32_t] signature = vector[int32_t](n_witnesses + 1), undecided = signature
    cdef vector[Word] masks = vector[Word](n_witnesses)
    with nogil:
        for witness in range(n_witnesses):
            balls.push_back(ball_as_bits(index, subproblem, witness))
        kept.reset(n_witnesses)
        while start < total and not (start and index.limits.gives_up()):
            size = min(total - start, <Py_ssize_t>BLOCK)
            index.limits.spend(size * (n_witnesses + kept.rows.size() // 16))
            for lane in range(size):
                rows[lane] = start + lane if are_all else subproblem.candidates[start + lane]
            for witness in range(n_witnesses):
                undecided[witness] = witness
                masks[witness] = balls[witness][start // BLOCK] if are_all else 0
                for lane in range(0 if are_all else size):
                    masks[witness] |= <Word>contains(balls[witness], rows[lane]) << lane
            kept.absorb(
                rows, size, signature.data(), 0, undecided.data(), masks.data(), n_witnesses
            )
            start += size
        return kept.export(subproblem, index.limits)
