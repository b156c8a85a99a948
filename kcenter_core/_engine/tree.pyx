"""The branch and bound: the same loop for the whole data and for a reduced subproblem."""

cimport cython
from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int64_t

from kcenter_core.bits cimport count, first
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Bound, Heuristic, Tightening


@cython.final
cdef class BranchAndBound:
    def __init__(self, NodeEditor search, strategies):
        self.search = search
        self.store = search.store
        self.limits = search.state.limits
        self.strategies = strategies
        self.node_selection = strategies.node_selection
        self.branching = strategies.branching
        for strategy in strategies.bounds:
            self.bounds.push_back(<void*><Bound?>strategy)
        for strategy in strategies.heuristics:
            self.heuristics.push_back(<void*><Heuristic?>strategy)
        for strategy in strategies.tightening:
            self.tightening.push_back(<void*><Tightening?>strategy)

    cdef Outcome run(self, bint whole) except? Outcome.UNDECIDED nogil:
        """Search until the question is answered, no node is open or the budget is spent."""
        cdef int64_t nodes_before = self.limits.nodes
        cdef Node* node
        self.bound_in_hand = 0
        node = self.search.start(whole)
        self.centers.resize(self.search.k)
        self.known_cutoff = self.search.cutoff
        self.run_heuristics(node)
        if self.search.is_answered():
            return COVERED
        if self.search.node_budget == 0:
            return UNDECIDED
        if self.survives(node, 0):
            self.store.push(node, 0)

        while not self.search.is_answered():
            if self.store.heap.empty():
                self.bound_in_hand = INFINITY
                return REFUTED
            if 0 <= self.search.node_budget <= self.limits.nodes - nodes_before:
                return UNDECIDED
            node = self.store.pop()
            self.bound_in_hand = node.bound
            if node.bound <= self.search.cutoff:
                self.expand(node)
            self.store.release(node)
        return COVERED

    cdef double global_bound(self) noexcept nogil:
        """The least over the open nodes, the one in hand, and all that the cutoff discarded."""
        cdef double discarded = nextafter(self.search.cutoff, INFINITY)
        return min(self.store.least_open_bound(), self.bound_in_hand, discarded)

    cdef int expand(self, Node* node) except -1 nogil:
        cdef Node* child
        cdef Py_ssize_t index
        self.search.children.clear()
        self.branching.branch(self.search, node)
        for index in range(<Py_ssize_t>self.search.children.size()):
            child = self.search.children[index]
            if self.search.is_answered():
                return 0
            if child.is_cut_off or not self.survives(child, node.changed_at):
                self.store.release(child)
                self.search.children[index] = NULL
        for index in reversed(range(<Py_ssize_t>self.search.children.size())):
            child = self.search.children[index]
            if child != NULL:
                self.store.push(child, self.node_selection.priority(self.search, child))
        return 0

    cdef int survives(self, Node* node, uint64_t settled_at) except -1 nogil:
        """Tighten and bound a new node; returns whether it has to be branched."""
        cdef void* bound
        self.limits.count_node()
        self.tighten(node, settled_at)
        self.search.since = 0
        for bound in self.bounds:
            if not node.is_cut_off and node.bound <= self.search.cutoff:
                node.bound = max(node.bound, (<Bound>bound).bound(self.search, node))
        if node.is_cut_off or node.bound > self.search.cutoff:
            return False
        if self.is_leaf(node):
            self.search.offer(self.centers.data())
            return False
        if node.depth:
            self.run_heuristics(node)
        return node.bound <= self.search.cutoff

    cdef int tighten(self, Node* node, uint64_t settled_at) except -1 nogil:
        """Run the rules in turn until none has a change left to see."""
        cdef size_t index
        cdef bint any_ran = True
        if self.search.cutoff < self.known_cutoff:
            self.known_cutoff = self.search.cutoff
            self.cutoff_fell_at = self.search.clock
        if settled_at <= self.cutoff_fell_at:
            settled_at = 0  # a lower cutoff makes everything worth another look
        self.last_run.assign(self.tightening.size(), settled_at)
        while any_ran:
            any_ran = False
            for index in range(self.tightening.size()):
                if node.changed_at > self.last_run[index] and not node.is_cut_off:
                    self.search.since = self.last_run[index]
                    (<Tightening>self.tightening[index]).tighten(self.search, node)
                    self.last_run[index] = node.changed_at
                    any_ran = True
        return 0

    cdef int run_heuristics(self, Node* node) except -1 nogil:
        cdef void* heuristic
        for heuristic in self.heuristics:
            if not self.search.is_answered():
                (<Heuristic>heuristic).find(self.search, node)
        return 0

    cdef bint is_leaf(self, Node* node) noexcept nogil:
        """Whether each cluster has one candidate; if so, they are left in `centers`."""
        cdef Py_ssize_t cluster, words = self.search.candidate_words
        for cluster in range(self.search.k):
            if count(node.clusters[cluster].candidates, words) > 1:
                return False
            self.centers[cluster] = first(node.clusters[cluster].candidates, words)
        return True
