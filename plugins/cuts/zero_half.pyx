"""Zero-half cuts: add up some rows, halve the sum, and round up.

If the needs sum to an odd number, rounding gains a half. It loses half of the rows' slack, and
half of the amount of each set whose factors sum to an odd number. So some rows give a violated cut
if that *loss*, doubled, is below 1. They may be earlier cuts. A short tabu search from each heavy
row looks for such sums.
"""

from libc.math cimport INFINITY, sqrtf
from libc.stdint cimport int64_t
from libcpp.algorithm cimport find, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.case cimport CUT, Case
from kcenter_core.setcover.model cimport add_pair, transpose
from kcenter_core.setcover.relaxation cimport LARGEST_FACTOR
from kcenter_core.strategy cimport ABI_VERSION, Cut, Lists, Term

from kcenter_core import Option

cdef float MOST_SLACK = 0.08      # of a row that may take part
cdef float LEAST_AMOUNT = 0.005   # below which a set counts as unused
cdef float MOST_LOSS = 0.95       # a weaker cut does not repay its row
cdef float COST_OF_NEED = 0.0005  # which keeps needless rows out of a sum
cdef float MOST_OVERLAP = 0.3     # of a cut's rows with those of better cuts
cdef float EVEN_HANDICAP = 0.15   # on a step that makes the need even
cdef int STEPS = 20, TABU_STEPS = 2


cdef class ZeroHalf(Cut):
    """Halve a sum of rows, and round it up."""

    name = "zero-half"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")
    options = (Option("effort", 120, "operations in a round, for each term of a case", minimum=1),)

    cdef int64_t effort

    def __init__(self, effort):
        self.effort = effort

    cdef int propose(self, Case* case) except -1 nogil:
        cdef TabuSearch search
        cdef vector[int] order
        cdef int row
        search.start(case)
        for row in range(<int>search.rows.size()):
            order.push_back(row)
        case.draws.shuffle(order.data(), order.size())
        for row in order:
            if case.weights[search.rows[row]] > 0 and search.work < self.effort * case.size():
                search.run_from(row)
        return search.propose_best()


cdef cppclass TabuSearch:
    Case* cover
    vector[int] rows  # those of little slack; all below go by their positions in this
    Lists[int] odd_sets, odd_rows
    vector[float] slacks
    vector[float] changes, first_changes  # what toggling a row does to the loss: now, and at first
    vector[unsigned char] has_odd_need, is_in, is_odd_set
    vector[int] members, near             # the rows of the sum, and those that share a set with it
    vector[int] free_at, row_seen_in, set_seen_in
    int clock, n_runs
    int64_t work
    vector[vector[int]] sums
    vector[pair[float, int]] ranks        # of the sums: the negative worth, and the position

    int start(Case* case) except -1 nogil:
        cdef float slack, odd_amount
        cdef int row
        cdef Term term
        this.cover, this.clock, this.n_runs, this.work = case, 0, 0, 0
        for row in range(case.n_rows):
            slack, odd_amount = -case.needs[row], 0
            for term in case.terms(row):
                slack += term.factor * case.amounts[term.index]
            if slack > MOST_SLACK:
                continue
            for term in case.terms(row):
                if term.factor % 2 and case.amounts[term.index] >= LEAST_AMOUNT:
                    this.odd_sets.items.push_back(term.index)
                    odd_amount += case.amounts[term.index]
            this.odd_sets.close()
            slack = max(slack, 0) + COST_OF_NEED * case.needs[row]
            this.rows.push_back(row)
            this.slacks.push_back(slack)
            this.changes.push_back(odd_amount + slack)
            this.first_changes.push_back(odd_amount + slack)
            this.has_odd_need.push_back(case.needs[row] & 1)
        transpose(this.odd_sets, case.n_sets, this.odd_rows)
        this.is_in.resize(this.rows.size())
        this.free_at.resize(this.rows.size())
        this.row_seen_in.resize(this.rows.size())
        this.is_odd_set.resize(case.n_sets)
        this.set_seen_in.resize(case.n_sets)
        case.spend(3 * case.size())
        return 0

    int run_from(int row) except -1 nogil:
        cdef vector[int] best
        cdef float worth, best_worth = 0, loss = 0
        cdef int step, need = 0
        cdef int64_t work_before = this.work
        this.n_runs += 1
        for step in range(STEPS):
            loss += this.changes[row]
            this.toggle(row)
            need += this.cover.needs[this.rows[row]] * (1 if this.is_in[row] else -1)
            this.clock += 1
            this.free_at[row] = this.clock + STEPS
            if step:
                this.free_at[row] = this.clock + TABU_STEPS + this.cover.draws.below(3)
            if need % 2 and loss < MOST_LOSS:
                worth = <float>(1 - loss) / sqrtf(need)
                if worth > best_worth:
                    best_worth = worth
                    best.assign(this.members.begin(), this.members.end())
            row = this.best_step(need % 2)
            this.work += 2 * this.near.size()
            if row < 0:
                break
        if best_worth > 0:
            this.ranks.push_back(pair[float, int](-best_worth, this.sums.size()))
            this.sums.push_back(best)
        this.clear_sum()
        this.cover.spend(this.work - work_before)
        return 0

    int toggle(int row) except -1 nogil:
        cdef float* changes = this.changes.data()
        cdef float change
        cdef int each, other
        this.is_in[row] ^= 1
        if this.is_in[row]:
            this.members.push_back(row)
        else:
            this.members.erase(find(this.members.begin(), this.members.end(), row))
        changes[row] += (-2 if this.is_in[row] else 2) * this.slacks[row]
        for each in this.odd_sets[row]:
            this.is_odd_set[each] ^= 1
            change = (-2 if this.is_odd_set[each] else 2) * this.cover.amounts[each]
            for other in this.odd_rows[each]:
                changes[other] += change
            this.work += 10 + this.odd_rows[each].size()
            if this.set_seen_in[each] == this.n_runs:
                continue
            this.set_seen_in[each] = this.n_runs
            for other in this.odd_rows[each]:
                if this.row_seen_in[other] != this.n_runs:
                    this.row_seen_in[other] = this.n_runs
                    this.near.push_back(other)
            this.work += 3 * this.odd_rows[each].size()
        return 0

    int best_step(char is_odd) noexcept nogil:
        """The row to toggle next, or -1."""
        cdef float change, least = INFINITY
        cdef float[2] handicaps = [EVEN_HANDICAP * (not is_odd), EVEN_HANDICAP * is_odd]
        cdef int row, best = -1
        for row in this.near:
            change = this.changes[row] + handicaps[this.has_odd_need[row]]
            if change < least and this.free_at[row] <= this.clock:
                best, least = row, change
        return best

    void clear_sum() noexcept nogil:
        cdef int row, each
        for row in this.members:
            this.is_in[row], this.changes[row] = False, this.first_changes[row]
            for each in this.odd_sets[row]:
                this.is_odd_set[each] = False
        for row in this.near:
            this.changes[row] = this.first_changes[row]
        this.members.clear()
        this.near.clear()
        this.clock += STEPS

    int propose_best() except -1 nogil:
        cdef vector[int] uses = vector[int](this.rows.size())
        cdef pair[float, int] rank
        cdef int row, overlap
        sort(this.ranks.begin(), this.ranks.end())
        for rank in this.ranks:
            overlap = 0
            for row in this.sums[rank.second]:
                overlap += uses[row]
            if overlap <= MOST_OVERLAP * this.sums[rank.second].size():
                for row in this.sums[rank.second]:
                    uses[row] += 1
                this.propose(this.sums[rank.second])
        return 0

    int propose(vector[int]& members) except -1 nogil:
        cdef vector[int] factors = vector[int](this.cover.n_sets), operands = vector[int](1, 2)
        cdef int row
        cdef Term term
        this.cover.spend(this.cover.n_sets)
        for row in members:
            for term in this.cover.terms(this.rows[row]):
                factors[term.index] += term.factor
                if factors[term.index] > 2 * LARGEST_FACTOR:
                    return 0
            add_pair(operands, this.rows[row], 1)
        this.cover.propose(CUT, operands)
        return 0
