"""Runs the cover search on the solve's threads, and credits each rule with its work."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.string cimport string

from kcenter_core._engine.knowledge.statistics cimport Tally
from kcenter_core._runtime.limits cimport seconds_now
from kcenter_core.bits cimport Word
from kcenter_core.case cimport Case
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, CaseRule, Flag

from kcenter_core._errors import StrategyError

cdef extern from "search.hpp" namespace "cover" nogil:
    enum:
        BESIDE

    cdef struct Rule:
        void* strategy
        int stage

    cdef cppclass Rules:
        vector[Rule] all
        int (*propose)(void*, Case*) except -1 nogil
        int (*learn)(void*, void*) except -1 nogil

    cdef struct Effect:
        int64_t calls, reductions, cut_offs
        double seconds

    cdef cppclass Report:
        vector[Effect] effects
        double seconds
        int culprit
        int kind "step.kind"
        vector[int] operands "step.operands"
        string reason

    cdef cppclass Tree:
        bint is_stuck, is_covered
        vector[int] cover
        bint is_decided()
        void write_proof(vector[int]& steps) except +

    cdef cppclass Question:
        int k, n_samples
        int64_t outliers
        vector[int] needs, groups, least, most
        vector[int64_t] sizes

    cdef cppclass Search:
        Tree tree
        vector[Report] reports
        bint is_of(const Question&, const Word* signatures, size_t size)
        double work_left()
        int begin_batch(double share_beside) except +
        void run(int task, const Flag* is_cancelled) except +
        int64_t end_batch() except +

    shared_ptr[void] new_search "std::make_shared<cover::Search>"(
        const Rules&, const Question&, const Word*, size_t size, bint is_recorded
    ) except +

KINDS = dict(enumerate("implied dominated forced cut weigh split part offer".split(), 1))
MOST_OPERANDS_SHOWN = 24


@cython.final
cdef class CoverSearch:
    def __init__(self, CoverProblem problem, Statistics statistics):
        cdef Rules rules
        rules.propose, rules.learn = propose, learn
        self.statistics, self.errors = statistics, {}
        for slot, rule in enumerate(statistics.strategies):
            if isinstance(rule, CaseRule):
                rules.all.push_back(Rule(<void*>rule, BESIDE if rule.runs_beside else rule.stage))
                self.slots.push_back(slot)
                self.is_serial |= not hasattr(rule, "abi")
        self.search = new_search(
            rules, question_of(problem), problem.signatures,
            problem.n_candidates * problem.sample_words, problem.wants_steps,
        )

    cdef bint is_open(self, CoverProblem problem) noexcept nogil:
        return not search_of(self).tree.is_decided() and search_of(self).is_of(
            question_of(problem), problem.signatures, problem.n_candidates * problem.sample_words
        )

    cdef Outcome advance(self, CoverProblem problem, double share) except? Outcome.UNDECIDED nogil:
        cdef Search* search = search_of(self)
        cdef double started_at = seconds_now()
        cdef int n_tasks
        problem.work_left = INFINITY
        if search.tree.is_stuck:
            return UNDECIDED
        if not search.tree.is_decided():
            n_tasks = search.begin_batch(share)
            problem.in_parallel(run_tasks, <void*>self, 1 if self.is_serial else n_tasks)
            self.account(seconds_now() - started_at)
            problem.spend(search.end_batch())
        if not search.tree.is_decided():
            problem.work_left = INFINITY if search.tree.is_stuck else search.work_left()
            return UNDECIDED
        if search.tree.is_covered:
            problem.centers.assign(search.tree.cover.begin(), search.tree.cover.end())
            problem.centers.resize(max(problem.centers.size(), <size_t>1))  # outliers may be all
            return COVERED
        if problem.wants_steps:
            search.tree.write_proof(problem.steps)
        return REFUTED

    cdef int account(self, double seconds) except -1 nogil:
        """The batch's time on the clock is shared out as that of its tasks was."""
        cdef vector[Report]* reports = &search_of(self).reports
        cdef double of_tasks = 1e-9, own
        cdef Effect effect
        cdef Tally* tally
        cdef size_t task, rule
        for task in range(reports.size()):
            if reports[0][task].culprit >= 0 or reports[0][task].seconds < 0:
                with gil:
                    raise self.errors.get(task) or invalid_step(self, &reports[0][task])
            of_tasks += reports[0][task].seconds
        for task in range(reports.size()):
            for rule in range(self.slots.size()):
                effect = reports[0][task].effects[rule]
                tally = &self.statistics.tallies[self.slots[rule]]
                own = effect.seconds * min(seconds / of_tasks, 1.0)
                tally.seconds += own
                tally.calls += effect.calls
                tally.reductions += effect.reductions
                tally.cut_offs += effect.cut_offs
                self.statistics.called_at += own  # so that the prover is not charged as well
        return 0


cdef inline Search* search_of(CoverSearch owner) noexcept nogil:
    return <Search*>owner.search.get()


cdef Question question_of(CoverProblem problem) noexcept nogil:
    cdef Question own
    own.k, own.n_samples, own.outliers = problem.k, problem.n_samples, problem.spare
    own.needs, own.sizes = problem.sides.needs, problem.sides.sizes
    own.groups, own.least, own.most = problem.sides.groups, problem.sides.least, problem.sides.most
    return own


cdef int propose(void* rule, Case* case) except -1 nogil:
    return (<CaseRule>rule).propose(case)


cdef int learn(void* rule, void* memo) except -1 nogil:
    return (<CaseRule>rule).learn(memo)


cdef void run_tasks(void* context, Py_ssize_t first, const Flag* is_cancelled) noexcept with gil:
    """Entering Python gives the thread a place for a rule's exception."""
    cdef CoverSearch self = <CoverSearch>context
    cdef Search* search = search_of(self)
    cdef int task
    for task in range(first, <Py_ssize_t>search.reports.size() if self.is_serial else first + 1):
        try:
            with nogil:
                search.run(task, is_cancelled)
        except BaseException as error:
            self.errors[task], search.reports[task].seconds = error, -1
            return


cdef object invalid_step(CoverSearch search, Report* report):
    name = search.statistics.strategies[search.slots[report.culprit]].name
    operands = <list>report.operands
    shown = ", ".join(map(str, operands[:MOST_OPERANDS_SHOWN]))
    shown += ", ..." * (len(operands) > MOST_OPERANDS_SHOWN)
    return StrategyError(
        f"{name!r} proposed an invalid step, {KINDS.get(report.kind, report.kind)} [{shown}]: "
        f"{report.reason.decode()}"
    )
