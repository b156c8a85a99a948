"""Branch on which cluster is the first to cover one sample.

The sample is the pivot that a bound has named. Failing that, it is one that the clusters' first
candidates leave uncovered, so that every child is smaller than its parent. Among those it has the
least ratio of possible clusters to the cut-offs that it has caused.

A child only narrows candidates. Marking the sample as assigned would be wrong: once the cutoff
falls, a later cluster may be the one that covers it. With outliers, a last child leaves it out. If
only backups or quotas are violated, the branching halves the candidates of a cluster.
"""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, contains, equal, fill, first, is_subset, members, remove
from kcenter_core.strategy cimport ABI_VERSION, Branching, Cluster, Node, Search, ball_of, spend
from plugins.branching.halving cimport halve


cdef class Assignment(Branching):
    """One child for each cluster that could cover the hardest sample."""

    name = "assignment"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")

    cdef vector[Py_ssize_t] centers
    cdef vector[Word] uncovered, others
    cdef vector[char] is_alike  # whether a cluster is interchangeable with the one before it

    cdef int branch(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t cluster, earlier, sample
        cdef Node* child
        self.centers.resize(search.k)
        self.uncovered.resize(search.sample_words)
        for cluster in range(search.k):
            self.centers[cluster] = first(node.clusters[cluster].candidates, search.candidate_words)
        if search.uncovered(self.centers.data(), self.uncovered.data()) <= search.outliers:
            if search.offer(self.centers.data()):
                return 0
            # The cutoff may have fallen.
            if search.uncovered(self.centers.data(), self.uncovered.data()) <= search.outliers:
                return halve(search, node)

        self.is_alike.assign(search.k, False)
        if search.claim_labels(self):
            for cluster in range(1, search.k):
                self.is_alike[cluster] = are_alike(search, node.clusters + cluster - 1)

        sample = node.pivot
        if not splits(search, node, sample):
            sample = self.hardest_sample(search, node)
        if sample < 0:
            return 0
        for cluster in range(search.k):
            if self.is_alike[cluster] or not contains(node.clusters[cluster].reach, sample):
                continue
            child = search.add_child(node)
            child.decision.cluster, child.decision.sample = cluster, search.sample_row(sample)
            search.keep_near(child, cluster, sample)
            for earlier in range(cluster):
                if contains(node.clusters[earlier].reach, sample):
                    search.drop_near(child, earlier, sample)
        return self.leave_out(search, node, sample) if search.outliers else 0

    cdef int leave_out(self, Search search, Node* node, Py_ssize_t sample) except -1 nogil:
        cdef Py_ssize_t cluster
        cdef Node* child = search.add_child(node)
        child.decision.sample = search.sample_row(sample)
        self.others.resize(search.sample_words)
        fill(self.others.data(), search.n_samples)
        remove(self.others.data(), sample)
        for cluster in range(search.k):
            if contains(node.clusters[cluster].reach, sample):
                search.drop_near(child, cluster, sample)
                search.limit_reach(child, cluster, self.others.data())
        return search.assign_forced(child)

    cdef Py_ssize_t hardest_sample(self, Search search, Node* node) except -2 nogil:
        """Returns -1 if the samples that no cluster reaches outnumber the outliers."""
        cdef Py_ssize_t sample, cluster, choices, hardest = -1, spare = search.outliers
        cdef double score, least = INFINITY
        for sample in members(self.uncovered.data(), search.sample_words):
            spend(search, search.k)
            choices = 0
            for cluster in range(search.k):
                choices += contains(node.clusters[cluster].reach, sample) > self.is_alike[cluster]
            score = choices / (1 + search.conflicts[sample])
            if not choices:
                spare -= 1
                if spare < 0:
                    return -1
            elif score < least:
                hardest, least = sample, score
        return hardest


cdef bint splits(Search search, const Node* node, Py_ssize_t sample) noexcept nogil:
    """Whether each cluster has a candidate that does not cover the sample."""
    cdef Py_ssize_t cluster, words = search.candidate_words
    if not 0 <= sample < search.n_samples or search.balls == NULL:
        return False
    for cluster in range(search.k):
        if is_subset(node.clusters[cluster].candidates, ball_of(search, sample), words):
            return False
    return True


cdef bint are_alike(Search search, const Cluster* pair) noexcept nogil:
    return (
        equal(pair[0].candidates, pair[1].candidates, search.candidate_words)
        and equal(pair[0].assigned, pair[1].assigned, search.sample_words)
        and equal(pair[0].reach, pair[1].reach, search.sample_words)
    )
