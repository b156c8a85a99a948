"""The queries where boxes prune nothing or do not exist: from whole lines of distances.

Work carries over between rounds instead. A centre keeps its line while it stays a centre, and a
witness keeps its ball while the trial radius stays the same. For other radii it keeps its line in
float32: rounding keeps order, so only a distance that rounds as the radius does is in doubt.
"""

from libc.math cimport INFINITY

from kcenter_core._data.index cimport CANDIDATES, SAMPLES, Sighting
from kcenter_core._data.kernels.vectors cimport BLOCK, PANEL
from kcenter_core.bits cimport contains, words_for

ctypedef double* Line

cdef Py_ssize_t MAX_KEPT_DISTANCES = 1 << 25


cdef class DenseIndex(MemoryIndex):
    def __cinit__(self):
        self.kept = Antichain()

    cdef int fill_lines(
        self, Side side, const Row* rows, Py_ssize_t count, double** lines
    ) except -1 nogil:
        raise NotImplementedError

    cdef int measure(
        self, Side side, const Row* rows, Py_ssize_t count, double** lines
    ) except -1 nogil:
        """Point `lines` at the distances of these rows, which last until the next call."""
        cdef Py_ssize_t i
        cdef Row length = self.n_candidates if side == SAMPLES else self.n_samples
        self.scratch.resize(max(count * length, <Row>self.scratch.size()))
        for i in range(count):
            lines[i] = &self.scratch[i * length]
        return self.fill_lines(side, rows, count, lines)

    cdef int approach_fixed(self) except -1 nogil:
        """Start `nearest` and `owners` from the fixed centres."""
        cdef Line[PANEL] lines
        cdef Py_ssize_t start = 0, count, i
        self.owners.assign(self.n_samples, -1)
        if self.to_fixed.empty():
            self.nearest.assign(self.n_samples, INFINITY)
            while start < <Py_ssize_t>self.fixed.size():
                count = min(<Py_ssize_t>self.fixed.size() - start, <Py_ssize_t>PANEL)
                self.measure(CANDIDATES, &self.fixed[start], count, lines)
                for i in range(count):
                    self.approach(lines[i], -1)
                start += count
            self.to_fixed = self.nearest
        self.nearest = self.to_fixed
        return 0

    cdef void approach(self, const double* line, int32_t owner) noexcept nogil:
        cdef double* nearest = self.nearest.data()
        cdef int32_t* owners = self.owners.data()
        cdef Row sample
        for sample in range(self.n_samples):
            owners[sample] = owner if line[sample] < nearest[sample] else owners[sample]
            nearest[sample] = min(nearest[sample], line[sample])

    cdef int forget_centers_but(self, const vector[Row]& centers) except -1 nogil:
        cdef unordered_map[Row, vector[double]] kept
        cdef size_t i
        for i in range(centers.size()):
            if self.center_lines.count(centers[i]) and not kept.count(centers[i]):
                kept[centers[i]].swap(self.center_lines[centers[i]])
        self.center_lines.swap(kept)
        return 0

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        cdef Row sample, n_samples = self.n_samples
        cdef Py_ssize_t center, i, count = 0, k = centers.size()
        cdef Row[PANEL] rows
        cdef int32_t[PANEL] owners
        cdef Line[PANEL] lines
        self.approach_fixed()
        if <Py_ssize_t>self.center_lines.size() > min(2 * k, MAX_KEPT_DISTANCES // n_samples - k):
            self.forget_centers_but(centers)
        for center in range(k):
            self.limits.spend(n_samples)
            if self.center_lines.count(centers[center]):
                self.approach(self.center_lines[centers[center]].data(), center)
            else:
                rows[count], owners[count] = centers[center], center
                count += 1
            if count == PANEL or (count and center == k - 1):
                self.limits.check()
                self.measure(CANDIDATES, rows, count, lines)
                for i in range(count):
                    self.approach(lines[i], owners[i])
                    if <Py_ssize_t>self.center_lines.size() < MAX_KEPT_DISTANCES // n_samples:
                        self.center_lines[rows[i]].assign(lines[i], lines[i] + n_samples)
                count = 0
        found.assign(1 + k, Sighting(-1, -1))
        for sample in range(n_samples):
            if self.nearest[sample] > found[1 + self.owners[sample]].distance:
                found[1 + self.owners[sample]] = Sighting(sample, self.nearest[sample])
        return 0

    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil:
        cdef Row sample
        cdef double* line
        if centers.size() <= 1:
            self.approach_fixed()
        elif self.limits.is_overdue():
            return False
        if not centers.empty():
            self.measure(CANDIDATES, &centers[centers.size() - 1], 1, &line)
            self.approach(line, 0)
        farthest[0] = Sighting(-1, -1)
        for sample in range(self.n_samples):
            if self.nearest[sample] > farthest.distance:
                farthest[0] = Sighting(sample, self.nearest[sample])
        return True

    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil:
        cdef Row candidate
        cdef double* line
        self.measure(SAMPLES, &sample, 1, &line)
        nearest[0] = Sighting(0, line[0])
        for candidate in range(self.n_candidates):
            if line[candidate] < nearest.distance:
                nearest[0] = Sighting(candidate, line[candidate])
        return 0

    cdef int recall_ball(self, Row witness) except -1 nogil:
        """Make a witness's ball from its rough line; returns whether that settles it."""
        cdef Row candidate, n_candidates = self.n_candidates
        cdef float radius = self.ball_radius
        cdef bint is_in_doubt = False
        if not self.rough_lines.count(witness):
            return False
        self.limits.spend(n_candidates)
        cdef const float* line = self.rough_lines[witness].data()
        self.balls[witness].resize(words_for(n_candidates))
        cdef Word* ball = self.balls[witness].data()
        for candidate in range(n_candidates):
            ball[candidate >> 6] |= <Word>(line[candidate] < radius) << (candidate & 63)
            is_in_doubt |= line[candidate] == radius
        if is_in_doubt:
            self.balls.erase(witness)
        return not is_in_doubt

    cdef int update_balls(self, Subproblem subproblem) except -1 nogil:
        cdef Row witness, candidate, n_candidates = self.n_candidates
        cdef vector[Row] fresh
        cdef Line[PANEL] lines
        cdef Py_ssize_t start = 0, count, i
        cdef double radius = subproblem.radius
        cdef Word* ball
        cdef Word is_inside
        if radius != self.ball_radius:
            self.balls.clear()
            self.ball_radius = radius
        for witness in subproblem.samples:
            if not self.balls.count(witness) and not self.recall_ball(witness):
                fresh.push_back(witness)
        while start < <Py_ssize_t>fresh.size():
            self.limits.check()
            count = min(<Py_ssize_t>fresh.size() - start, <Py_ssize_t>PANEL)
            self.measure(SAMPLES, &fresh[start], count, lines)
            for i in range(count):
                if <Py_ssize_t>self.rough_lines.size() < 2 * MAX_KEPT_DISTANCES // n_candidates:
                    self.rough_lines[fresh[start + i]].assign(lines[i], lines[i] + n_candidates)
                self.balls[fresh[start + i]].resize(words_for(n_candidates))
                ball = self.balls[fresh[start + i]].data()
                for candidate in range(n_candidates):
                    is_inside = lines[i][candidate] <= radius
                    ball[candidate >> 6] |= is_inside << (candidate & 63)
            start += count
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
            balls.push_back(self.balls[row].data())
        signature.resize(n_witnesses + 1)
        undecided.resize(n_witnesses)
        masks.resize(n_witnesses)
        self.kept.reset(n_witnesses)
        while start < total:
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
