"""The branch and bound: the same loop for the whole data and for a reduced subproblem."""

cimport cython
from libc.math cimport INFINITY, nextafter

from kcenter_core._engine.knowledge.statistics cimport Tally
from kcenter_core.bits cimport count, first
from kcenter_core.strategy cimport (
    COVERED,
    NODE_BRANCHED,
    NODE_CUT_OFF,
    NODE_OPEN,
    NODE_SOLVED,
    REFUTED,
    UNDECIDED,
    Bound,
    Branching,
    Heuristic,
    Node,
    NodeSelection,
    Prover,
    Tightening,
)

from kcenter_core._errors import StrategyError

cdef int64_t WORK_OF_A_NODE = 2000  # apart from what its strategies count
# A long search's claimed bound is confirmed at this work, and then each time that has so grown.
cdef double FIRST_CONFIRMATION = 3e6, GROWTH = 3


@cython.final
cdef class BranchAndBound:
    def __init__(self, NodeEditor search):
        cdef Py_ssize_t slot
        self.search, self.store = search, search.store
        self.limits, self.statistics = search.state.limits, search.state.statistics
        search.tree, search.run_probe, self.confirms_at = <void*>self, probe, FIRST_CONFIRMATION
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
        self.root, self.refuter = node.number, -1
        if self.question is not None:
            self.question.steps.clear()
        self.centers.resize(self.search.k)
        self.known_cutoff = self.search.cutoff
        if self.watch is not None:
            self.watch.start(node)
        run_heuristics(self, node)
        if self.search.is_answered():
            self.search.tell(node, NODE_SOLVED, self.last_slot)
            return COVERED
        if self.search.budget == 0:
            self.search.tell(node, NODE_OPEN, -1)
            return UNDECIDED
        work_before = self.search.state.work
        if survives(self, node, 0):
            enqueue(self, node)

        while not self.search.is_answered():
            if self.store.heap.empty():
                self.current_bound = INFINITY
                return REFUTED
            spent = self.search.state.work - work_before
            if 0 <= self.search.budget <= spent:
                return UNDECIDED
            if consult_provers(self, spent):
                self.store.heap.clear()
                continue
            if self.search.state.work - work_before > spent or self.search.is_answered():
                continue
            node = self.store.pop()
            self.current_bound = node.bound
            if self.limits.counted >= self.next_report:
                self.next_report = self.limits.counted + self.limits.counted // 8
                self.report_bound(False)
            if node.bound <= self.search.cutoff:
                expand(self, node)
            else:
                self.search.tell(node, NODE_CUT_OFF, -1)
            self.search.release(node)
        return COVERED

    cdef int report_bound(self, bint is_last) except -1 nogil:
        """Record the least bound of the open nodes, the current node, and all that were cut off.

        Only a search of the whole data gives a bound: a subproblem is valid at its own radius only.
        """
        if not self.search.is_whole:
            return 0
        cdef double discarded = nextafter(self.search.cutoff, INFINITY)
        cdef double bound = min(self.store.least_open_bound(), self.current_bound, discarded)
        if self.search.state.confirm is not None:
            return claim(self, bound, is_last)
        return self.search.state.raise_tree_bound(bound)

    cdef list suspects(self):
        if self.refuter >= 0:
            return self.question.suspects
        slots = [self.node_selection, self.branching, *<list>self.bounds, *<list>self.tightening]
        return [slot for slot in slots + self.heuristics if self.statistics.is_outside[slot]]


cdef int claim(BranchAndBound own, double bound, bint is_last) except -1 with gil:
    if not (suspects := own.suspects()):
        return own.search.state.raise_tree_bound(bound)
    own.search.state.claimed_bound = bound
    own.search.state.raise_tree_bound(0)  # for the history
    if bound > own.last_tried and (is_last or own.search.state.work >= own.confirms_at):
        own.last_tried, own.confirms_at = bound, GROWTH * own.search.state.work
        own.search.state.confirm(bound, suspects)
    return 0


cdef int consult_provers(BranchAndBound own, int64_t spent) except -1 nogil:
    """Give a turn to each prover that is due. Returns whether one has refuted the question."""
    cdef Py_ssize_t slot
    cdef Outcome outcome
    cdef int64_t after
    for slot in own.provers:
        after = (<Prover>own.statistics.pointers[slot]).after
        if (spent < after and not own.search.state.has_sides) or not own.search.tabulate():
            continue
        hand_over(own, spent)
        try:
            outcome = own.question.ask(<Prover>own.statistics.begin(slot))
        finally:
            own.search.state.work = own.question.work
        own.search.subproblem.work_left = own.question.work_left
        if outcome == COVERED and not own.search.offer(own.question.centers.data()):
            if own.search.cutoff == own.handed_cutoff:
                raise StrategyError("the prover's cover leaves a sample uncovered")
        end_call(own).cut_offs += outcome == REFUTED
        if outcome == REFUTED:
            own.refuter = slot
        if outcome != UNDECIDED:
            return outcome == REFUTED
    return False


cdef int hand_over(BranchAndBound own, int64_t spent) except -1 nogil:
    cdef double low = own.search.state.lower_bound, high = own.search.state.cutoff
    cdef double radius = own.search.cutoff
    cdef Py_ssize_t i
    own.question.work = own.search.state.work
    own.question.budget = own.search.budget - spent if own.search.budget >= 0 else -1
    own.question.promise = max(radius - low, 0.0) / (high - low) if radius < high > low else 1
    if own.handed_search != own.search.number or own.handed_cutoff != radius:
        own.handed_search, own.handed_cutoff = own.search.number, radius
        own.question.renumber()
        own.question.wants_steps = own.search.state.keeps_steps and not (
            own.search.is_whole or own.search.state.has_sides
        )
        own.question.k, own.question.work_left = own.search.k, INFINITY
        own.question.n_samples = own.search.n_samples
        own.question.outliers = own.question.spare = own.search.outliers
        own.question.sides = own.search.sides
        own.question.n_candidates = own.search.n_candidates
        own.question.sample_words = own.search.sample_words
        own.question.signatures, own.question.radius = own.search.signatures, radius
        own.question.sample_rows.resize(own.search.n_samples)
        own.question.candidate_rows.resize(own.search.n_candidates)
        for i in range(own.search.n_samples):
            own.question.sample_rows[i] = own.search.sample_row(i)
        for i in range(own.search.n_candidates):
            own.question.candidate_rows[i] = own.search.candidate_row(i)
    return 0


cdef int expand(BranchAndBound own, Node* node) except -1 nogil:
    cdef Node* child
    cdef Py_ssize_t index
    cdef double cutoff = own.search.cutoff
    own.search.children.clear()
    (<Branching>own.statistics.begin(own.branching)).branch(own.search, node)
    end_call(own).cut_offs += own.search.children.empty()
    if own.search.children.empty():
        close(own, node, cutoff)
    else:
        own.search.tell(node, NODE_BRANCHED, own.branching)
    if own.watch is not None:
        own.watch.check_children(own.branching, node)
    for index in range(<Py_ssize_t>own.search.children.size()):
        child = own.search.children[index]
        if own.search.is_answered():
            return 0
        if child.changed_at == node.changed_at and not child.is_cut_off:
            raise StrategyError("the branching made a child that is no smaller than its parent")
        if child.is_cut_off:
            own.search.tell(child, NODE_CUT_OFF, own.branching)
        if child.is_cut_off or not survives(own, child, node.changed_at):
            own.search.release(child)
            own.search.children[index] = NULL
    for index in reversed(range(<Py_ssize_t>own.search.children.size())):
        if own.search.children[index] != NULL:
            enqueue(own, own.search.children[index])
    return 0


cdef int enqueue(BranchAndBound own, Node* node) except -1 nogil:
    cdef void* selection = own.statistics.begin(own.node_selection)
    cdef double priority = (<NodeSelection>selection).priority(own.search, node)
    end_call(own)
    if own.watch is not None:
        own.watch.check_node(own.node_selection, node)
    return own.store.push(node, priority)


cdef int survives(BranchAndBound own, Node* node, uint64_t settled_at) except -1 nogil:
    """Tighten and bound a new node; returns whether it has to be branched."""
    cdef double cutoff = own.search.cutoff
    own.statistics.count_node(own.search.state.work, True)
    propagate(own, node, settled_at)
    if node.is_cut_off:
        return close(own, node, cutoff)
    if is_leaf(own, node):
        own.statistics.running = own.last_slot = own.branching  # it gets the credit for a leaf
        own.search.offer(own.centers.data())
        own.statistics.running = -1
        return close(own, node, cutoff)
    if node.depth:
        run_heuristics(own, node)
    if node.bound > own.search.cutoff or own.search.is_answered():
        return close(own, node, cutoff)
    own.search.tell(node, NODE_OPEN, -1)
    return True


cdef int close(BranchAndBound own, Node* node, double cutoff_before) except -1 nogil:
    cdef bint is_solved = own.search.is_answered() or own.search.cutoff < cutoff_before
    own.search.tell(node, NODE_SOLVED if is_solved else NODE_CUT_OFF, own.last_slot)
    return False


cdef int propagate(BranchAndBound own, Node* node, uint64_t settled_at) except -1 nogil:
    own.search.state.work += WORK_OF_A_NODE
    tighten(own, node, settled_at)
    settled_at = node.changed_at
    run_bounds(own, node)
    return tighten(own, node, settled_at) if node.changed_at > settled_at else 0


cdef int probe(void* tree, Node* node) except -1 nogil:
    return 0 if (<BranchAndBound>tree).is_probing else run_probe(<BranchAndBound>tree, node)


cdef int run_probe(BranchAndBound own, Node* node) except -1 nogil:
    """The caller may be a tightening rule, so what its own round needs is put back."""
    cdef vector[uint64_t] last_run = own.last_run
    cdef uint64_t since = own.search.since
    own.is_probing = True
    if own.watch is not None:
        own.watch.follow(node, True)
    try:
        propagate(own, node, 0)
    finally:
        own.is_probing, own.search.since = False, since
        own.last_run.swap(last_run)
    return 0 if own.watch is None else own.watch.follow(node, False)


cdef int tighten(BranchAndBound own, Node* node, uint64_t settled_at) except -1 nogil:
    """Run the rules in turn until none has a change left to see."""
    cdef size_t index
    cdef uint64_t before
    cdef void* rule
    cdef bint any_ran = True
    if own.search.cutoff < own.known_cutoff:
        own.known_cutoff = own.search.cutoff
        own.cutoff_fell_at = own.search.clock
    if settled_at <= own.cutoff_fell_at:
        settled_at = 0  # a lower cutoff makes everything worth another look
    own.last_run.assign(own.tightening.size(), settled_at)
    while any_ran:
        any_ran = False
        for index in range(own.tightening.size()):
            before = node.changed_at
            if before > own.last_run[index] and is_due(own, own.tightening[index], node):
                own.search.since = own.last_run[index]
                rule = begin_call(own, own.tightening[index])
                (<Tightening>rule).tighten(own.search, node)
                account(own, node, node.changed_at > before)
                own.last_run[index] = node.changed_at
                any_ran = True
    return 0


cdef int run_bounds(BranchAndBound own, Node* node) except -1 nogil:
    cdef Py_ssize_t slot
    cdef uint64_t before
    cdef double bound
    cdef bint is_raised
    own.search.since = 0
    for slot in own.bounds:
        if is_due(own, slot, node):
            before = node.changed_at
            bound = (<Bound>begin_call(own, slot)).bound(own.search, node)
            is_raised = bound > node.bound
            if is_raised:
                node.bound = bound
            node.is_cut_off |= node.bound > own.search.cutoff
            account(own, node, is_raised or node.changed_at > before)
    return 0


cdef inline bint is_due(BranchAndBound own, Py_ssize_t slot, Node* node) noexcept nogil:
    """A rule does not run within its own probe."""
    return not node.is_cut_off and slot != own.statistics.running


cdef inline void* begin_call(BranchAndBound own, Py_ssize_t slot) noexcept nogil:
    """All of a probe is charged to the strategy that asks for it."""
    if own.is_probing:
        own.last_slot = slot
        return own.statistics.pointers[slot]
    return own.statistics.begin(slot)


cdef inline Tally* end_call(BranchAndBound own) except NULL nogil:
    while not own.search.trials.empty():
        own.search.release(own.search.trials.back())
        own.search.trials.pop_back()
    own.last_slot = own.statistics.running
    return own.statistics.end()


cdef int account(BranchAndBound own, Node* node, bint is_reduced) except -1 nogil:
    """End the running strategy's call on a node, and credit it with what it did."""
    cdef Tally* tally
    if not own.is_probing:
        tally = end_call(own)
        tally.cut_offs += node.is_cut_off
        tally.reductions += is_reduced and not node.is_cut_off
    return 0 if own.watch is None else own.watch.check_node(own.last_slot, node)


cdef int run_heuristics(BranchAndBound own, Node* node) except -1 nogil:
    cdef Py_ssize_t slot
    for slot in own.heuristics:
        if not own.search.is_answered():
            (<Heuristic>own.statistics.begin(slot)).find(own.search, node)
            account(own, node, False)
    return 0


cdef bint is_leaf(BranchAndBound own, Node* node) noexcept nogil:
    """Whether each cluster has one candidate; if so, they are left in `centers`."""
    cdef Py_ssize_t cluster, words = own.search.candidate_words
    for cluster in range(own.search.k):
        if count(node.clusters[cluster].candidates, words) > 1:
            return False
        own.centers[cluster] = first(node.clusters[cluster].candidates, words)
    return True
