"""The branch and bound: the same loop for the whole data and for a reduced subproblem."""

cimport cython
from libc.math cimport INFINITY, nextafter

from kcenter_core._engine.knowledge.statistics cimport Tally
from kcenter_core.bits cimport count, first
from kcenter_core.strategy cimport (
    COVERED,
    REFUTED,
    UNDECIDED,
    Bound,
    Branching,
    Heuristic,
    NodeSelection,
    Prover,
    Tightening,
)

from kcenter_core._errors import StrategyError

cdef int64_t WORK_OF_A_NODE = 2000  # apart from what its strategies count


@cython.final
cdef class BranchAndBound:
    def __init__(self, NodeEditor search):
        cdef Py_ssize_t slot
        self.search, self.store = search, search.store
        self.limits, self.statistics = search.state.limits, search.state.statistics
        for slot, strategy in enumerate(self.statistics.strategies):
            if isinstance(strategy, NodeSelection):
                self.node_selection = slot
            elif isinstance(strategy, Branching):
                self.branching = slot
            elif isinstance(strategy, Bound):
                self.bounds.push_back(slot)
            elif isinstance(strategy, Heuristic):
                self.heuristics.push_back(slot)
            elif isinstance(strategy, Tightening):
                self.tightening.push_back(slot)
            elif isinstance(strategy, Prover):
                self.provers.push_back(slot)
                self.question = ProverQuestion(self.statistics, search.state.index.threads)
                self.question.has_tree = True

    cdef Outcome run(self, bint whole) except? Outcome.UNDECIDED nogil:
        """Search until the question is answered, no node is open or the budget is spent."""
        cdef int64_t work_before, spent
        cdef Node* node
        self.current_bound, self.search.subproblem.work_left = 0, INFINITY
        node = self.search.start(whole)
        if self.question is not None:
            self.question.steps.clear()
        self.centers.resize(self.search.k)
        self.known_cutoff = self.search.cutoff
        if self.watch is not None:
            self.watch.start(node)
        self.run_heuristics(node)
        if self.search.is_answered():
            return COVERED
        if self.search.budget == 0:
            return UNDECIDED
        work_before = self.search.state.work
        if self.survives(node, 0):
            self.enqueue(node)

        while not self.search.is_answered():
            if self.store.heap.empty():
                self.current_bound = INFINITY
                return REFUTED
            spent = self.search.state.work - work_before
            if 0 <= self.search.budget <= spent:
                return UNDECIDED
            if self.consult_provers(spent):
                self.store.heap.clear()
                continue
            if self.search.state.work - work_before > spent or self.search.is_answered():
                continue
            node = self.store.pop()
            self.current_bound = node.bound
            if self.limits.nodes >= self.next_report:
                self.next_report = self.limits.nodes + self.limits.nodes // 8
                self.report_bound()
            if node.bound <= self.search.cutoff:
                self.expand(node)
            self.store.release(node)
        return COVERED

    cdef int report_bound(self) except -1 nogil:
        """Record the least bound of the open nodes, the current node, and all that were cut off.

        Only a search of the whole data gives a bound: a subproblem is valid at its own radius only.
        """
        cdef double discarded = nextafter(self.search.cutoff, INFINITY)
        if self.search.is_whole:
            self.search.state.raise_tree_bound(
                min(self.store.least_open_bound(), self.current_bound, discarded)
            )
        return 0

    cdef int consult_provers(self, int64_t spent) except -1 nogil:
        cdef Py_ssize_t slot
        cdef Outcome outcome
        cdef int64_t work, after
        for slot in self.provers:
            after = (<Prover>self.statistics.pointers[slot]).after
            if (spent < after and not self.search.state.has_sides) or not self.search.tabulate():
                continue
            self.hand_over(spent)
            outcome = self.question.ask(<Prover>self.statistics.begin(slot))
            work = self.question.work - self.search.state.work
            self.search.state.work = self.question.work
            self.search.subproblem.work_left = self.question.work_left
            if outcome == COVERED and not self.search.offer(self.question.centers.data()):
                if self.search.cutoff == self.handed_cutoff:
                    raise StrategyError("the prover's cover leaves a sample uncovered")
            self.statistics.end().cut_offs += outcome == REFUTED
            if outcome == REFUTED and self.watch is not None:
                self.watch.check_refutation(slot)
            if outcome != UNDECIDED:
                return outcome == REFUTED
            for _ in range((work + PROVER_WORK_OF_A_NODE - 1) // PROVER_WORK_OF_A_NODE):
                self.limits.count_node()
        return False

    cdef int hand_over(self, int64_t spent) except -1 nogil:
        cdef double low = self.search.state.lower_bound, high = self.search.state.cutoff
        cdef double radius = self.search.cutoff
        self.question.work = self.search.state.work
        self.question.budget = self.search.budget - spent if self.search.budget >= 0 else -1
        self.question.promise = max(radius - low, 0.0) / (high - low) if radius < high > low else 1
        if self.handed_search != self.search.number or self.handed_cutoff != radius:
            self.handed_search, self.handed_cutoff = self.search.number, radius
            self.question.number += 1
            self.question.wants_steps = self.search.state.keeps_steps and not (
                self.search.is_whole or self.search.state.has_sides
            )
            self.question.k, self.question.work_left = self.search.k, INFINITY
            self.question.n_samples = self.search.n_samples
            self.question.outliers = self.question.spare = self.search.outliers
            self.question.sides = self.search.sides
            self.question.n_candidates = self.search.n_candidates
            self.question.sample_words = self.search.sample_words
            self.question.signatures = self.search.signatures
        return 0

    cdef int expand(self, Node* node) except -1 nogil:
        cdef Node* child
        cdef Py_ssize_t index
        self.search.children.clear()
        (<Branching>self.statistics.begin(self.branching)).branch(self.search, node)
        cdef Tally* tally = self.statistics.end()
        tally.cut_offs += self.search.children.empty()
        if self.watch is not None:
            self.watch.check_children(self.branching, node)
        for index in range(<Py_ssize_t>self.search.children.size()):
            child = self.search.children[index]
            if self.search.is_answered():
                return 0
            if child.changed_at == node.changed_at and not child.is_cut_off:
                raise StrategyError("the branching made a child that is no smaller than its parent")
            if child.is_cut_off or not self.survives(child, node.changed_at):
                self.store.release(child)
                self.search.children[index] = NULL
        for index in reversed(range(<Py_ssize_t>self.search.children.size())):
            if self.search.children[index] != NULL:
                self.enqueue(self.search.children[index])
        return 0

    cdef int enqueue(self, Node* node) except -1 nogil:
        cdef void* selection = self.statistics.begin(self.node_selection)
        cdef double priority = (<NodeSelection>selection).priority(self.search, node)
        self.statistics.end()
        return self.store.push(node, priority)

    cdef int survives(self, Node* node, uint64_t settled_at) except -1 nogil:
        """Tighten and bound a new node; returns whether it has to be branched."""
        self.limits.count_node()
        self.search.state.work += WORK_OF_A_NODE
        self.tighten(node, settled_at)
        settled_at = node.changed_at
        self.bound(node)
        if node.changed_at > settled_at:
            self.tighten(node, settled_at)
        if node.is_cut_off:
            return False
        if self.is_leaf(node):
            self.statistics.running = self.branching  # the branching gets the credit for a leaf
            self.search.offer(self.centers.data())
            self.statistics.running = -1
            return False
        if node.depth:
            self.run_heuristics(node)
        return node.bound <= self.search.cutoff

    cdef int tighten(self, Node* node, uint64_t settled_at) except -1 nogil:
        """Run the rules in turn until none has a change left to see."""
        cdef size_t index
        cdef uint64_t before
        cdef void* rule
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
                before = node.changed_at
                if before > self.last_run[index] and not node.is_cut_off:
                    self.search.since = self.last_run[index]
                    rule = self.statistics.begin(self.tightening[index])
                    (<Tightening>rule).tighten(self.search, node)
                    self.account(node, node.changed_at > before)
                    self.last_run[index] = node.changed_at
                    any_ran = True
        return 0

    cdef int bound(self, Node* node) except -1 nogil:
        cdef Py_ssize_t slot
        cdef uint64_t before
        cdef double bound
        cdef bint is_raised
        self.search.since = 0
        for slot in self.bounds:
            if not node.is_cut_off:
                before = node.changed_at
                bound = (<Bound>self.statistics.begin(slot)).bound(self.search, node)
                is_raised = bound > node.bound
                if is_raised:
                    node.bound = bound
                node.is_cut_off |= node.bound > self.search.cutoff
                self.account(node, is_raised or node.changed_at > before)
        return 0

    cdef int account(self, Node* node, bint is_reduced) except -1 nogil:
        """End the running strategy's call on a node, and credit it with what it did."""
        cdef Py_ssize_t slot = self.statistics.running
        cdef Tally* tally = self.statistics.end()
        tally.cut_offs += node.is_cut_off
        tally.reductions += is_reduced and not node.is_cut_off
        if self.watch is not None:
            self.watch.check_node(slot, node)
        return 0

    cdef int run_heuristics(self, Node* node) except -1 nogil:
        cdef Py_ssize_t slot
        for slot in self.heuristics:
            if not self.search.is_answered():
                (<Heuristic>self.statistics.begin(slot)).find(self.search, node)
                self.statistics.end()
        return 0

    cdef bint is_leaf(self, Node* node) noexcept nogil:
        """Whether each cluster has one candidate; if so, they are left in `centers`."""
        cdef Py_ssize_t cluster, words = self.search.candidate_words
        for cluster in range(self.search.k):
            if count(node.clusters[cluster].candidates, words) > 1:
                return False
            self.centers[cluster] = first(node.clusters[cluster].candidates, words)
        return True
