"""A compiled tightening rule, which runs without the GIL.

Samples of which no remaining candidate covers two need a cluster each. If fewer clusters can reach
them than there are such samples, the node holds no solution.
"""

from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, add, count, intersect
from kcenter_core.strategy cimport ABI_VERSION, Node, Search, Tightening, ball_of, spend


cdef class Crowding(Tightening):
    """Cut off a node whose lone samples outnumber the clusters that reach them."""

    name = "crowding"
    abi = ABI_VERSION

    cdef vector[Word] taken, lone

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t sample, cluster, word, clusters = 0, words = search.candidate_words
        cdef const Word* ball
        if not search.tabulate():
            return 0
        self.taken.assign(words, 0)
        self.lone.assign(search.sample_words, 0)
        for sample in range(search.n_samples):
            spend(search, words)
            ball = ball_of(search, sample)
            if not intersect(ball, self.taken.data(), words):
                add(self.lone.data(), sample)
                for cluster in range(search.k):
                    for word in range(words):
                        self.taken[word] |= ball[word] & node.clusters[cluster].candidates[word]
        for cluster in range(search.k):
            clusters += intersect(
                node.clusters[cluster].reach, self.lone.data(), search.sample_words
            )
        if count(self.lone.data(), search.sample_words) > clusters:
            node.is_cut_off = True
        return 0
