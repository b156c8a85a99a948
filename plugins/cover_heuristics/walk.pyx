"""Row-weighting local search for a cover, beside the tree.

It starts from the last cover that it found, as successive questions differ little. Unlike `swap`,
it has a table that is reduced and stays the same, so it can keep each set's gain up to date, and
pass over most sets by that alone.

With demand, little is gained by weights that change, so it anneals, in ever longer coolings.
"""

from libc.stdint cimport INT64_MAX, int64_t
from libcpp.algorithm cimport max_element
from libcpp.vector cimport vector

from kcenter_core.case cimport OFFER, Case
from kcenter_core.setcover.local_search cimport (
    LocalSearch,
    add_center,
    add_row,
    anneal,
    complete,
    is_done,
    set_quotas,
    start,
    step,
)
from kcenter_core.strategy cimport ABI_VERSION, CoverHeuristic

cdef double HOT = 0.025, COLD = 0.002  # temperatures, as shares of the demand that a centre covers
cdef double FIRST_SWEEPS = 30, LONGER = 1.5
cdef int TRIALS_AT_ONCE = 64, MOST_WEIGHT = 1 << 28


# What one question leaves for the next. It goes by sample, as the rows change.
cdef cppclass WarmStart:
    vector[vector[int]] covered  # by each centre
    vector[int] weights          # empty unless a cover was found
    double sweeps                # the length of the next cooling, in trials for each set


cdef cppclass Walk:
    LocalSearch search
    WarmStart next
    bint has_started
    # With demand, the weights are the sizes in this unit.
    int64_t unit, total_weight, trials, least_uncovered
    vector[int] best


cdef class Walking(CoverHeuristic):
    """Exchange sets one at a time, on the first case."""

    name = "walk"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")
    runs_beside = True

    cdef WarmStart last

    cdef int propose(self, Case* case) except -1 nogil:
        if not case.effort:  # in the tree, a case changes under the search that the memo keeps
            return 0
        cdef Walk* walk = case.memo[Walk]()
        if not walk.has_started:
            begin(walk, case, &self.last)
        if walk.unit:
            return cool(walk, case)
        while not is_done(&walk.search) and case.work < case.effort:
            case.spend(step(&walk.search))
        if is_done(&walk.search):
            case.propose(OFFER, walk.search.centers)
            remember(walk, case)
        return 0

    cdef int learn(self, void* memo) except -1 nogil:
        cdef Walk* walk = <Walk*>memo
        if not walk.next.weights.empty():
            self.last = walk.next
        self.last.sweeps = max(self.last.sweeps, walk.next.sweeps)
        return 0


cdef int begin(Walk* walk, Case* case, WarmStart* last) except -1 nogil:
    cdef LocalSearch* search = &walk.search
    cdef int row, weight
    walk.has_started, walk.least_uncovered = True, INT64_MAX
    walk.next.sweeps = max(last.sweeps, FIRST_SWEEPS)
    for row in range(<int>case.sizes.size()):
        if case.sizes[row] > 1:
            walk.unit = max(walk.unit, case.sizes[row] // MOST_WEIGHT + 1)
    for row in range(case.n_plain):
        search.has_needs |= case.needs[row] > 1
    search.sets_of.view(case.sets_of)
    search.rows_of.view(case.rows_of)
    search.outliers, search.keeps_gains = 0 if walk.unit else case.outliers, True
    set_quotas(search, case.groups, case.least, case.most)
    start(search, case.budget, case.draws.state)
    for row in range(case.n_plain):
        weight = 1
        if walk.unit:
            weight = (case.sizes[row] + walk.unit - 1) // walk.unit
        elif <size_t>case.samples[row] < last.weights.size():
            weight += last.weights[case.samples[row]] // 2
        walk.total_weight += weight
        add_row(search, weight, case.needs[row])
    restore_centers(search, case, last)
    complete(search)
    search.keeps_gains = not walk.unit
    case.spend(case.size() + <int64_t>case.budget * case.n_sets)
    return 0


cdef int restore_centers(LocalSearch* search, Case* case, WarmStart* last) except -1 nogil:
    """Put each centre on the set that covers most of what it covered last time."""
    cdef vector[int] row_of = vector[int](case.samples[case.n_plain - 1] + 1, -1), overlaps
    cdef int row, cluster, sample, candidate
    for row in range(case.n_plain):
        row_of[case.samples[row]] = row
    for cluster in range(min(<int>last.covered.size(), <int>case.budget)):
        overlaps.assign(case.n_sets, 0)
        for sample in last.covered[cluster]:
            if <size_t>sample < row_of.size() and row_of[sample] >= 0:
                for candidate in search.sets_of[row_of[sample]]:
                    overlaps[candidate] += 1
        candidate = max_element(overlaps.begin(), overlaps.end()) - overlaps.begin()
        if overlaps[candidate]:
            add_center(search, candidate)
    return 0


cdef int remember(Walk* walk, Case* case) except -1 nogil:
    cdef int row, cluster
    walk.next.covered.assign(walk.search.centers.size(), vector[int]())
    for cluster in range(<int>walk.search.centers.size()):
        for row in walk.search.rows_of[walk.search.centers[cluster]]:
            walk.next.covered[cluster].push_back(case.samples[row])
    walk.next.weights.resize(case.samples[case.n_plain - 1] + 1)
    for row in range(case.n_plain):
        walk.next.weights[case.samples[row]] = walk.search.rows[row].weight
    return 0


cdef int cool(Walk* walk, Case* case) except -1 nogil:
    """The best of a cooling is offered only at its end, as the next question would end it."""
    cdef LocalSearch* search = &walk.search
    cdef double done, covered, temperature
    while case.work < case.effort and search.k:
        done = walk.trials / (walk.next.sweeps * case.n_sets)
        covered = <double>(walk.total_weight - search.losses[search.k]) / search.k
        temperature = (covered + 1) * HOT * (COLD / HOT) ** done
        for _ in range(TRIALS_AT_ONCE):
            case.spend(anneal(search, temperature))
            if search.losses[search.k] < walk.least_uncovered:
                walk.least_uncovered, walk.best = search.losses[search.k], search.centers
        walk.trials += TRIALS_AT_ONCE
        if done >= 1:
            walk.trials, walk.next.sweeps = 0, LONGER * walk.next.sweeps
            if demand_left(walk, case) <= case.outliers:
                case.propose(OFFER, walk.best)
                break
    return 0


cdef int64_t demand_left(Walk* walk, Case* case) except -1 nogil:
    """By the best centres, in exact sizes."""
    cdef vector[int64_t] left = case.sizes
    cdef int64_t total = 0, size
    cdef int candidate, row
    for candidate in walk.best:
        for row in walk.search.rows_of[candidate]:
            left[row] = 0
    for size in left:
        total += size
    return total
