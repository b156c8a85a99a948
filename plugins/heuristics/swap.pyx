"""Local search for K candidates that cover every sample at the cutoff.

A step takes a random uncovered sample, and makes the best exchange of a centre for a candidate
that covers it. Samples that stay uncovered gain weight, which pulls the search out of local
optima. It starts from the last search's centres, as successive subproblems differ little.

With outliers the weights have a cap, so that a few samples can stay uncovered for good. It rises
when too many are at it.

After a short try at the root, it goes on between nodes, for a share of the search's work.
"""

from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t
from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, count, count_bits, members
from kcenter_core.strategy cimport (
    ABI_VERSION,
    Heuristic,
    Node,
    Search,
    ball_of,
    signature_of,
    spend,
)

from kcenter_core import Option, hookimpl

cdef int64_t TABU_STEPS = 2
cdef int64_t FIRST_CAP = 4
cdef int64_t MAX_LISTED = 1 << 24
cdef int64_t FORBIDDEN = 1LL << 60  # added to the balance of a centre that may not leave


cdef struct Exchange:
    Py_ssize_t candidate, cluster
    int64_t gain


cdef class Swap(Heuristic):
    """Exchange centres one at a time, guided by weights on the uncovered samples."""

    name = "swap"
    abi = ABI_VERSION
    any_order = True
    problems = ("weights", "outliers", "cover")
    options = (
        Option("steps", 4, "exchanges for each centre, at the root of a search", minimum=1),
        Option("effort", 0.3, "its most work between nodes, for a unit of other work", minimum=0),
    )

    cdef int64_t steps, step, stopped_at, search_number, room_used, cap
    cdef size_t outliers
    cdef double effort, credit, cutoff
    cdef vector[Py_ssize_t] centers, uncovered
    cdef vector[Word] last_signatures, near
    cdef vector[vector[int]] covered_by  # signatures as lists, each made on first use
    cdef vector[int64_t] weights, changed_at
    # A sample's account is its cluster if one centre covers it, K if none, and K + 1 if several.
    cdef vector[int] accounts, covers, owner_sums
    cdef vector[int64_t] balances, shared  # the weight in each account; and of it, a candidate's

    def __init__(self, steps, effort):
        self.steps, self.effort = steps, effort

    cdef int find(self, Search search, Node* node) except -1 nogil:
        cdef int64_t started = search.problem.work
        cdef bint is_current = search.number == self.search_number and search.cutoff == self.cutoff
        if node.depth == 0:
            self.credit = 0
            while search.tabulate() and self.try_briefly(search):
                if search.offer(self.centers.data()):
                    break
        elif search.tabulate():
            self.credit += self.effort * promise(search) * (started - self.stopped_at)
            if not is_current:
                self.resume(search)
            while search.problem.work - started < self.credit and not self.is_done():
                self.exchange(search)
            self.credit -= search.problem.work - started
            if self.is_done():
                self.remember(search)
                search.offer(self.centers.data())
        self.stopped_at = search.problem.work
        return 0

    cdef inline bint is_done(self) noexcept nogil:
        return self.uncovered.size() <= self.outliers

    cdef int try_briefly(self, Search search) except -1 nogil:
        """Returns whether it found a cover."""
        self.resume(search)
        while self.step < self.steps * search.k and not self.is_done():
            self.exchange(search)
        self.remember(search)
        return self.is_done()

    cdef int resume(self, Search search) except -1 nogil:
        """Put each centre on the candidate that covers most of what it covered last time."""
        cdef Py_ssize_t cluster, candidate, sample
        cdef Py_ssize_t last_words = self.last_signatures.size() // search.k
        cdef Py_ssize_t words = min(last_words, search.sample_words)
        cdef const Word* last
        self.search_number, self.cutoff, self.step = search.number, search.cutoff, 0
        self.centers.assign(search.k, 0)
        self.covered_by.resize(search.n_candidates)
        for candidate in range(search.n_candidates):
            self.covered_by[candidate].clear()
        self.changed_at.assign(search.n_candidates, -TABU_STEPS)
        self.weights.resize(search.n_samples, 1)
        self.covers.assign(search.n_samples, 0)
        self.owner_sums.assign(search.n_samples, 0)
        self.accounts.assign(search.n_samples, search.k)
        self.balances.assign(search.k + 2, 0)
        self.shared.assign(search.k + 2, 0)
        self.uncovered.resize(search.n_samples)
        for sample in range(search.n_samples):
            self.uncovered[sample] = sample
            self.weights[sample] -= self.weights[sample] // 8  # weights carry over, and fade
        self.outliers, self.cap = search.outliers, FIRST_CAP if search.outliers else INT64_MAX
        if search.outliers:
            self.weights.assign(search.n_samples, FIRST_CAP)
        for cluster in range(search.k):
            last = self.last_signatures.data() + cluster * last_words
            self.centers[cluster] = self.most_alike(search, last, words)
            self.count_center(search, cluster, self.centers[cluster], 1)
        self.forget_covered(0)
        return 0

    cdef Py_ssize_t most_alike(
        self, Search search, const Word* samples, Py_ssize_t words
    ) except -1 nogil:
        cdef Py_ssize_t sample, candidate, word, overlap, most = 0, best = 0
        self.near.assign(search.candidate_words, 0)
        for sample in members(samples, words):
            if sample < search.n_samples:
                for word in range(search.candidate_words):
                    self.near[word] |= ball_of(search, sample)[word]
        for candidate in members(self.near.data(), search.candidate_words):
            spend(search, 2 * words)
            overlap = 0
            for word in range(words):
                overlap += count_bits(samples[word] & signature_of(search, candidate)[word])
            if overlap > most:
                best, most = candidate, overlap
        return best

    cdef int remember(self, Search search) except -1 nogil:
        cdef Py_ssize_t center
        cdef const Word* signature
        self.last_signatures.clear()
        for center in self.centers:
            signature = signature_of(search, center)
            self.last_signatures.insert(
                self.last_signatures.end(), signature, signature + search.sample_words
            )
        return 0

    cdef vector[int]* samples_of(self, Search search, Py_ssize_t candidate) except NULL nogil:
        cdef vector[int]* samples = &self.covered_by[candidate]
        cdef const Word* signature = signature_of(search, candidate)
        cdef Py_ssize_t sample
        if samples.empty():
            if self.room_used > MAX_LISTED:
                self.forget_lists()
            self.room_used -= samples.capacity()
            samples.reserve(count(signature, search.sample_words))
            for sample in members(signature, search.sample_words):
                samples.push_back(sample)
            self.room_used += samples.capacity()
        return samples

    cdef void forget_lists(self) noexcept nogil:
        cdef size_t candidate
        for candidate in range(self.covered_by.size()):
            vector[int]().swap(self.covered_by[candidate])
        self.room_used = 0

    cdef int count_center(
        self, Search search, Py_ssize_t cluster, Py_ssize_t center, int sign
    ) except -1 nogil:
        """Count a centre in (+1) or out (-1)."""
        cdef int sample, covers, owners, account, k = search.k
        cdef int64_t weight
        for sample in self.samples_of(search, center)[0]:
            self.covers[sample] = covers = self.covers[sample] + sign
            self.owner_sums[sample] = owners = self.owner_sums[sample] + sign * cluster
            account = k + (covers > 1)
            account += (owners - account) * (covers == 1)  # a branch here is often mispredicted
            weight = self.weights[sample]
            self.balances[self.accounts[sample]] -= weight
            self.balances[account] += weight
            self.accounts[sample] = account
            if covers == 0:
                self.uncovered.push_back(sample)
        return 0

    cdef void forget_covered(self, int64_t added_weight) noexcept nogil:
        cdef Py_ssize_t sample, n_left = 0
        cdef size_t n_capped = 0
        for sample in self.uncovered:
            if self.covers[sample] == 0:
                self.uncovered[n_left] = sample
                if self.weights[sample] < self.cap:
                    self.weights[sample] += added_weight
                else:
                    n_capped += added_weight
                n_left += 1
        self.uncovered.erase(self.uncovered.begin() + n_left, self.uncovered.end())
        self.cap += n_capped > self.outliers

    cdef int exchange(self, Search search) except -1 nogil:
        cdef Py_ssize_t target = self.uncovered[search.problem.random_below(self.uncovered.size())]
        cdef Exchange best
        self.choose(search, target, &best)
        cdef Py_ssize_t leaving = self.centers[best.cluster]
        if best.candidate >= 0:
            self.count_center(search, best.cluster, best.candidate, 1)
            self.count_center(search, best.cluster, leaving, -1)
            self.centers[best.cluster] = best.candidate
            self.changed_at[best.candidate] = self.changed_at[leaving] = self.step
        self.forget_covered(1)
        self.step += 1
        return spend(search, 50 + 4 * search.k + self.uncovered.size())

    cdef Py_ssize_t forbid_recent(self, Py_ssize_t k) noexcept nogil:
        """Hold the centres that have just moved; returns the cheapest to give up of the others."""
        cdef Py_ssize_t cluster, cheapest = 0
        cdef int64_t age, oldest = -1
        for cluster in range(k):
            age = self.step - self.changed_at[self.centers[cluster]]
            if age < min(TABU_STEPS, k):
                self.balances[cluster] += FORBIDDEN
            if self.balances[cluster] < self.balances[cheapest] + (age > oldest):
                cheapest, oldest = cluster, age
        self.balances[k] = self.balances[k + 1] = FORBIDDEN
        return cheapest

    cdef int choose(self, Search search, Py_ssize_t target, Exchange* best) except -1 nogil:
        """Ties go to the candidate that has waited longest."""
        cdef Py_ssize_t k = search.k, cheapest = self.forbid_recent(k), candidate, cluster, leaving
        cdef int64_t* shared = self.shared.data()
        cdef int64_t* balances = self.balances.data()
        cdef const int64_t* weights = self.weights.data()
        cdef const int* accounts = self.accounts.data()
        cdef int64_t gain, loss
        cdef vector[int]* samples
        cdef int sample, i, size
        best[0] = Exchange(-1, 0, INT64_MIN)
        for candidate in members(ball_of(search, target), search.candidate_words):
            if self.step - self.changed_at[candidate] < TABU_STEPS:
                continue
            samples = self.samples_of(search, candidate)
            size = samples.size()
            spend(search, 16 + 3 * size)
            for sample in samples[0]:
                shared[accounts[sample]] += weights[sample]
            gain, leaving, loss = shared[k], cheapest, balances[cheapest]
            shared[k] = shared[k + 1] = 0
            # Only a cluster that shares samples with the candidate can undercut the cheapest.
            for i in range(min(k, size)):
                cluster = i if k <= size else accounts[samples[0][i]]
                if balances[cluster] - shared[cluster] < loss and cluster < k:
                    leaving, loss = cluster, balances[cluster] - shared[cluster]
                shared[cluster] = 0
            gain -= loss
            if gain > best.gain or (
                gain == best.gain and self.changed_at[candidate] < self.changed_at[best.candidate]
            ):
                best[0] = Exchange(candidate, leaving, gain)
        for cluster in range(k):
            balances[cluster] &= FORBIDDEN - 1
        return 0


cdef double promise(Search search) noexcept nogil:
    """From 0 at the lower bound, where a cover is unlikely, to 1 at the incumbent's radius."""
    cdef double low = search.problem.lower_bound, high = search.problem.cutoff
    return (search.cutoff - low) / (high - low) if low <= search.cutoff < high else 1


@hookimpl
def kcenter_heuristic():
    return Swap
