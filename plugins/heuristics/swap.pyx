"""Row-weighting local search for K candidates that cover every sample at the cutoff.

It starts from the last search's centres and weights, as successive subproblems differ little.

After a short try at the root, it goes on between nodes, for a share of the search's work.
"""

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, count_bits, members, remove
from kcenter_core.setcover.local_search cimport (
    LocalSearch,
    add_center,
    add_row,
    complete,
    is_done,
    set_quotas,
    start,
    step,
)
from kcenter_core.strategy cimport (
    ABI_VERSION,
    Heuristic,
    Node,
    Search,
    ball_of,
    signature_of,
    spend,
)

from kcenter_core import Option

cdef int FADING = 8  # a weight loses one part in so many from one search to the next


cdef class Swap(Heuristic):
    """Exchange centres one at a time, guided by weights on the uncovered samples."""

    name = "swap"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    options = (
        Option("steps", 4, "exchanges for each centre, at the root of a search", minimum=1),
        Option("effort", 0.3, "its most work between nodes, for a unit of other work", minimum=0),
    )

    cdef int64_t steps, stopped_at, search_number
    cdef double effort, credit, cutoff
    cdef LocalSearch local
    cdef vector[Py_ssize_t] centers
    cdef vector[Word] last_signatures, near
    cdef vector[int] weights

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
            while search.problem.work - started < self.credit and not is_done(&self.local):
                spend(search, step(&self.local))
            self.credit -= search.problem.work - started
            if is_done(&self.local):
                self.remember(search)
                search.offer(self.centers.data())
        self.stopped_at = search.problem.work
        return 0

    cdef int try_briefly(self, Search search) except -1 nogil:
        """Returns whether it found a cover."""
        self.resume(search)
        while self.local.steps < self.steps * search.k and not is_done(&self.local):
            spend(search, step(&self.local))
        self.remember(search)
        return is_done(&self.local)

    cdef int resume(self, Search search) except -1 nogil:
        """Put each centre on the candidate that covers most of what it covered last time."""
        cdef Py_ssize_t cluster, sample, last_words = self.last_signatures.size() // search.k
        cdef Py_ssize_t words = min(last_words, search.sample_words)
        cdef const Word* last
        cdef LocalSearch* local = &self.local
        cdef int need
        self.search_number, self.cutoff = search.number, search.cutoff
        self.weights.assign(search.n_samples, 1)
        for sample in range(min(search.n_samples, <Py_ssize_t>local.rows.size())):
            self.weights[sample] = local.rows[sample].weight - local.rows[sample].weight // FADING
        local.sets_of.view(search.balls, search.n_samples, search.candidate_words)
        local.rows_of.view(search.signatures, search.n_candidates, search.sample_words)
        local.outliers, local.has_needs = search.outliers, False
        for need in search.sides.needs:
            local.has_needs |= need > 1
        set_quotas(local, search.sides.groups, search.sides.least, search.sides.most)
        start(local, search.k, search.problem.random_below(1LL << 62))
        for sample in range(search.n_samples):
            need = search.sides.needs[sample] if local.has_needs else 1
            add_row(local, self.weights[sample], need)
        for cluster in range(search.k):
            last = self.last_signatures.data() + cluster * last_words
            add_center(local, self.most_alike(search, last, words))
        return complete(local)

    cdef Py_ssize_t most_alike(
        self, Search search, const Word* samples, Py_ssize_t words
    ) except -1 nogil:
        cdef Py_ssize_t sample, candidate, word, overlap, most = 0, best = 0
        self.near.assign(search.candidate_words, 0)
        for sample in members(samples, words):
            if sample < search.n_samples:
                for word in range(search.candidate_words):
                    self.near[word] |= ball_of(search, sample)[word]
        for candidate in self.local.centers:
            if search.problem.has_sides:
                remove(self.near.data(), candidate)
        for candidate in members(self.near.data(), search.candidate_words):
            spend(search, 2 * words)
            overlap = 0
            for word in range(words):
                overlap += count_bits(samples[word] & signature_of(search, candidate)[word])
            if overlap > most:
                best, most = candidate, overlap
        return best

    cdef int remember(self, Search search) except -1 nogil:
        cdef Py_ssize_t center = 0
        cdef const Word* signature
        self.centers.assign(self.local.centers.begin(), self.local.centers.end())
        for center in self.local.centers:
            self.centers.resize(search.k, center)  # the quotas may admit fewer
        self.centers.resize(search.k)
        self.last_signatures.clear()
        for center in self.centers:
            signature = signature_of(search, center)
            self.last_signatures.insert(
                self.last_signatures.end(), signature, signature + search.sample_words
            )
        return 0


cdef double promise(Search search) noexcept nogil:
    """From 0 at the lower bound, where a cover is unlikely, to 1 at the incumbent's radius."""
    cdef double low = search.problem.lower_bound, high = search.problem.cutoff
    return (search.cutoff - low) / (high - low) if low <= search.cutoff < high else 1
