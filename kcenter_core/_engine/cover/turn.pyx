"""One short turn of the rules on a case, and a batch of turns on the solve's threads.

A turn reads nothing that another turn writes, so its result does not depend on the threads.
"""

cimport cython
from libc.math cimport exp2
from libc.stdint cimport int64_t
from libcpp.memory cimport shared_ptr, unique_ptr
from libcpp.vector cimport vector

from kcenter_core._engine.cover.node cimport StoredCase
from kcenter_core._engine.cover.open_case cimport CaseNode, as_bytes
from kcenter_core._engine.cover.steps cimport CLOSED, GOES_ON, STUCK, Checker, reject
from kcenter_core._engine.knowledge.statistics cimport Statistics, Tally
from kcenter_core._runtime.limits cimport seconds_now
from kcenter_core.case cimport OFFER, ROW, CaseInTree, Probe
from kcenter_core.setcover.model cimport Proposal, swap, take_work
from kcenter_core.strategy cimport (
    NODE_BRANCHED,
    NODE_CUT_OFF,
    NODE_OPEN,
    NODE_SOLVED,
    CaseRule,
    CoverProblem,
    Flag,
    NodeRecord,
    NodeSelection,
)

from kcenter_core._errors import StrategyError

cdef enum:  # the `stage` of a rule
    PRESOLVE, RELAXATIONS, HEURISTICS, CUTS, SPLITS, BESIDE, NO_RULE

ENDS = "goes on", "closed", "covered", "branched", "fell apart", "stuck"
KINDS = dict(enumerate("implied dominated forced cut weigh split part offer row".split(), 1))
STATUSES = {"closed": NODE_CUT_OFF, "covered": NODE_SOLVED, "branched": NODE_BRANCHED}
MOST_OPERANDS_SHOWN = 24

cdef int WORK_OF_A_TURN = 3000
cdef double MUCH_SMALLER = 0.1   # a case that loses this share of its sets is relaxed again
cdef double PACE_MEMORY = 3      # the rounds over which the pace is a mean
cdef double ROOM_FOR_CUTS = 0.1  # what a split adds to the pace, in strides
cdef double ROUND_COST = 3, USUAL_LENGTH = 33  # of cuts, in cases, on rows of up to that length
cdef double MOST_CASES = 1000    # that a guess at the tree below is trusted for
cdef int SMALL_CASE = 10_000     # on which a first round of cuts costs next to nothing


@cython.final
cdef class Turn:
    """A turn of the tree is taken once. A heuristic beside the tree takes its turn again and again,
    on a copy of the first case."""

    cdef readonly CaseNode node
    cdef bint is_first  # it only presolves
    cdef int beside     # the slot of the heuristic, or -1
    cdef unique_ptr[Checker] checker
    cdef Checker* case
    cdef CaseInTree in_tree
    cdef Rules rules
    cdef int running    # the slot of the rule that is being called
    cdef int prober     # in a probe, the slot of the rule that asks for it; else -1

    # What came of it.
    cdef readonly str end
    cdef readonly int64_t work, size
    cdef readonly list others
    cdef readonly bytes steps
    cdef vector[int] split_sets
    cdef int decider                       # the slot of the last rule that changed the case
    cdef vector[int] suspects              # those of the rules that added a row on trust
    cdef vector[Tally] tallies             # by slot
    cdef vector[shared_ptr[void]] memos    # by slot
    cdef double seconds
    cdef object error
    cdef Proposal step                     # that is being checked,
    cdef int culprit                       # and the slot of its rule, or -1

    def __init__(self, CaseNode node, is_first=False, int beside=-1, seed=0, effort=0):
        self.node, self.is_first, self.beside, self.culprit = node, is_first, beside, -1
        self.decider = self.prober = -1
        self.checker.reset(new Checker())
        self.case = self.checker.get()
        self.case.node, self.case.draws = &node.stored, node.stored.draws
        self.in_tree.record, self.in_tree.turn = &node.record, <void*>self
        self.in_tree.probe, self.case.tree = probe, &self.in_tree
        if beside >= 0:
            self.case.draws.state, self.case.effort = seed, effort

    cdef int take(self, Rules rules, const Flag* is_cancelled) except -1:
        cdef Checker* case = self.case
        cdef double started_at = seconds_now()
        cdef CaseNode other
        self.rules, self.others = rules, []
        self.tallies.assign(rules.stages.size(), Tally(0, 0, 0, 0, 0))
        self.memos.resize(rules.stages.size())
        case.node.seen_at.resize(rules.stages.size())
        case.is_cancelled, case.wants_steps = is_cancelled, rules.wants_steps
        with nogil:
            if self.beside >= 0:
                self.call(self.beside)
            elif self.prober >= 0:
                self.presolve()
                self.run(RELAXATIONS)
                self.is_open()
                case.commit()
            else:
                self.presolve()
                if not self.is_first:
                    self.work_on_case()
                case.commit()
        self.end, self.steps = ENDS[case.end], as_bytes(case.steps)
        self.split_sets.swap(case.split_sets)
        self.work, self.size = take_work(case) + WORK_OF_A_TURN, case.size()
        for i in range(case.others.size()):
            other = CaseNode()
            swap(other.stored, case.others[i])
            self.others.append(other)
        if self.beside < 0:
            self.checker.reset()  # its lists need not wait for the rest of the batch
        self.seconds = seconds_now() - started_at
        return 0

    cdef int presolve(self) except -1 nogil:
        cdef int clock = 0
        while clock < self.case.node.clock and self.is_open():
            clock = self.case.node.clock
            self.run(PRESOLVE)
        return 0

    cdef int work_on_case(self) except -1 nogil:
        cdef Checker* case = self.case
        cdef StoredCase* node = case.node
        if not self.is_open():
            return 0
        cdef int n_sets = case.n_sets, clock = node.clock
        cdef double estimate = case.estimate
        self.run(RELAXATIONS)
        if node.has_new_cuts:
            node.pace += (case.estimate - estimate - node.pace) / PACE_MEMORY
        self.run(HEURISTICS)
        if not self.is_open():
            return 0
        node.has_new_cuts = cuts_pay(case) and self.renew_cuts()
        if node.has_new_cuts or not self.is_open() or case.n_sets < (1 - MUCH_SMALLER) * n_sets:
            return 0
        node.pace += ROOM_FOR_CUTS * case.stride
        self.run(SPLITS)
        if case.end == GOES_ON and node.clock == clock:
            case.end = STUCK
        return 0

    cdef int renew_cuts(self) except -1 nogil:
        """Returns whether there are new ones. The old ones then go if they have no weight."""
        cdef Checker* case = self.case
        cdef int row, first_new = case.node.next_row
        case.node.rounds_of_cuts += 1
        self.run(CUTS)
        if case.end != GOES_ON:
            return False
        if case.node.next_row == first_new:
            case.node.pace /= 2
            return False
        for row in range(case.n_plain, case.n_rows):
            if not case.weights[row] and case.node.rows[row].number < first_new:
                case.drop_row(row)
        return True

    cdef int is_open(self) except -1 nogil:
        if self.case.end == GOES_ON and self.case.refresh():
            self.case.settle()
        return self.case.end == GOES_ON

    cdef int run(self, int stage) except -1 nogil:
        cdef size_t slot
        for slot in range(self.rules.stages.size()):
            if self.rules.stages[slot] == stage and <int>slot != self.prober:
                if stage != PRESOLVE or self.case.node.seen_at[slot] < self.case.node.clock:
                    self.call(slot)
        return 0

    cdef int call(self, int slot) except -1 nogil:
        cdef Checker* case = self.case
        cdef Tally* tally = &self.tallies[slot]
        cdef size_t i
        if not self.is_open():
            return 0
        cdef int n_changes = case.n_changes
        if self.rules.stages[slot] == PRESOLVE or self.rules.is_serial:  # it may call a presolve
            case.mark_fresh(case.node.seen_at[slot])
        case.memo_of_rule, self.running = &self.memos[slot], slot
        cdef double called_at = seconds_now()
        (<CaseRule>self.rules.statistics.pointers[slot]).propose(case)
        tally.seconds += seconds_now() - called_at
        tally.calls += 1
        case.mend_guide()
        self.culprit = slot
        for i in range(case.proposals.size()):
            swap(self.step, case.proposals[i])
            if self.beside >= 0 and self.step.kind != OFFER:
                reject("a heuristic beside the tree may only offer")
            case.apply(self.step.kind, self.step.operands)
            if self.step.kind == ROW:
                self.suspects.push_back(slot)
        self.culprit = -1
        case.proposals.clear()
        case.node.seen_at[slot] = case.node.clock
        if case.n_changes > n_changes:
            self.decider = slot
        tally.cut_offs += case.end == CLOSED
        tally.reductions += case.end != CLOSED and case.n_changes > n_changes
        return 0

    cdef object explained_error(self):
        if self.culprit < 0 or not isinstance(self.error, ValueError):
            return self.error
        name = self.rules.statistics.strategies[self.culprit].name
        kind, operands = KINDS.get(self.step.kind, self.step.kind), <list>self.step.operands
        shown = ", ".join(map(str, operands[:MOST_OPERANDS_SHOWN]))
        shown += ", ..." * (len(operands) > MOST_OPERANDS_SHOWN)
        return StrategyError(f"{name!r} proposed an invalid step, {kind} [{shown}]: {self.error}")


cdef int probe(void* asker, const vector[int]& sets, int branch, Probe* outcome) except -1 with gil:
    """Within another probe, the child is only made."""
    cdef Turn turn = <Turn>asker, trial
    cdef Checker* case = turn.case
    cdef CaseNode child = CaseNode()
    cdef vector[int] chosen = sets, none
    case.require_live_sets(chosen)
    case.mend_guide()
    case.copy_without(chosen if branch else none, &child.stored)
    if not branch:
        case.commit_with(chosen, &child.stored)
    child.descend(turn.node, branch)
    trial = Turn(child)
    if turn.prober < 0:
        trial.prober = turn.running
        try:
            trial.take(turn.rules, case.is_cancelled)
        except ValueError as error:
            trial.error = error
            raise trial.explained_error() from None
        case.work += trial.work
    outcome.status = STATUSES.get(trial.end, NODE_OPEN)
    outcome.estimate = max(child.stored.estimate - case.n_taken, 0.0)
    outcome.n_rows, outcome.n_sets = child.stored.rows.size(), child.stored.sets.size()
    return 0


cdef bint cuts_pay(Checker* case) noexcept nogil:
    """Each stride that is gained halves the cases below. Long rows spread the amounts thinly,
    where cuts find little and cost much more."""
    if case.outliers:
        return False
    if not case.node.rounds_of_cuts and case.size() < SMALL_CASE:
        return True
    cdef double length = case.sets_of.items.size() / (USUAL_LENGTH * case.n_plain)
    cdef double cases = min(exp2((case.budget - case.estimate) / case.stride), MOST_CASES)
    return case.node.pace / case.stride * cases > ROUND_COST * max(1.0, length ** 3)


@cython.final
cdef class Rules:
    """The config's strategies, for the cover search. It runs the case rules' turns, credits each
    rule with its work, and tells the listeners what became of each case."""

    cdef Statistics statistics
    cdef vector[int] stages    # by slot
    cdef readonly list beside  # the slots of those that run beside the tree
    cdef bint wants_steps
    cdef bint is_serial        # for a rule in Python, which may keep what it likes
    cdef list turns            # of the batch that runs
    cdef NodeSelection selection
    cdef readonly set suspects  # the slots of the rules that have added a row on trust

    def __init__(self, Statistics statistics, bint wants_steps):
        self.statistics, self.wants_steps, self.beside = statistics, wants_steps, []
        self.stages.assign(len(statistics.strategies), NO_RULE)
        self.suspects, self.selection = set(), NodeSelection()
        for slot, rule in enumerate(statistics.strategies):
            if isinstance(rule, NodeSelection):
                self.selection = rule
            if isinstance(rule, CaseRule):
                self.stages[slot] = BESIDE if rule.runs_beside else rule.stage
                if rule.runs_beside:
                    self.beside.append(slot)
                self.is_serial |= not hasattr(rule, "abi")

    @property
    def room(self):
        """The new cases that the node limit still allows."""
        return self.statistics.limits.node_limit - self.statistics.limits.counted

    def open(self, CaseNode node):
        """For a case that waits for a turn. Returns its priority."""
        cdef NodeRecord* record = node.current_record()
        record.status = NODE_OPEN
        if not record.number:
            self.statistics.last_number += 1
            record.number = self.statistics.last_number
            self.statistics.tell(record, -1)
        return self.selection.case_priority(record)

    def conclude(self, Turn turn):
        """Tell of what a turn has made of its case. One that branches becomes its first child."""
        cdef NodeRecord* record = turn.node.current_record()
        cdef CaseNode sibling
        if turn.end in STATUSES:
            record.status = STATUSES[turn.end]
            self.statistics.tell(record, turn.decider)
        if turn.end == "branched":
            sibling = turn.others[0]
            sibling.split_sets = turn.node.split_sets = turn.split_sets
            sibling.descend(turn.node, 1)
            turn.node.descend(turn.node, 0)

    def run(self, CoverProblem problem, list turns):
        cdef Turn turn
        for turn in turns:
            if turn.beside < 0 and not turn.node.has_had_turn:
                self.statistics.count_node(problem.work, True)
                turn.node.has_had_turn = True
        cdef double started_at = seconds_now(), busy = 1e-9
        cdef Py_ssize_t n_tasks = 1 if self.is_serial else len(turns)
        self.turns = turns
        try:
            with nogil:
                problem.in_parallel(take_turns, <void*>self, n_tasks)
        finally:
            self.turns = None
        for turn in turns:
            if turn.error is not None:
                raise turn.explained_error()
            busy += turn.seconds
            self.suspects.update(turn.suspects)
        # The batch's time on the clock is shared out as that of its turns was.
        cdef double share = min((seconds_now() - started_at) / busy, 1.0)
        for turn in reversed(turns):
            self.credit(turn, share)

    cdef int credit(self, Turn turn, double share) except -1:
        cdef Tally* tally
        cdef Tally own
        cdef size_t slot
        for slot in range(self.stages.size()):
            tally, own = &self.statistics.tallies[slot], turn.tallies[slot]
            tally.seconds += own.seconds * share
            tally.calls += own.calls
            tally.reductions += own.reductions
            tally.cut_offs += own.cut_offs
            self.statistics.called_at += own.seconds * share  # the prover is not charged as well
            if turn.memos[slot]:
                (<CaseRule>self.statistics.pointers[slot]).learn(turn.memos[slot].get())
        return 0


cdef void take_turns(void* context, Py_ssize_t task, const Flag* is_cancelled) noexcept with gil:
    """Entering Python gives the thread a place for a rule's exception."""
    cdef Rules rules = <Rules>context
    cdef Turn turn
    for turn in rules.turns if rules.is_serial else rules.turns[task:task + 1]:
        try:
            turn.take(rules, is_cancelled)
        except BaseException as error:
            turn.error = error
            return
