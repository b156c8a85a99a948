"""Swap centres for a lower mean distance, as in FastPAM (Schubert and Rousseeuw, 2021).

One pass over a candidate's column prices its swap with every centre. A spare centre is an empty
slot, which costs nothing to give up, so the first swaps place those.

Where the radius is tight, few single swaps keep it. So after the first descent a sample may go
uncovered, at a penalty that rises until it is covered again. That, and a few swaps at random, lead
from one set of centres that keeps the radius to another.
"""

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport ABI_VERSION, MedianProblem, Polisher

from kcenter_core import Option

cdef double FORBIDDING = 1e3  # a penalty, in sums of all distances, that no gain outweighs
cdef double RISE = 1.6, FADING = 0.6, FIRST_PENALTY = 2  # the last in means of a sample's term
cdef int MOST_RISES = 12
cdef double NOISE = 1e-9  # of the sum of all distances

cdef struct Near:
    double distance
    int slot


cdef class FastPam(Polisher):
    """Place spare centres and swap centres, for the least mean distance at the same radius."""

    name = "fast-pam"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")
    options = (Option("patience", 20, "restarts in a row that may fail", minimum=0),)

    cdef MedianProblem problem
    cdef int patience, n_ranks
    cdef vector[Py_ssize_t] centers  # by slot; -1 if it is empty
    cdef vector[char] is_center
    cdef vector[int] in_group
    cdef vector[Near] near           # [sample, rank]: its nearest centres that cover it
    cdef vector[double] caps, limits  # by sample: what it counts if uncovered; its last rank's
    cdef vector[double] penalties, losses, changes  # by sample; by slot; by slot
    cdef double total, unit           # the sum of the distances now, and at the start

    def __init__(self, patience):
        self.patience = patience

    cdef int polish(self, MedianProblem problem) except -1 nogil:
        with gil:
            self.problem = problem
            try:
                with nogil:
                    return self.search()
            finally:
                self.problem = None  # a cycle would keep the solve's memory alive

    cdef int search(self) except -1 nogil:
        cdef int failures = -1
        cdef double best
        self.n_ranks = self.problem.need + 1
        self.caps.clear()
        self.penalties.clear()
        self.restore()
        self.unit = best = self.total
        self.penalties.assign(self.penalties.size(), FORBIDDING * self.unit)
        while failures < self.patience and best > 0:
            failures += 1
            if self.find_cover() and self.total < best - NOISE * self.unit:
                if self.offer():
                    best, failures = self.total, 0
                else:
                    continue  # with the samples that it missed
            if self.total > best or not self.is_cover():
                self.restore()
            self.shake()
        return 0

    cdef int offer(self) except -1 nogil:
        cdef vector[Py_ssize_t] centers
        cdef Py_ssize_t center
        for center in self.centers:
            if center >= 0:
                centers.push_back(center)
        cdef bint is_taken = self.problem.offer(centers)
        self.rank_all()
        return is_taken

    cdef int restore(self) except -1 nogil:
        self.centers = self.problem.centers
        self.centers.resize(self.problem.k, -1)
        return self.rank_all()

    cdef int shake(self) except -1 nogil:
        """Lower the penalties, and make a few swaps at random."""
        cdef Py_ssize_t n_fixed = self.problem.n_fixed, slot, candidate
        cdef size_t sample
        cdef double most = self.unit / self.centers.size()
        for sample in range(self.penalties.size()):
            self.penalties[sample] *= FADING * (self.penalties[sample] < FORBIDDING * most)
        for _ in range(1 + self.problem.random_below(3)):
            slot = n_fixed + self.problem.random_below(self.centers.size() - n_fixed)
            candidate = self.problem.random_below(self.is_center.size())
            if not self.is_center[candidate] and self.keeps_quotas(slot, candidate):
                self.swap(slot, candidate)
        return 0

    cdef int find_cover(self) except -1 nogil:
        cdef double step = FIRST_PENALTY * self.unit / self.caps.size()
        cdef size_t sample
        for _ in range(MOST_RISES):
            self.descend()
            if self.is_cover():
                return True
            for sample in range(self.penalties.size()):
                if self.is_short(sample):
                    self.penalties[sample] = RISE * self.penalties[sample] + step
            step *= RISE
        return False

    cdef inline bint is_short(self, size_t sample) noexcept nogil:
        return self.problem.sizes[sample] and self.near[(sample + 1) * self.n_ranks - 2].slot < 0

    cdef bint is_cover(self) noexcept nogil:
        cdef int64_t spare = self.problem.spare
        cdef size_t sample
        for sample in range(self.caps.size()):
            spare -= self.problem.sizes[sample] * self.is_short(sample)
        return spare >= 0

    cdef int descend(self) except -1 nogil:
        """Make each candidate's best swap if it gains, until none does."""
        cdef Py_ssize_t count = self.is_center.size(), n_idle = 0, slot
        cdef Py_ssize_t candidate = self.problem.random_below(count)
        self.add_up()
        while n_idle < count:
            candidate, n_idle = (candidate + 1) % count, n_idle + 1
            slot = -1 if self.is_center[candidate] else self.best_slot(candidate)
            if slot >= 0:
                self.swap(slot, candidate)
                n_idle = 0
        return 0

    cdef Py_ssize_t best_slot(self, Py_ssize_t candidate) except -2 nogil:
        cdef const double* column = self.problem.distances[candidate].data()
        cdef const double* limits = self.limits.data()
        cdef Py_ssize_t sample, slot, best = -1, need = self.problem.need, n_near = 0
        cdef double shared = 0, first, second, weight, least = -NOISE * self.unit
        cdef const Near* near
        self.changes = self.losses
        for sample in range(<Py_ssize_t>self.caps.size()):
            if column[sample] > limits[sample]:
                continue
            near, weight = &self.near[sample * self.n_ranks], self.problem.demand[sample]
            first, second, n_near = near[0].distance, near[1].distance, n_near + 1
            shared += weight * min(column[sample] - first, 0.0)
            if near[0].slot >= 0 and column[sample] < second:
                self.changes[near[0].slot] -= weight * (second - max(column[sample], first))
            if near[need - 1].slot < 0:
                shared -= self.penalties[sample]
            elif near[need].slot < 0:
                for slot in range(need):
                    self.changes[near[slot].slot] -= self.penalties[sample]
        for slot in range(self.problem.n_fixed, self.problem.k):
            if shared + self.changes[slot] < least and self.keeps_quotas(slot, candidate):
                best, least = slot, shared + self.changes[slot]
        self.problem.spend(self.caps.size() + 5 * n_near + 2 * self.problem.k + 20)
        return best

    cdef bint keeps_quotas(self, Py_ssize_t slot, Py_ssize_t candidate) noexcept nogil:
        if self.in_group.empty():
            return True
        cdef int old = self.problem.sides.groups[self.centers[slot]]
        cdef int new = self.problem.sides.groups[candidate]
        return old == new or (
            self.in_group[old] > self.problem.sides.least[old]
            and self.in_group[new] < self.problem.sides.most[new]
        )

    cdef int swap(self, Py_ssize_t slot, Py_ssize_t candidate) except -1 nogil:
        cdef Py_ssize_t sample, rank
        cdef bint has_lost
        self.count(slot, -1)
        self.centers[slot] = candidate
        self.count(slot, 1)
        for sample in range(<Py_ssize_t>self.caps.size()):
            has_lost = False
            for rank in range(sample * self.n_ranks, (sample + 1) * self.n_ranks):
                has_lost |= self.near[rank].slot == slot
            if has_lost:
                self.rank(sample)
            else:
                self.insert(sample, slot)
        self.problem.spend(20 * self.caps.size())
        return self.add_up()

    cdef void count(self, Py_ssize_t slot, int change) noexcept nogil:
        if self.centers[slot] >= 0:
            self.is_center[self.centers[slot]] = change > 0
            if not self.in_group.empty():
                self.in_group[self.problem.sides.groups[self.centers[slot]]] += change

    cdef int rank_all(self) except -1 nogil:
        """A sample that needs no centre may have no bound on its reach, so it gets one."""
        cdef Py_ssize_t sample, slot, count = self.problem.reach.size()
        cdef double longest = 0
        for sample in range(count):
            longest = max(longest, self.problem.reach[sample] * (self.problem.sizes[sample] > 0))
        self.caps.resize(count)
        self.limits.resize(count)
        self.near.resize(count * self.n_ranks)
        self.penalties.resize(count, self.unit)
        self.is_center.assign(self.problem.distances.size(), False)
        self.in_group.assign(self.problem.sides.most.size(), 0)
        for slot in range(self.problem.k):
            self.count(slot, 1)
        for sample in range(count):
            self.caps[sample] = min(self.problem.reach[sample], longest)
            self.penalties[sample] *= self.problem.sizes[sample] > 0
            self.rank(sample)
        self.problem.spend(2 * count * (5 + self.problem.k))
        return self.add_up()

    cdef void rank(self, Py_ssize_t sample) noexcept nogil:
        cdef Py_ssize_t at
        for at in range(sample * self.n_ranks, (sample + 1) * self.n_ranks):
            self.near[at] = Near(self.caps[sample], -1)
        for at in range(self.problem.k):
            if self.centers[at] >= 0:
                self.insert(sample, at)

    cdef inline void insert(self, Py_ssize_t sample, Py_ssize_t slot) noexcept nogil:
        cdef Near new = Near(self.problem.distances[self.centers[slot]][sample], slot)
        cdef Near* near = &self.near[sample * self.n_ranks]
        cdef int rank
        for rank in range(self.n_ranks if new.distance <= self.caps[sample] else 0):
            if new.distance < near[rank].distance or near[rank].slot < 0:
                new, near[rank] = near[rank], new

    cdef int add_up(self) except -1 nogil:
        """The sum of the distances, and what losing each centre would add, penalties included."""
        cdef Py_ssize_t sample, rank, need = self.problem.need
        cdef const Near* near
        cdef double weight
        self.losses.assign(self.problem.k, 0)
        self.total = 0
        for sample in range(<Py_ssize_t>self.caps.size()):
            near, weight = &self.near[sample * self.n_ranks], self.problem.demand[sample]
            self.total += weight * near[0].distance
            self.limits[sample] = near[need].distance
            if near[0].slot >= 0:
                self.losses[near[0].slot] += weight * (near[1].distance - near[0].distance)
            for rank in range(need if near[need].slot < 0 else 0):
                if near[rank].slot >= 0:
                    self.losses[near[rank].slot] += self.penalties[sample]
        return 0
