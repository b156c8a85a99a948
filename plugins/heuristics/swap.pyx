"""Local search for K candidates that cover every sample at the cutoff.

A step takes a random uncovered sample, and makes the best exchange of a centre for a candidate
that covers it. Samples that stay uncovered gain weight, which pulls the search out of local
optima. It starts from the last search's centres, as successive subproblems differ little.
"""

from libc.stdint cimport INT64_MIN, int64_t
from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, add, count, count_bits, fill, lowest_bit, members, remove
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

cdef enum:
    TABU_STEPS = 2


cdef class Swap(Heuristic):
    """Exchange centres one at a time, guided by weights on the uncovered samples."""

    name = "swap"
    abi = ABI_VERSION
    options = (Option("steps", 4, "exchanges for each centre, in one search", minimum=1),)

    cdef int64_t steps
    cdef vector[Py_ssize_t] centers
    cdef vector[Word] last_signatures, uncovered, covered_once
    cdef vector[int64_t] weights, losses, changes, moved_at
    # For each sample, how many centres cover it, and the sum of their clusters.
    cdef vector[Py_ssize_t] covers, owners

    def __init__(self, steps):
        self.steps = steps

    cdef int find(self, Search search, Node* node) except -1 nogil:
        cdef int64_t step
        cdef Py_ssize_t sample
        while node.depth == 0 and search.tabulate():
            self.resume(search)
            for step in range(self.steps * search.k):
                sample = self.pick_uncovered(search)
                if sample < 0:
                    break
                self.exchange(search, sample, step)
            self.remember(search)
            if self.pick_uncovered(search) >= 0 or search.offer(self.centers.data()):
                break
        return 0

    cdef int resume(self, Search search) except -1 nogil:
        """Put each centre on the candidate that covers most of what it covered last time."""
        cdef Py_ssize_t cluster, candidate, word, overlap, most
        cdef Py_ssize_t last_words = self.last_signatures.size() // search.k
        cdef Py_ssize_t words = min(last_words, search.sample_words)
        cdef const Word* last
        self.centers.assign(search.k, 0)
        self.moved_at.assign(search.k, -TABU_STEPS)
        self.weights.assign(search.n_samples, 1)
        self.covers.assign(search.n_samples, 0)
        self.owners.assign(search.n_samples, 0)
        self.covered_once.assign(search.sample_words, 0)
        self.uncovered.resize(search.sample_words)
        fill(self.uncovered.data(), search.n_samples)
        for cluster in range(search.k):
            spend(search, search.n_candidates * words)
            last = self.last_signatures.data() + cluster * last_words
            most = 0
            for candidate in range(search.n_candidates):
                overlap = 0
                for word in range(words):
                    overlap += count_bits(last[word] & signature_of(search, candidate)[word])
                if overlap > most:
                    self.centers[cluster], most = candidate, overlap
            self.count_center(search, cluster, 1)
        return 0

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

    cdef void count_center(self, Search search, Py_ssize_t cluster, int sign) noexcept nogil:
        """Count a cluster's centre in (+1) or out (-1)."""
        cdef Py_ssize_t sample
        for sample in members(signature_of(search, self.centers[cluster]), search.sample_words):
            self.covers[sample] += sign
            self.owners[sample] += sign * cluster
            remove(self.uncovered.data(), sample)
            remove(self.covered_once.data(), sample)
            if self.covers[sample] == 0:
                add(self.uncovered.data(), sample)
            elif self.covers[sample] == 1:
                add(self.covered_once.data(), sample)

    cdef Py_ssize_t pick_uncovered(self, Search search) except -2 nogil:
        cdef Py_ssize_t sample, skip = count(self.uncovered.data(), search.sample_words)
        skip = search.problem.random_below(skip)
        for sample in members(self.uncovered.data(), search.sample_words):
            if skip == 0:
                return sample
            skip -= 1
        return -1

    cdef int exchange(self, Search search, Py_ssize_t target, int64_t step) except -1 nogil:
        cdef Py_ssize_t k = search.k, candidate, cluster, sample, word
        cdef Py_ssize_t best_candidate = -1, best_cluster = 0
        cdef int64_t gain, best = INT64_MIN
        cdef const Word* signature
        cdef Word left
        self.losses.assign(k, 0)
        self.changes.resize(k)
        cdef int64_t* changes = self.changes.data()
        cdef const int64_t* weights = self.weights.data()
        cdef const Py_ssize_t* owners = self.owners.data()

        for sample in members(self.covered_once.data(), search.sample_words):
            self.losses[owners[sample]] += weights[sample]
        for cluster in range(k):
            if step - self.moved_at[cluster] < min(<Py_ssize_t>TABU_STEPS, k):
                self.losses[cluster] -= INT64_MIN // 2

        for candidate in members(ball_of(search, target), search.candidate_words):
            spend(search, k + search.n_samples)
            signature = signature_of(search, candidate)
            gain = 0
            for cluster in range(k):
                changes[cluster] = -self.losses[cluster]
            for word in range(search.sample_words):
                left = signature[word] & self.uncovered[word]
                while left:
                    gain += weights[64 * word + lowest_bit(left)]
                    left &= left - 1
                left = signature[word] & self.covered_once[word]
                while left:
                    sample = 64 * word + lowest_bit(left)
                    changes[owners[sample]] += weights[sample]
                    left &= left - 1
            for cluster in range(k):
                if gain + changes[cluster] > best:
                    best, best_candidate, best_cluster = gain + changes[cluster], candidate, cluster

        if best_candidate >= 0:
            self.count_center(search, best_cluster, -1)
            self.centers[best_cluster] = best_candidate
            self.count_center(search, best_cluster, 1)
            self.moved_at[best_cluster] = step
        for sample in members(self.uncovered.data(), search.sample_words):
            self.weights[sample] += 1
        return 0


@hookimpl
def kcenter_heuristic():
    return Swap
