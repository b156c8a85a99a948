"""Each sample's nearest centres, measured only as far as a query needs them.

Most samples only have to be shown to be near some centre. So a sample keeps an upper bound on its
distance, and the centre that gave it. It is compared with more centres only while that bound is too
high, and the bound lasts for as long as that centre stays. Bounds come from approximate distances
until a query needs an exact one.
"""

cimport cython
from cython.parallel cimport prange
from libc.math cimport INFINITY, nextafter
from libcpp.algorithm cimport make_heap, pop_heap, push_heap

from kcenter_core._data.brute.pairs cimport WIDE_BATCH, NearPair, at_most, rough_limit
from kcenter_core._runtime.threads cimport parts_for

cdef enum:
    FIRST_LINE = 4  # centres that are measured at once; often one of the first few is near enough
    LINE = 16
    SET_UP_ROWS = 100  # setting up a batch takes as long as measuring this many samples


@cython.final
cdef class NearestCenters:
    def __init__(self, Pairs pairs, Limits limits, n_samples, n_candidates, fixed, n_ranks):
        self.pairs, self.limits, self.n_samples, self.n_ranks = pairs, limits, n_samples, n_ranks
        self.n_fixed, self.threads = len(fixed), 1
        self.positions.assign(n_candidates, -1)
        for center in fixed:
            self.add_center(center)

    cdef int add_center(self, Row center) except -1 nogil:
        if self.positions[center] < 0:
            self.positions[center] = self.centers.size()
        self.centers.push_back(center)
        return 0

    cdef int set_centers(self, const vector[Row]& centers) except -1 nogil:
        cdef Py_ssize_t n_kept = self.n_fixed, i, rank
        cdef Row sample
        cdef size_t n_saved = self.n_samples * self.n_ranks if self.n_fixed else 0
        self.known.resize(self.n_samples * self.n_ranks, RowDistance(-1, INFINITY))
        self.known_of_fixed.resize(n_saved, RowDistance(-1, INFINITY))
        self.n_seen.resize(self.n_samples)
        self.is_exact.resize(self.n_samples, self.pairs.has_cheap_exact)
        for i in range(min(centers.size(), self.centers.size() - self.n_fixed)):
            n_kept += n_kept == self.n_fixed + i and centers[i] == self.centers[n_kept]
        for i in range(n_kept, <Py_ssize_t>self.centers.size()):
            if self.positions[self.centers[i]] >= n_kept:
                self.positions[self.centers[i]] = -1
        self.centers.resize(n_kept)
        for i in range(n_kept - self.n_fixed, <Py_ssize_t>centers.size()):
            self.add_center(centers[i])
        for sample in range(self.n_samples):
            self.n_seen[sample] = min(self.n_seen[sample], n_kept)
            for rank in range(sample * self.n_ranks, (sample + 1) * self.n_ranks):
                if self.known[rank].row >= 0 and self.positions[self.known[rank].row] < 0:
                    return_to_fixed(self, sample)
        for i in range(self.centers.size() if self.centers_are_samples else 0):
            sample = self.centers[i]
            self.known[sample] = RowDistance(sample, 0)
            self.n_seen[sample], self.is_exact[sample] = self.centers.size(), True
        self.heap.clear()
        self.limits.work += 3 * self.known.size()
        return 0

    cdef Py_ssize_t tighten(self, Row sample, double enough) except -1 nogil:
        """Returns the number of centres that it has measured."""
        cdef Py_ssize_t first = self.n_seen[sample], start = first, size, i
        cdef float[LINE] line
        cdef double limit
        while start < <Py_ssize_t>self.centers.size() and bound_of(self, sample) > enough:
            size = batch_from(self, start, LINE if start >= first + LINE else FIRST_LINE)
            self.pairs.rough(&sample, 1, &self.centers[start], 0, size, line, 0)
            limit = rough_limit(self.pairs, bound_of(self, sample))
            for i in range(size):
                if line[i] <= limit:
                    limit = consider(self, sample, self.centers[start + i], line[i])
            start += size
            mark_seen(self, sample, start)
        return start - first

    cdef int tighten_all(self, vector[Row]& samples, vector[double]& enough) except -1 nogil:
        cdef Py_ssize_t count = samples.size(), n_measured = 0, i
        if self.pairs.batch_width:
            return self.tighten_in_batches(samples, enough)
        cdef int parts = parts_for(4.0 * LINE * count * self.pairs.cost, self.threads)
        if parts == 1 or self.pairs.is_serial:
            for i in range(count):
                n_measured += self.tighten(samples[i], enough[i])
        else:
            for i in prange(count, num_threads=parts, schedule="dynamic", chunksize=64):
                n_measured += self.tighten(samples[i], enough[i])
        self.limits.work += n_measured * self.pairs.cost
        return 0

    cdef int tighten_in_batches(self, vector[Row]& samples, vector[double]& enough) except -1 nogil:
        cdef Py_ssize_t start = self.centers.size(), size, count = samples.size(), i
        cdef vector[float] limits = vector[float](count)
        cdef vector[NearPair] near
        cdef NearPair own
        for i in range(count):
            start = min(start, self.n_seen[samples[i]])
        while start < <Py_ssize_t>self.centers.size() and count:
            size = batch_from(self, start, self.pairs.batch_width)
            for i in range(count):
                limits[i] = rough_limit(self.pairs, bound_of(self, samples[i]))
            near.clear()
            self.pairs.list_near(
                samples.data(), limits.data(), count, &self.centers[start], size, False, near
            )
            for own in near:
                if own.rough <= limits[own.many]:
                    limits[own.many] = consider(
                        self, samples[own.many], self.centers[start + own.few], own.rough
                    )
            self.limits.work += (count + SET_UP_ROWS) * self.pairs.batch_cost + 20 * near.size()
            start, size, count = start + size, count, 0
            for i in range(size):
                mark_seen(self, samples[i], start)
                samples[count], enough[count] = samples[i], enough[i]
                count += bound_of(self, samples[i]) > enough[i]
        return 0

    cdef int make_exact(self, Row sample) except -1 nogil:
        cdef RowDistance* nearest = &self.known[sample * self.n_ranks]
        cdef int rank
        if not self.is_exact[sample] and self.n_ranks > 1:
            for rank in range(self.n_ranks):
                nearest[rank] = RowDistance(-1, INFINITY)
            self.n_seen[sample], self.is_exact[sample] = 0, True
        if self.is_exact[sample]:
            self.limits.work += self.tighten(sample, -1) * self.pairs.cost
            return 0
        self.limits.work += (self.centers.size() + 20) * self.pairs.cost
        self.pairs.nearest(sample, self.centers.data(), self.centers.size(), nearest)
        nearest.row = self.centers[nearest.row]
        self.n_seen[sample], self.is_exact[sample] = self.centers.size(), True
        return 0

    cdef int find_farthest(self, bint may_give_up, RowDistance* farthest) except -1 nogil:
        """Samples wait in a heap by bound. The top one is tightened until another overtakes it."""
        cdef Py_ssize_t count = self.centers.size(), step = 0, n_measured
        cdef Row sample
        if self.heap.empty() or self.pairs.batch_width and is_batch_due(self):
            fill_heap(self)
        while True:
            if step % 64 == 0 and self.limits.is_overdue() and may_give_up:
                return False
            sample, step = -self.heap.front().second, step + 1
            if self.n_seen[sample] == count and self.is_exact[sample]:
                if self.heap.front().first == bound_of(self, sample):
                    farthest[0] = RowDistance(sample, bound_of(self, sample))
                    return True
            pop_heap(self.heap.begin(), self.heap.end())
            if self.n_seen[sample] == count:
                self.make_exact(sample)
            else:
                n_measured = self.tighten(sample, nextafter(self.heap.front().first, -INFINITY))
                self.limits.work += 500 + 2 * (n_measured + 12) * self.pairs.cost
            self.heap.back().first = bound_of(self, sample)
            push_heap(self.heap.begin(), self.heap.end())


cdef inline Py_ssize_t batch_from(
    NearestCenters own, Py_ssize_t start, Py_ssize_t most
) noexcept nogil:
    """A batch ends where the fixed centres do, so that `mark_seen` can save their result."""
    return min(most, (own.n_fixed if start < own.n_fixed else own.centers.size()) - start)


cdef inline double consider(NearestCenters own, Row sample, Row center, float rough) noexcept nogil:
    """Keep the centre if it is among the nearest. Returns the sample's new `rough_limit`."""
    cdef RowDistance* known = &own.known[sample * own.n_ranks]
    cdef RowDistance new = RowDistance(center, at_most(own.pairs, rough))
    cdef int rank = 0
    if own.is_exact[sample]:
        new.distance = own.pairs.exact(sample, center)
    while rank + 1 < own.n_ranks and known[rank].row != center:
        rank += 1
    if new.distance < known[rank].distance:
        while rank and new.distance < known[rank - 1].distance:
            known[rank], rank = known[rank - 1], rank - 1
        known[rank] = new
    return rough_limit(own.pairs, bound_of(own, sample))


cdef inline void mark_seen(NearestCenters own, Row sample, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    if own.n_seen[sample] < count == own.n_fixed:
        for i in range(sample * own.n_ranks, (sample + 1) * own.n_ranks):
            own.known_of_fixed[i] = own.known[i]
    own.n_seen[sample] = max(own.n_seen[sample], count)


cdef void return_to_fixed(NearestCenters own, Row sample) noexcept nogil:
    """Forget all but the fixed centres, because one of the sample's nearest has been removed."""
    cdef Py_ssize_t i
    for i in range(sample * own.n_ranks, (sample + 1) * own.n_ranks):
        own.known[i] = own.known_of_fixed[i] if own.n_fixed else RowDistance(-1, INFINITY)
    own.n_seen[sample] = own.n_fixed if own.known[sample * own.n_ranks].row >= 0 else 0
    own.is_exact[sample] = own.pairs.has_cheap_exact


cdef inline bint is_batch_due(NearestCenters own) noexcept nogil:
    """Later centres change fewer samples, so up to three batches of them may accumulate."""
    cdef Py_ssize_t count = own.centers.size()
    return count - own.n_seen_by_all >= WIDE_BATCH * min(1 + count // 4000, 3)


cdef int fill_heap(NearestCenters own) except -1 nogil:
    cdef vector[Row] samples
    cdef vector[double] enough
    cdef Row sample
    for sample in range(own.n_samples):
        if not own.heap.empty() and bound_of(own, sample) > 0:
            samples.push_back(sample)
        elif bound_of(own, sample) == INFINITY:
            own.limits.work += own.tighten(sample, nextafter(INFINITY, 0)) * own.pairs.cost
    enough.resize(samples.size())
    own.tighten_in_batches(samples, enough)
    own.n_seen_by_all = 0 if own.heap.empty() else own.centers.size()
    own.heap.resize(own.n_samples)
    for sample in range(own.n_samples):
        own.heap[sample].first, own.heap[sample].second = bound_of(own, sample), -sample
    make_heap(own.heap.begin(), own.heap.end())
    own.limits.work += 30 * own.n_samples
    return 0
