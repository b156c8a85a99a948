"""A cache of range searches, which answers exactly at many radii from one pass of rough distances.

A sample keeps its nearest candidates within the incumbent's radius, with their rough distances. At
a smaller radius, only the pairs within the error bound of that radius are measured exactly.
"""

from cython.parallel cimport prange
from libc.math cimport INFINITY
from libcpp.algorithm cimport nth_element
from libcpp.utility cimport move

from kcenter_core._data.brute.pairs cimport at_most, rough_limit
from kcenter_core._data.costs cimport cost_of, reach_of
from kcenter_core._data.index cimport Index
from kcenter_core._runtime.randomness cimport draw_below
from kcenter_core._runtime.threads cimport part_start, parts_for

cdef int64_t MAX_LISTED = 1 << 24, MIN_ROOM = 1 << 18, SMALLEST_SHARE = 32
cdef int64_t LIMIT_BYTES_PER_PAIR = 128  # so that a cache takes a sixteenth of the memory limit
cdef Py_ssize_t MAX_BATCH = 24, MAX_BATCH_VALUES = 1 << 22


cdef inline int64_t room_of(BallCache cache) noexcept nogil:
    """The pairs that the cache may hold. A lane may have several pools, so each gets half."""
    cdef int64_t room = min(cache.limits.memory_limit // LIMIT_BYTES_PER_PAIR, MAX_LISTED)
    return max(room if cache.rows.empty() else room // 2, MIN_ROOM)


cdef class BallCache:
    def __init__(self, Pairs pairs, Costs costs, Limits limits, Index index, vector[Row] rows):
        self.pairs, self.costs, self.limits, self.rows = pairs, costs, limits, rows
        self.n_samples, self.n_candidates = index.n_samples, rows.size() or index.n_candidates
        self.threads, self.random_state = index.threads, limits.seed
        self.largest_share, self.n_rows = MAX_LISTED, index.n_candidates
        self.batch_size = max(min(MAX_BATCH, MAX_BATCH_VALUES // self.n_candidates), 2)

    cdef vector[uint32_t]* ball_of(
        self, const vector[Row]& samples, size_t position, double radius, double reach
    ) except NULL nogil:
        cdef Row sample = samples[position]
        cdef Neighbour neighbour
        cdef size_t size = 0
        if not self.has(sample, radius):
            self.fill(samples, position, radius, max(radius, reach))
        cdef Neighbours* neighbours = &self.known[sample]
        cdef double within = reach_of(self.costs, sample, radius)
        cdef double sure = (within / self.pairs.unit - neighbours.slack) / self.pairs.stretch
        cdef double limit = within / self.pairs.unit * self.pairs.stretch + neighbours.slack
        self.ball.resize(neighbours.listed.size())
        cdef uint32_t* ball = self.ball.data()
        for neighbour in neighbours.listed:
            ball[size] = neighbour.candidate
            if (neighbour.rough <= limit) & (neighbour.rough > sure):
                self.limits.work += 20 * self.pairs.cost
                size += self.pairs.exact(sample, neighbour.candidate) <= within
            else:
                size += neighbour.rough <= limit
        self.ball.resize(size)
        self.limits.spend(200 + 2 * neighbours.listed.size())
        return &self.ball

    cdef int list_balls(
        self, const vector[Row]& samples, double radius, double reach, const int32_t* labels,
        Positions* balls,
    ) except -1 nogil:
        cdef uint32_t candidate
        cdef size_t i
        self.fill_all(samples, radius, reach)
        for i in range(samples.size()):
            for candidate in self.ball_of(samples, i, radius, reach)[0]:
                if labels[candidate] >= 0:
                    balls[i].push_back(labels[candidate])
            self.limits.work += 3 * self.ball.size()
        return 0

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, double radius, double reach,
        int groups, Load* found,
    ) except -1 nogil:
        cdef vector[int64_t] loads = vector[int64_t](self.n_rows)
        cdef uint32_t candidate
        cdef Load* best
        cdef size_t i
        self.fill_all(samples, radius, reach)
        for i in range(samples.size()):
            for candidate in self.ball_of(samples, i, radius, reach)[0]:
                loads[candidate] += weights[i]
        for i in range(samples.size()):
            for candidate in self.ball_of(samples, i, radius, reach)[0]:
                best = &found[i * groups + candidate % <uint32_t>groups]
                if loads[candidate] > best.weight:
                    best[0] = Load(candidate, loads[candidate])
            self.limits.work += 5 * self.ball.size()
        return 0

    cdef int find_farthest(
        self, const vector[Row]& fixed, const vector[Row]& centers, double beyond,
        vector[RowDistance]& found,
    ) except -1 nogil:
        if <Row>self.known.size() < self.n_samples or self.costs.outliers:
            return False
        cdef vector[int32_t] clusters = vector[int32_t](self.n_candidates, -1)
        cdef RowDistance farthest = RowDistance(-1, -1)
        cdef double least, distance
        cdef Py_ssize_t cluster = 0, nearest = 0, i
        cdef Neighbours* own
        cdef Neighbour near
        cdef Row sample
        for i in range(<Py_ssize_t>centers.size()):
            clusters[centers[i]] = 1 + i
        for i in range(<Py_ssize_t>fixed.size()):
            clusters[fixed[i]] = 0
        for sample in range(self.n_samples):
            own, least = &self.known[sample], INFINITY
            self.limits.work += 50 + 2 * own.listed.size()
            for near in own.listed:
                if clusters[near.candidate] >= 0:
                    least = min(least, near.rough)
            least = (least * self.pairs.stretch + own.slack) * self.pairs.unit
            if least <= own.within and cost_of(self.costs, sample, least) <= farthest.distance:
                continue
            least = INFINITY
            for near in own.listed:
                if clusters[near.candidate] >= 0:
                    distance = self.pairs.exact(sample, near.candidate)
                    if distance < least:
                        least, nearest = distance, clusters[near.candidate]
            if least > own.within or cost_of(self.costs, sample, least) > beyond:
                return False
            if cost_of(self.costs, sample, least) > farthest.distance:
                farthest, cluster = RowDistance(sample, cost_of(self.costs, sample, least)), nearest
        found.assign(1 + centers.size(), RowDistance(-1, -1))
        found[cluster] = farthest
        return True

    cdef int copy_new_entries(self, BallCache other) except -1:
        cdef Row sample
        for sample in other.new_entries:
            if self.n_listed > room_of(self) or not other.known.count(sample):
                continue
            if self.known.count(sample) and self.known[sample].within >= other.known[sample].within:
                continue
            self.evict(sample)
            self.known[sample] = other.known[sample]
            self.n_listed += self.known[sample].listed.size()
        return 0

    cdef int fill_all(
        self, const vector[Row]& samples, double radius, double reach
    ) except -1 nogil:
        cdef vector[size_t] starts
        cdef size_t i, start
        for i in range((samples.size() + self.batch_size - 1) // self.batch_size):
            start = draw_below(&self.random_state, i + 1)
            starts.insert(starts.begin() + start, i * self.batch_size)
        for start in starts:
            for i in range(start, min(start + self.batch_size, samples.size())):
                if self.n_listed <= room_of(self) and not self.has(samples[i], radius):
                    self.fill(samples, i, radius, max(radius, reach))
        return 0

    cdef bint has(self, Row sample, double radius) noexcept nogil:
        if not self.known.count(sample):
            return False
        return self.known[sample].within >= reach_of(self.costs, sample, radius)

    cdef bint has_room(self, double n_pairs) noexcept nogil:
        return n_pairs < room_of(self)

    cdef int evict(self, Row sample) except -1 nogil:
        self.n_listed -= self.known[sample].listed.size()
        self.known.erase(sample)
        return 0

    cdef int fill(
        self, const vector[Row]& samples, size_t position, double radius, double reach
    ) except -1 nogil:
        cdef vector[Row] batch
        cdef size_t i, fitting = MAX_BATCH + room_of(self) // (2 * self.largest_ball + 1)
        for sample in self.transient:
            self.evict(sample)
        self.transient.clear()
        for i in range(position, min(samples.size(), position + 64 * self.batch_size)):
            if batch.size() < min(self.batch_size, fitting) and not self.has(samples[i], radius):
                batch.push_back(samples[i])
        cdef Row n_expected = min(self.n_samples, 4 * <Row>max(samples.size(), self.known.size()))
        cdef vector[Neighbours] kept = vector[Neighbours](batch.size())
        cdef int64_t share = min(room_of(self) // n_expected, self.largest_share)
        self.measure(batch, max(share, SMALLEST_SHARE), radius, reach, &kept[0])
        for i in range(batch.size()):
            self.evict(batch[i])
            self.n_listed += kept[i].listed.size()
            self.largest_ball = max(self.largest_ball, kept[i].listed.size())
            self.known[batch[i]] = move(kept[i])
            if self.n_listed > room_of(self):
                self.transient.push_back(batch[i])
            else:
                self.new_entries.push_back(batch[i])
        return 0

    cdef int measure(
        self, const vector[Row]& batch, size_t share, double radius, double reach, Neighbours* kept
    ) except -1 nogil:
        cdef int64_t work = batch.size() * self.n_candidates * (1 + self.pairs.cost)
        cdef int part, parts = 1 if self.pairs.is_serial else parts_for(work, self.threads)
        cdef double limit, within
        cdef vector[Neighbour] listed = vector[Neighbour](self.n_candidates + 1)
        cdef const float* line
        cdef Row at, size
        cdef size_t i
        self.limits.spend(work)
        self.lines.resize(batch.size() * self.n_candidates)
        if parts == 1:
            self.fill_lines(batch, 0, 1)
        else:
            for part in prange(parts, num_threads=parts):
                self.fill_lines(batch, part, parts)
        for i in range(batch.size()):
            line, size = &self.lines[i * self.n_candidates], 0
            within = min(reach_of(self.costs, batch[i], reach), self.reach_of_share(line, share))
            kept[i].within = max(reach_of(self.costs, batch[i], radius), within)
            kept[i].slack, limit = self.pairs.slack, rough_limit(self.pairs, kept[i].within)
            for at in range(self.n_candidates):
                listed[size] = Neighbour(at, line[at])
                size += line[at] <= limit
            for at in range(0 if self.rows.empty() else size):
                listed[at].candidate = self.rows[listed[at].candidate]
            kept[i].listed.assign(listed.begin(), listed.begin() + size)
        return 0

    cdef double reach_of_share(self, const float* line, Row share) except -1 nogil:
        """Estimate the distance within which a sample has `share` candidates."""
        cdef Row step = share // SMALLEST_SHARE, candidate
        cdef vector[float] some
        if share >= self.n_candidates - step:
            return INFINITY
        for candidate in range(self.n_candidates // step):
            some.push_back(line[candidate * step])
        nth_element(some.begin(), some.begin() + share // step, some.end())
        return at_most(self.pairs, some[share // step])

    cdef int fill_lines(self, const vector[Row]& batch, int part, int parts) except -1 nogil:
        cdef Row start = part_start(self.n_candidates, part, parts)
        cdef Row size = part_start(self.n_candidates, part + 1, parts) - start
        cdef const Row* rows = <Row*>NULL if self.rows.empty() else self.rows.data() + start
        return self.pairs.rough(
            batch.data(), batch.size(), rows, start, size, &self.lines[start], self.n_candidates
        )
