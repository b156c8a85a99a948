"""Cut off a node whose samples need more than K centres, by the relaxation of set cover.

Give each sample a weight. If no candidate covers more than a Kth of the total, K of them cannot
cover it all. The best weights are the dual of the linear relaxation. The same weights rule out
candidates that cover too little (reduced-cost fixing), and name the sample to branch on.

The sets are the node's candidates. The elements are the samples that are still in doubt, and one
for each cluster that branching has placed, since one of its candidates has to be chosen.

With outliers it uses weights of 0 and 1 alone, in `lone_samples.pxd`.
"""

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.bits cimport (
    Word,
    contains,
    fill,
    first,
    is_subset,
    lowest_bit,
    members,
    remove,
)
from kcenter_core.strategy cimport (
    ABI_VERSION,
    Bound,
    Node,
    Search,
    ball_of,
    signature_of,
    spend,
)
from plugins.bounds.lone_samples cimport LoneSamples, drop_wasteful
from plugins.relaxations.set_cover cimport SetCover

from kcenter_core import Option

cdef int64_t MAX_SIZE = 1 << 24
cdef int SWEEPS_PER_PROOF = 8
cdef int ROOT_EFFORT = 10  # every other node starts from weights that are nearly right


cdef class Covering(Bound):
    """Weigh the samples so that K candidates cannot carry them all."""

    name = "covering"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    options = (
        Option("after", 10_000_000, "it waits for a search that takes this much work", minimum=0),
    )

    cdef int64_t after, search_number, root_at
    cdef double cutoff
    cdef bint is_active
    cdef SetCover cover
    cdef LoneSamples lone_samples
    # The last node's solution, from which the next starts.
    cdef vector[float] amounts, weights  # by candidate; by cluster, and then by sample
    cdef vector[Word] undominated, in_doubt, live, common
    cdef vector[Py_ssize_t] placed, samples, candidates
    cdef vector[int] element_of
    cdef vector[float] shares, largest_shares

    def __init__(self, after):
        self.after = after

    cdef double bound(self, Search search, Node* node) except? -1 nogil:
        if search.outliers:
            return drop_wasteful(&self.lone_samples, search, node) if search.tabulate() else 0
        if node.depth == 0:
            self.root_at = search.problem.work
        self.is_active |= search.problem.work - self.root_at >= self.after
        if not self.is_active or not search.tabulate():
            return 0
        if search.number != self.search_number or search.cutoff != self.cutoff:
            self.begin_search(search)
        self.list_elements(search, node)
        if not self.list_sets(search, node):
            return 0
        node.is_cut_off = not self.cover.prepare(node.number) or self.refutes(search, node)
        if not node.is_cut_off:
            self.remember(search)
            self.drop_light_candidates(search, node)
            self.choose_pivot(search, node)
        return 0

    cdef int begin_search(self, Search search) except -1 nogil:
        """Leave out a sample whose ball holds another's. Weights carry over between searches."""
        cdef Py_ssize_t sample, other, words = search.candidate_words
        cdef const Word* ball
        self.search_number, self.cutoff = search.number, search.cutoff
        self.amounts.assign(search.n_candidates, 0)
        self.weights.resize(search.k + search.n_samples)
        self.undominated.resize(search.sample_words)
        fill(self.undominated.data(), search.n_samples)
        for sample in range(search.n_samples):
            ball = ball_of(search, sample)
            if contains(self.undominated.data(), sample) and first(ball, words) >= 0:
                spend(search, search.n_samples)
                for other in members(signature_of(search, first(ball, words)), search.sample_words):
                    if other != sample and is_subset(ball, ball_of(search, other), words):
                        remove(self.undominated.data(), other)
        return 0

    cdef int list_elements(self, Search search, Node* node) except -1 nogil:
        """A cluster counts as placed if all its candidates cover some sample."""
        cdef Py_ssize_t cluster, candidate, word, sample, words = search.candidate_words
        cdef const Word* own
        cdef Word any_common
        self.live.assign(words, 0)
        self.in_doubt = self.undominated
        self.placed.clear()
        for cluster in range(search.k):
            own = node.clusters[cluster].candidates
            for word in range(words):
                self.live[word] |= own[word]
            self.common.assign(search.sample_words, ~(<Word>0))
            for candidate in members(own, words):
                any_common = 0
                for word in range(search.sample_words):
                    self.common[word] &= signature_of(search, candidate)[word]
                    any_common |= self.common[word]
                if not any_common:
                    break
            else:
                self.placed.push_back(cluster)
                for word in range(search.sample_words):
                    self.in_doubt[word] &= ~self.common[word]

        self.cover.clear()
        self.samples.clear()
        self.element_of.resize(search.n_samples)
        for cluster in self.placed:
            self.cover.weights.push_back(self.weights[cluster])
        for sample in members(self.in_doubt.data(), search.sample_words):
            self.element_of[sample] = self.cover.weights.size()
            self.samples.push_back(sample)
            self.cover.weights.push_back(self.weights[search.k + sample])
        return 0

    cdef int list_sets(self, Search search, Node* node) except -1 nogil:
        """Returns False if they are too many to be worth relaxing."""
        cdef Py_ssize_t candidate, word, index
        cdef Word left
        self.candidates.clear()
        for candidate in members(self.live.data(), search.candidate_words):
            spend(search, search.n_samples // 16 + search.k)
            for index in range(<Py_ssize_t>self.placed.size()):
                if contains(node.clusters[self.placed[index]].candidates, candidate):
                    self.cover.add_member(index)
            for word in range(search.sample_words):
                left = signature_of(search, candidate)[word] & self.in_doubt[word]
                while left:
                    self.cover.add_member(self.element_of[64 * word + lowest_bit(left)])
                    left &= left - 1
            self.cover.close_set(self.amounts[candidate])
            self.candidates.push_back(candidate)
            if self.cover.n_members() > MAX_SIZE:
                return False
        return True

    cdef int refutes(self, Search search, Node* node) except -1 nogil:
        """Improve the weights for as long as their pace promises a cut-off."""
        cdef double pace = 0, best = 0, estimate
        cdef int rounds = 0, patience = 2 if node.depth else 2 * ROOT_EFFORT
        cdef int64_t started = search.problem.work
        while rounds < patience or patience * pace > search.k - best + 0.01:
            spend(search, self.cover.relax(SWEEPS_PER_PROOF))
            estimate = self.cover.estimate
            if estimate > search.k:
                if self.weighs_too_much(search):
                    return True
                estimate = <double>self.cover.total / self.cover.heaviest
            if rounds and 0 <= search.budget < search.problem.work - started:
                break
            pace = (pace + max(estimate - best, 0.0)) / 2 if rounds else 0
            best = max(best, estimate)
            rounds += 1
        return self.weighs_too_much(search)

    cdef int weighs_too_much(self, Search search) except -1 nogil:
        self.cover.weigh()
        return self.cover.total > search.k * self.cover.heaviest

    cdef int remember(self, Search search) except -1 nogil:
        cdef size_t index
        for index in range(self.candidates.size()):
            self.amounts[self.candidates[index]] = self.cover.amounts[index]
        self.weights.assign(search.k + search.n_samples, 0)
        for index in range(self.placed.size()):
            self.weights[self.placed[index]] = self.cover.weights[index]
        for index in range(self.samples.size()):
            self.weights[search.k + self.samples[index]] = (
                self.cover.weights[self.placed.size() + index]
            )
        return 0

    cdef int drop_light_candidates(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t index, cluster
        cdef int64_t least = self.cover.total - (search.k - 1) * self.cover.heaviest
        for index in range(<Py_ssize_t>self.candidates.size()):
            if self.cover.loads[index] < least:
                remove(self.live.data(), self.candidates[index])
        for cluster in range(search.k):
            search.keep(node, cluster, self.live.data())
        return 0

    cdef int choose_pivot(self, Search search, Node* node) except -1 nogil:
        """A heavy sample that few clusters reach, and that no cluster covers for the most part."""
        cdef Py_ssize_t cluster, candidate, sample, choices
        cdef const Word* own
        cdef double total, weight, score, best = 0
        self.largest_shares.assign(search.n_samples, 0)
        self.shares.assign(search.n_samples, 0)
        for cluster in self.placed:
            own, total = node.clusters[cluster].candidates, 0
            for candidate in members(own, search.candidate_words):
                if self.amounts[candidate] > 0:
                    total += self.amounts[candidate]
                    for sample in members(signature_of(search, candidate), search.sample_words):
                        self.shares[sample] += self.amounts[candidate]
            for sample in members(node.clusters[cluster].reach, search.sample_words):
                self.largest_shares[sample] = max(
                    self.largest_shares[sample], self.shares[sample] / max(total, 1.0)
                )
                self.shares[sample] = 0
        for sample in self.samples:
            choices = 0
            for cluster in self.placed:
                choices += contains(node.clusters[cluster].reach, sample)
            weight = self.weights[search.k + sample] + 1e-3
            score = weight * weight * (1 - self.largest_shares[sample]) / (choices + 0.3)
            if score > best:
                node.pivot, best = sample, score
        return 0
