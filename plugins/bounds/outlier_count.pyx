"""Cut off a node that has to leave out more samples than there are outliers.

A *lone* sample, which one cluster alone reaches, is lost unless that cluster's centre covers it.
The least losses of the clusters add up, since no sample counts twice. A candidate that would lose
too many is dropped.

Without this bound, the cases with outliers take 1.58 times as long, and up to 5.3 times. It does
nothing on other problems.
"""

from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, count, count_bits, members, remove
from kcenter_core.strategy cimport ABI_VERSION, Bound, Node, Search, signature_of, spend


cdef class OutlierCount(Bound):
    """Count the samples that the clusters have to leave out."""

    name = "outlier-count"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")

    cdef vector[Word] once, twice, lone, kept
    cdef vector[int] losses, least  # by cluster and candidate; by cluster

    cdef double bound(self, Search search, Node* node) except? -1 nogil:
        cdef Py_ssize_t cluster, word, spare, words = search.sample_words
        if not search.outliers or not search.tabulate():
            return 0
        self.once.assign(words, 0)
        self.twice.assign(words, 0)
        self.least.clear()
        self.losses.clear()
        for cluster in range(search.k):
            for word in range(words):
                self.twice[word] |= self.once[word] & node.clusters[cluster].reach[word]
                self.once[word] |= node.clusters[cluster].reach[word]
        spare = search.outliers - search.n_samples + count(self.once.data(), words)
        for cluster in range(search.k):
            spare -= self.list_losses(search, node, cluster)
            if spare < 0:
                node.is_cut_off = True
                return 0
        return self.drop_wasteful(search, node, spare)

    cdef int list_losses(self, Search search, Node* node, Py_ssize_t cluster) except -1 nogil:
        """List the candidates' losses, and return the least. No lone sample is -1 in `least`."""
        cdef Py_ssize_t word, candidate, words = search.sample_words, n_listed = self.losses.size()
        cdef int loss, least = search.n_samples
        cdef const Word* signature
        self.lone.resize(words)
        cdef Word* lone = self.lone.data()
        for word in range(words):
            lone[word] = node.clusters[cluster].reach[word] & ~self.twice[word]
        if not count(lone, words):
            self.least.push_back(-1)
            return 0
        for candidate in members(node.clusters[cluster].candidates, search.candidate_words):
            loss, signature = 0, signature_of(search, candidate)
            for word in range(words):
                loss += count_bits(lone[word] & ~signature[word])
            self.losses.push_back(loss)
            least = min(least, loss)
        self.least.push_back(least)
        spend(search, (self.losses.size() - n_listed) * (4 + words))
        return least

    cdef int drop_wasteful(self, Search search, Node* node, Py_ssize_t spare) except -1 nogil:
        cdef Py_ssize_t cluster, candidate, at = 0
        cdef const Word* own
        for cluster in range(search.k):
            if self.least[cluster] < 0:
                continue
            own = node.clusters[cluster].candidates
            self.kept.assign(own, own + search.candidate_words)
            for candidate in members(own, search.candidate_words):
                if self.losses[at] > self.least[cluster] + spare:
                    remove(self.kept.data(), candidate)
                at += 1
            search.keep(node, cluster, self.kept.data())
        return 0
