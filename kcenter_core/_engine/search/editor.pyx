"""The part of Search that changes nodes. It stamps each change, so rules can skip old ones."""

cimport cython
from libc.math cimport NAN
from libc.string cimport memcpy, memset

from kcenter_core._engine.knowledge.state cimport State
from kcenter_core.bits cimport Word, add, contains, count_bits, lowest_bit, members
from kcenter_core.strategy cimport (
    LOOKUP,
    Box,
    Cluster,
    Decision,
    NodeRecord,
    Strategy,
    Subproblem,
    spend,
)


@cython.final
cdef class NodeEditor(BulkOperations):
    def __init__(self, State state, Subproblem subproblem):
        BulkOperations.__init__(self, state, subproblem)
        self.store = NodeStore(state.limits)
        for listener in state.statistics.listeners:
            if not hasattr(<object>listener, "abi"):  # it is in Python, and may write to `data`
                self.python_data = {}

    cdef Node* start(self, bint whole) except NULL nogil:
        """Begin a search; returns its root."""
        cdef Py_ssize_t cluster
        self.load(whole)
        self.labeller = NULL
        self.boxes.resize(2 * self.k * self.n_features)
        self.boxed_at.resize(self.k)
        cdef Node* root = self.store.new_root(self.k, self.n_samples, self.n_candidates)
        self.store.packs_nodes = not self.sample_layout.boxes.empty()
        stamp(self, root)
        self.state.statistics.last_number += 1
        root.number, root.parent, root.pivot = self.state.statistics.last_number, 0, -1
        root.decision = Decision(-1, -1, -1, -1, NAN)
        memset(root.data, 0, sizeof(root.data))
        self.trials.clear()
        if self.python_data is not None:
            with gil:
                self.python_data.clear()
        for cluster in range(self.k):
            root.clusters[cluster].narrowed_at = root.clusters[cluster].assigned_at = self.clock
        return root

    cdef Box box(self, Node* node, Py_ssize_t cluster) noexcept nogil:
        cdef double* box = &self.boxes[2 * cluster * self.n_features]
        cdef const Word* own = node.clusters[cluster].candidates
        if self.boxed_at[cluster] != node.clusters[cluster].narrowed_at:
            self.boxed_at[cluster] = node.clusters[cluster].narrowed_at
            self.candidate_layout.bounding_box(own, own, box)
        return Box(box, box + self.n_features)

    cdef int list_assigned(
        self, Node* node, Py_ssize_t cluster, Py_ssize_t limit, vector[Py_ssize_t]& samples
    ) except -1 nogil:
        cdef const Word* assigned = node.clusters[cluster].assigned
        cdef Py_ssize_t sample
        cdef Box box
        samples.clear()
        for sample in members(assigned, self.sample_words):
            if <Py_ssize_t>samples.size() == limit:
                box = self.box(node, cluster)
                return self.list_farthest(node, assigned, box, limit, samples)
            samples.push_back(sample)
        return 0

    cdef int keep(self, Node* node, Py_ssize_t cluster, const Word* candidates) except -1 nogil:
        return narrow_candidates(self, node, cluster, candidates, 0)

    cdef int keep_near(self, Node* node, Py_ssize_t cluster, Py_ssize_t sample) except -1 nogil:
        if not node.is_cut_off:
            self.keep(node, cluster, self.near(sample, node.clusters[cluster].candidates))
            self.conflict_counts[sample] += node.is_cut_off
        return 0

    cdef int keep_near_all(
        self, Node* node, Py_ssize_t cluster, const vector[Py_ssize_t]& samples
    ) except -1 nogil:
        cdef const Word* far
        cdef size_t i
        if self.balls != NULL or self.metric.norm == LOOKUP:
            for i in range(samples.size()):
                self.keep_near(node, cluster, samples[i])
        elif not node.is_cut_off:
            far = self.missing_any(node.clusters[cluster].candidates, samples)
            narrow_candidates(self, node, cluster, far, ~(<Word>0))
        return 0

    cdef int drop_near(self, Node* node, Py_ssize_t cluster, Py_ssize_t sample) except -1 nogil:
        cdef const Word* ball = self.near(sample, node.clusters[cluster].candidates)
        return narrow_candidates(self, node, cluster, ball, ~(<Word>0))

    cdef int narrow_box(
        self, Node* node, Py_ssize_t cluster, Py_ssize_t feature, double lower, double upper
    ) except -1 nogil:
        cdef const Word* own = node.clusters[cluster].candidates
        spend(self, self.n_candidates)
        self.candidate_layout.select(own, feature, lower, upper, self.scratch.data())
        return self.keep(node, cluster, self.scratch.data())

    cdef int assign(self, Node* node, Py_ssize_t cluster, Py_ssize_t sample) except -1 nogil:
        if not contains(node.clusters[cluster].assigned, sample):
            add(node.clusters[cluster].assigned, sample)
            node.clusters[cluster].assigned_at = stamp(self, node)
        return 0

    cdef int limit_reach(self, Node* node, Py_ssize_t cluster, const Word* samples) except -1 nogil:
        return narrow_samples(self, node, node.clusters[cluster].reach, samples, 0)

    cdef int exclude(self, Node* node, Py_ssize_t cluster, const Word* samples) except -1 nogil:
        return narrow_samples(self, node, node.clusters[cluster].reach, samples, ~(<Word>0))

    cdef int drop_samples(self, Node* node, const Word* samples) except -1 nogil:
        return narrow_samples(self, node, node.relevant, samples, ~(<Word>0))

    cdef int assign_forced(self, Node* node) except -1 nogil:
        cdef Py_ssize_t word, index
        cdef Word once, twice, lost, forced
        cdef Cluster* cluster
        spend(self, self.k * self.sample_words)
        cdef Py_ssize_t spare = spare_outliers(self, node) if self.outliers else 0
        if spare:
            node.is_cut_off |= spare < 0
            return 0
        for word in range(self.sample_words):
            once = twice = lost = 0
            for index in range(self.k):
                cluster = &node.clusters[index]
                twice |= once & cluster.reach[word]
                once |= cluster.reach[word]
                lost |= cluster.assigned[word] & ~cluster.reach[word]
            if not self.outliers:
                lost |= ~once & (~(<Word>0) >> max(64 * (word + 1) - self.n_samples, 0))
            if lost:
                self.conflict_counts[64 * word + lowest_bit(lost)] += 1
                node.is_cut_off = True
                return 0
            for index in range(self.k):
                cluster = &node.clusters[index]
                forced = cluster.reach[word] & ~twice & ~cluster.assigned[word]
                if forced:
                    cluster.assigned[word] |= forced
                    cluster.assigned_at = stamp(self, node)
        return 0

    cdef int claim_labels(self, Strategy strategy) except -1 nogil:
        if self.labeller == NULL:
            self.labeller, self.labeller_slot = <void*>strategy, self.state.statistics.running
        return self.labeller == <void*>strategy

    cdef Node* add_child(self, Node* node) except NULL nogil:
        self.state.statistics.last_number += 1
        cdef Node* child = child_of(self, node, self.state.statistics.last_number)
        child.decision.branch = self.children.size()
        self.children.push_back(child)
        return child

    cdef Node* add_trial(self, Node* node) except NULL nogil:
        self.trials.push_back(child_of(self, node, -1 - <Py_ssize_t>self.trials.size()))
        return self.trials.back()

    cdef int probe(self, Node* node) except -1 nogil:
        return 0 if self.tree == NULL else self.run_probe(self.tree, node)

    cdef int tell(self, Node* node, NodeStatus status, Py_ssize_t by) except -1 nogil:
        cdef NodeRecord record
        if self.state.statistics.listeners.empty():
            return 0
        memset(&record, 0, sizeof(record))
        record.number, record.parent, record.depth = node.number, node.parent, node.depth
        record.decision, record.status = node.decision, status
        record.bound, record.cutoff = node.bound, self.cutoff
        memcpy(record.data, node.data, sizeof(node.data))
        if self.python_data is not None:
            record.python_data = data_of(self, node.number)
        return self.state.statistics.tell(&record, by)

    cdef int release(self, Node* node) except -1 nogil:
        if self.python_data is not None:
            with gil:
                self.python_data.pop(node.number, None)
        return self.store.release(node)


cdef void* data_of(NodeEditor own, Py_ssize_t number) except NULL with gil:
    """A local Python object would make the caller take the GIL at every call."""
    data = own.python_data.setdefault(number, {})
    return <void*>data


cdef Node* child_of(NodeEditor own, Node* node, Py_ssize_t number) except NULL nogil:
    spend(own, 8 + own.k * (5 + own.store.set_words))
    cdef Node* child = own.store.copy(node)
    own.clock += 1
    child.number, child.parent, child.pivot = number, node.number, -1
    child.depth, child.decision = node.depth + 1, Decision(-1, -1, -1, -1, NAN)
    if own.python_data is not None:
        with gil:
            own.python_data[number] = dict(own.python_data.get(node.number, ()))
    return child


cdef int narrow_samples(
    NodeEditor own, Node* node, Word* set, const Word* mask, Word flip
) noexcept nogil:
    """Like `narrow_candidates`, for one of the node's sets of samples."""
    cdef Word any_lost = 0
    cdef Py_ssize_t word, words = own.sample_words
    for word in range(words):
        any_lost |= set[word] & ~(mask[word] ^ flip)
        set[word] &= mask[word] ^ flip
    if any_lost:
        stamp(own, node)
    return 0


cdef uint64_t stamp(NodeEditor own, Node* node) noexcept nogil:
    own.clock += 1
    node.changed_at = own.clock
    return own.clock


cdef int narrow_candidates(
    NodeEditor own, Node* node, Py_ssize_t cluster, const Word* mask, Word flip
) noexcept nogil:
    """Keep the candidates in the mask or, if `flip` is all ones, those outside it."""
    cdef Word* candidates = node.clusters[cluster].candidates
    cdef Word kept, any_kept = 0, any_lost = 0
    cdef Py_ssize_t word, words = own.candidate_words
    for word in range(words):
        kept = candidates[word] & (mask[word] ^ flip)
        any_kept |= kept
        any_lost |= kept ^ candidates[word]
        candidates[word] = kept
    if any_lost:
        node.clusters[cluster].narrowed_at = stamp(own, node)
    node.is_cut_off |= not any_kept
    return 0


cdef Py_ssize_t spare_outliers(NodeEditor own, Node* node) noexcept nogil:
    """The outliers that are left after the samples that no cluster reaches."""
    cdef Py_ssize_t word, cluster, spare = own.outliers - own.n_samples
    cdef Word reached
    for word in range(own.sample_words):
        reached = 0
        for cluster in range(own.k):
            reached |= node.clusters[cluster].reach[word]
            if node.clusters[cluster].assigned[word] & ~node.clusters[cluster].reach[word]:
                return -1
        spare += count_bits(reached)
    return spare
