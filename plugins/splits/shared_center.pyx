"""Split on whether two rows share a centre: either none of their common sets is chosen, or one is.

A split on one set gains little, as a neighbour can replace it. Here both branches gain. Heavy
pairs that the relaxation leaves in doubt are ranked by what splits of the same samples have gained
before (pseudo-costs), and the first few are tried (strong branching).
"""

from libc.math cimport cbrtf, ceil, expf, fabsf, logf, sqrt
from libcpp.algorithm cimport binary_search, partial_sort, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.case cimport SPLIT, Case
from kcenter_core.setcover.relaxation cimport Descent, run_sweeps, start, try_without
from kcenter_core.strategy cimport ABI_VERSION, Lists, Split

from kcenter_core import Option

cdef int SWEEPS_OF_A_TRIAL = 10, WARMING_SWEEPS = 4
cdef double FEWEST_TRIALS = 2, TRIALS_PER_LEVEL = 2
cdef double LEAST_LACK = 0.03, LEAST_GAIN = 0.003  # below which all is noise
cdef double STRIDE_RATE = 0.3, LEAST_STRIDE = 0.02, MOST_STRIDE = 0.5
cdef double OPTIMISM = 1.3  # what a split gains in the end, over its short trial
cdef float LEAST_AMOUNT = 0.002, LEAST_APART = 0.01, WEIGHT_FLOOR = 0.02  # against rounding noise
cdef int USUAL_MEMORY = 200, OWN_MEMORY = 8  # the trials that a mean is over

ctypedef pair[float, int] Rank  # a key to sort by, and a row or a set

cdef struct Pair:
    int row, partner
    float promise  # of a gain in the estimate

cdef struct Trial:
    int sample
    float surprise  # the logarithm of its gain over its promise

ctypedef vector[Trial] Trials


cdef class SharedCenter(Split):
    """Split on whether two rows share a centre, by strong branching."""

    name = "shared-center"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")
    options = (Option("max_trials", 16, "the pairs that strong branching may try", minimum=1),)

    cdef double max_trials
    # The pseudo-costs: by sample, the recent mean of the surprises beyond the usual one.
    cdef vector[float] surprises
    cdef vector[int] counts
    cdef float usual
    cdef int n_trials

    def __init__(self, max_trials):
        self.max_trials = max_trials

    cdef int propose(self, Case* case) except -1 nogil:
        cdef vector[int] common, rest
        cdef Pair best = Pair(0, -1, 0)
        self.try_pairs(case, &best)
        cdef double stride = min(max(OPTIMISM * best.promise, LEAST_STRIDE), MOST_STRIDE)
        case.stride += STRIDE_RATE * (stride - case.stride)
        if best.partner >= 0:
            divide(case, best, common, rest)
            case.propose(SPLIT, common)
        return split_any_set(case)

    cdef int learn(self, void* memo) except -1 nogil:
        cdef Trial trial
        cdef float error
        for trial in (<Trials*>memo)[0]:
            if trial.sample < 0:
                continue
            if trial.sample >= <int>self.counts.size():
                self.counts.resize(trial.sample + 1)
                self.surprises.resize(trial.sample + 1)
            self.n_trials += 1
            self.counts[trial.sample] += 1
            self.usual += (trial.surprise - self.usual) / min(self.n_trials, USUAL_MEMORY)
            error = trial.surprise - self.usual - self.surprises[trial.sample]
            self.surprises[trial.sample] += error / min(self.counts[trial.sample] + 1, OWN_MEMORY)
        return 0

    cdef int try_pairs(self, Case* case, Pair* best) except -1 nogil:
        """The more levels lie below a case, the more trials it is worth."""
        cdef double lack = max(LEAST_LACK, case.budget + LEAST_STRIDE - case.estimate)
        cdef double wanted = max(TRIALS_PER_LEVEL * (lack / case.stride), FEWEST_TRIALS)
        cdef int n_left = <int>ceil(min(wanted, self.max_trials))
        cdef vector[char] is_tried = vector[char](case.n_plain)
        cdef vector[int] common, rest
        cdef vector[Pair] pairs
        cdef Descent descent
        cdef Pair own
        cdef double apart, together
        cdef float gain, surprise
        start(&descent, case, may_repeat=False)
        run_sweeps(&descent, WARMING_SWEEPS, is_far_off=False)
        self.rank_pairs(case, pairs)
        for own in pairs:
            if is_tried[own.row] or is_tried[own.partner]:
                continue
            is_tried[own.row] = is_tried[own.partner] = True
            divide(case, own, common, rest)
            apart = try_without(&descent, common, -1, SWEEPS_OF_A_TRIAL) - case.estimate
            together = try_without(&descent, rest, own.row, SWEEPS_OF_A_TRIAL) - case.estimate
            gain = sqrt(credible(apart, lack) * credible(together, lack))
            surprise = logf(gain / own.promise)
            case.memo[Trials]().push_back(Trial(case.samples[own.row], surprise))
            case.memo[Trials]().push_back(Trial(case.samples[own.partner], surprise))
            if gain > best.promise:
                best[0] = Pair(own.row, own.partner, gain)
            n_left -= 1
            if not n_left:
                break
        return 0

    cdef int rank_pairs(self, Case* case, vector[Pair]& pairs) except -1 nogil:
        """List each row that has weight with its best partner, the most promising first."""
        cdef vector[float] worths = vector[float](case.n_plain)
        cdef vector[float] shared = vector[float](case.n_plain)
        cdef vector[float] factors = vector[float](case.n_plain, 1)
        cdef vector[Pair] best = vector[Pair](case.n_plain)
        cdef vector[Rank] ranks
        cdef Lists[int] partners  # by set
        cdef Rank rank
        cdef float part, most, promise, score, best_score
        cdef int row, each, partner
        for row in range(case.n_plain):
            if case.weights[row] > 0:
                worths[row] = cbrtf(case.weights[row] + WEIGHT_FLOOR)
                if 0 <= case.samples[row] < <int>self.surprises.size():
                    factors[row] = expf(self.surprises[case.samples[row]] / 2)
        for each in range(case.n_sets):
            if case.amounts[each] > LEAST_AMOUNT:
                for row in case.rows_of[each]:
                    if worths[row]:
                        partners.items.push_back(row)
            partners.close()
        for row in range(case.n_plain):
            if not worths[row]:
                continue
            for each in case.sets_of[row]:
                for partner in partners[each]:
                    shared[partner] += case.amounts[each]
            most, best_score = min(shared[row], 1) - LEAST_APART, 0
            for each in case.sets_of[row]:
                case.spend(1 + 4 * partners[each].size())
                for partner in partners[each]:
                    part = shared[partner]
                    shared[partner] = 0
                    if part == 0 or part > most:
                        continue
                    promise = part * <float>(1 - part) * worths[row] * worths[partner]
                    score = promise * factors[row] * factors[partner]
                    if score > best_score:
                        best_score, best[row] = score, Pair(row, partner, promise)
            if best_score > 0:
                ranks.push_back(Rank(-best_score, row))
        sort(ranks.begin(), ranks.end())
        for rank in ranks:
            pairs.push_back(best[rank.second])
        return 0


cdef inline double credible(double gain, double lack) noexcept nogil:
    return min(10 * lack, max(LEAST_GAIN, gain))


cdef int divide(Case* case, Pair own, vector[int]& common, vector[int]& rest) except -1 nogil:
    """List the row's sets: those that the partner has too, and the rest."""
    cdef int each
    common.clear()
    rest.clear()
    for each in case.sets_of[own.row]:
        if binary_search(case.sets_of[own.partner].begin(), case.sets_of[own.partner].end(), each):
            common.push_back(each)
        else:
            rest.push_back(each)
    return 0


cdef int split_any_set(Case* case) except -1 nogil:
    """The engine makes the first split that changes something, so these are a fallback."""
    cdef vector[Rank] doubts
    cdef int i
    for i in range(case.n_sets):
        doubts.push_back(Rank(fabsf(case.amounts[i] - 0.5), i))
    cdef int n_splits = min(<int>doubts.size(), case.budget + 1)
    partial_sort(doubts.begin(), doubts.begin() + n_splits, doubts.end())
    for i in range(n_splits):
        case.propose(SPLIT, vector[int](1, doubts[i].second))
    return 0
