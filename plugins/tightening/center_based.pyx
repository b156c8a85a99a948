"""The paper's section 4.1.2: a cluster cannot cover a sample that is beyond α from its box.

Where the search has tables, the test is exact: one of the cluster's candidates has to cover it.
"""

from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, add, count, equal, intersect, members
from kcenter_core.strategy cimport (
    ABI_VERSION,
    LOOKUP,
    Cluster,
    Node,
    Search,
    Tightening,
    ball_of,
    signature_of,
    spend,
)


cdef class CenterBased(Tightening):
    """Assign a sample that only one cluster can still reach; cut off if none can."""

    name = "center-based"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")

    cdef vector[Word] asked, reached

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t cluster
        cdef const Cluster* own
        cdef const Cluster* last = NULL
        cdef const Word* far
        if search.metric.norm == LOOKUP:
            search.tabulate()  # there are no boxes to fall back on
        for cluster in range(search.k):
            own = &node.clusters[cluster]
            if own.narrowed_at <= search.since:
                continue
            if search.balls == NULL and search.metric.norm != LOOKUP:
                far = search.beyond_box(node, own.reach, search.box(node, cluster), search.cutoff)
                search.exclude(node, cluster, far)
            elif search.balls != NULL:
                if last == NULL or not self.is_like(search, own, last):  # at a root, all are alike
                    last = own
                    self.reach_from_tables(search, own)
                search.limit_reach(node, cluster, self.reached.data())
        return search.assign_forced(node)

    cdef bint is_like(self, Search search, const Cluster* own, const Cluster* last) noexcept nogil:
        return equal(own.candidates, last.candidates, search.candidate_words) and equal(
            own.reach, self.asked.data(), search.sample_words
        )

    cdef int reach_from_tables(self, Search search, const Cluster* cluster) except -1 nogil:
        """Unite the candidates' signatures or test the samples' balls, whichever is shorter."""
        cdef Py_ssize_t sample, candidate, word
        cdef Py_ssize_t sample_words = search.sample_words, candidate_words = search.candidate_words
        cdef Py_ssize_t uniting = count(cluster.candidates, candidate_words) * sample_words
        cdef Py_ssize_t testing = count(cluster.reach, sample_words) * (2 + candidate_words // 4)
        self.asked.assign(cluster.reach, cluster.reach + sample_words)
        self.reached.assign(sample_words, 0)
        cdef Word* reached = self.reached.data()
        if uniting < testing:
            for candidate in members(cluster.candidates, candidate_words):
                for word in range(sample_words):
                    reached[word] |= signature_of(search, candidate)[word]
        else:
            for sample in members(cluster.reach, sample_words):
                if intersect(cluster.candidates, ball_of(search, sample), candidate_words):
                    add(reached, sample)
        return spend(search, min(uniting, testing))
