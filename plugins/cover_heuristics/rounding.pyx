"""Take all sets that the relaxation uses, and give up the needless ones, the least used first."""

from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.case cimport OFFER, Case
from kcenter_core.quotas cimport Quotas
from kcenter_core.strategy cimport ABI_VERSION, CoverHeuristic


cdef class Rounding(CoverHeuristic):
    """Round the relaxation to a cover."""

    name = "rounding"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")

    cdef int propose(self, Case* case) except -1 nogil:
        cdef vector[pair[float, int]] used
        cdef vector[int] chosen, covers = vector[int](case.n_plain)
        cdef int each, row
        cdef int64_t spare = case.outliers
        cdef pair[float, int] entry
        for each in range(case.n_sets):
            if case.amounts[each] > 0:
                used.push_back(pair[float, int](case.amounts[each], each))
                for row in case.rows_of[each]:
                    covers[row] += 1
        case.spend(case.size() + 30 * used.size())
        for row in range(case.n_plain):
            if covers[row] < case.needs[row]:
                spare -= cost_of_leaving(case, row)
        sort(used.begin(), used.end())
        for entry in used:
            if not give_up(case, entry.second, covers, &spare):
                chosen.push_back(entry.second)
        if spare >= 0 and <int>chosen.size() <= case.budget and keeps_quotas(case, chosen):
            case.propose(OFFER, chosen)
        return 0


cdef int keeps_quotas(Case* case, vector[int]& chosen) except -1 nogil:
    cdef int budget = case.budget, each
    cdef Quotas quotas
    quotas.set(case.least, case.most)
    for each in chosen:
        if case.has_sides():
            if not quotas.admits(case.groups[each], budget):
                return False
            quotas.take(case.groups[each])
            budget -= 1
    return True


cdef inline int64_t cost_of_leaving(Case* case, int row) noexcept nogil:
    """With outliers, a cover need not keep to the rows of the splits."""
    return case.sizes[row] + (not case.outliers)


cdef bint give_up(Case* case, int each, vector[int]& covers, int64_t* spare) noexcept nogil:
    cdef int64_t cost = 0
    cdef int row
    for row in case.rows_of[each]:
        if covers[row] == case.needs[row]:
            cost += cost_of_leaving(case, row)
    if cost > spare[0]:
        return False
    spare[0] -= cost
    for row in case.rows_of[each]:
        covers[row] -= 1
    return True
