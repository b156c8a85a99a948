"""Integer weights from the relaxation's dual, and what a budget of sets can carry of them."""

from libc.stdint cimport INT64_MAX
from libcpp cimport bool as cpp_bool
from libcpp.algorithm cimport make_heap, pop_heap, sort
from libcpp.utility cimport pair

from kcenter_core.case cimport WEIGH
from kcenter_core.setcover.model cimport SetCover, add_pair, copy
from kcenter_core.strategy cimport Term

cdef extern from *:
    ctypedef long long int128 "__int128"

ctypedef pair[int64_t, int64_t] Pair

cdef int UNIT = 1 << 22
cdef float LIGHT = 0.95   # a set of less load holds no weight down
cdef float HEAVIEST = 64  # the weight of a row that has no set
cdef float WHOLE = 0.98   # an amount that counts as 1
cdef float LEAST_LIMIT = 1e-6
cdef int64_t BARRED = INT64_MAX // 2


cdef int weigh(Weighing* weighing, Case* case, float discount) except -1 nogil:
    """Divide each weight by the load of its heaviest set, so that an error of the relaxation stays
    local. Then raise it as far as its sets have room."""
    cdef SetCover* cover = <SetCover*>case
    cdef vector[float] limits, rough = vector[float](cover.n_sets)
    cdef vector[int] heavy
    cdef float weight, peak, highest = 1
    cdef float most = HEAVIEST if cover.outliers or cover.has_sides() else 1
    cdef int row
    cdef Term term
    cdef double price
    weighing.weights.assign(cover.n_rows, 0)
    weighing.loads.assign(cover.n_sets, 0)
    weighing.total = 0
    for row in range(cover.n_rows):
        weight = cover.weights[row]
        if weight > 0:
            heavy.push_back(row)
            for term in cover.terms(row):
                rough[term.index] += weight * term.factor
    if cover.has_sides():
        highest = find_limits(cover, discount, rough, limits)
    for row in heavy:
        peak = LIGHT
        for term in cover.terms(row):
            peak = max(peak, rough[term.index])
        add(weighing, cover, row, <int>(min(cover.weights[row] / peak / highest, most) * UNIT))
    fill_room(weighing, cover, heavy, limits, highest)
    weighing.total -= spared_by(weighing, cover, &price)
    weighing.refutes = exceeds_capacity(
        weighing.total, weighing.loads, cover.budget, cover.quotas, cover.groups, weighing.light
    )
    cover.spend(3 * cover.size())
    return 0


cdef float find_limits(
    SetCover* cover, float discount, vector[float]& rough, vector[float]& limits
) except -1 nogil:
    """List the load that each set may have, and make the rough loads shares of that. A set that
    is taken whole, or not at all, may have any. Returns the highest price."""
    cdef float limit, highest = 1
    cdef int each, group
    for each in range(cover.n_sets):
        group = cover.groups[each]
        limit = max(cover.prices[group] - discount, LEAST_LIMIT)
        highest = max(highest, limit)
        if cover.amounts[each] > WHOLE or not cover.quotas.admits(group, cover.budget):
            limit = max(limit, rough[each])
        limits.push_back(limit)
        rough[each] /= limit
    return highest


cdef int fill_room(
    Weighing* weighing, SetCover* cover, vector[int]& rows, vector[float]& limits, float highest
) except -1 nogil:
    cdef int64_t limit = greatest(weighing.loads)
    cdef double price, cap
    cdef float room
    cdef int row
    cdef Term term
    spared_by(weighing, cover, &price)
    for row in rows:
        room = UNIT
        if cover.sizes[row]:
            cap = price * cover.sizes[row] / cover.needs[row]
            room = min(cap - weighing.weights[row], <double>HEAVIEST * UNIT)
        for term in cover.terms(row):
            if not limits.empty():
                limit = <int64_t>(limits[term.index] / highest * UNIT)
            room = min(room, <float>(limit - weighing.loads[term.index]) / term.factor)
        if room > 2:
            room -= 1
            add(weighing, cover, row, <int>room)
    return 0


cdef void add(Weighing* weighing, SetCover* cover, int row, int64_t weight) noexcept nogil:
    cdef int64_t* loads = weighing.loads.data()
    cdef Term term
    weighing.weights[row] += weight
    weighing.total += weight * cover.needs[row]
    for term in cover.terms(row):
        loads[term.index] += weight * term.factor


cdef int64_t greatest(vector[int64_t]& loads) noexcept nogil:
    cdef int64_t load, heaviest = 1
    for load in loads:
        heaviest = max(heaviest, load)
    return heaviest


cdef int64_t spared_by(Weighing* weighing, SetCover* cover, double* price) except -1 nogil:
    cdef vector[int64_t] weights
    cdef int row
    for row in range(cover.n_rows if cover.outliers else 0):
        weights.push_back(<int64_t>weighing.weights[row] * cover.needs[row])
    return spared_weight(weights, cover.sizes, cover.outliers, price)


cdef int propose_weights(Weighing* weighing, Case* case) except -1 nogil:
    cdef vector[int] pairs
    cdef int row
    if weighing.refutes or not weighing.light.empty():
        for row in range(case.n_rows):
            if weighing.weights[row]:
                add_pair(pairs, row, weighing.weights[row])
        case.propose(WEIGH, pairs)
    return 0


cdef int exceeds_capacity(
    int64_t total, vector[int64_t]& loads, int budget, Quotas& quotas, vector[int]& groups,
    vector[int]& light,
) except -1 nogil:
    cdef vector[int64_t] displaced  # by group: the load that has to make way for another set
    cdef int128 capacity
    cdef int each, group = 0
    light.clear()
    if quotas.size():
        capacity = choose_greedily(loads, budget, quotas, groups, displaced)
    else:
        displaced.push_back(greatest(loads))
        capacity = <int128>budget * displaced[0]
    if total > capacity:
        return True
    for each in range(<int>loads.size()):
        if quotas.size():
            group = groups[each]
        if capacity - displaced[group] + loads[each] < total:
            light.push_back(each)
    return False


cdef int64_t choose_greedily(
    vector[int64_t]& loads, int budget, Quotas& quotas, vector[int]& groups,
    vector[int64_t]& displaced,
) except -1 nogil:
    """Returns the most load that distinct sets can carry, which is exact on a matroid."""
    cdef Quotas left
    cdef vector[Pair] heap
    cdef int64_t load, capacity = 0, beyond_reserve = BARRED
    cdef int each, group
    copy(left, quotas)
    displaced.assign(left.size(), BARRED)
    for each in range(<int>loads.size()):
        if loads[each] > 0:
            heap.push_back(Pair(loads[each], groups[each]))
    make_heap(heap.begin(), heap.end())
    while budget > 0 and not heap.empty():
        pop_heap(heap.begin(), heap.end())
        load, group = heap.back().first, heap.back().second
        heap.pop_back()
        if left.admits(group, budget):
            left.take(group)
            budget, capacity = budget - 1, capacity + load
            displaced[group] = load
    for group in range(left.size()):
        if left.least[group] < 0:
            beyond_reserve = min(beyond_reserve, displaced[group])
    for group in range(left.size()):
        if left.admits(group, budget):
            displaced[group] = 0
        elif left.most[group] > 0 and beyond_reserve < displaced[group]:
            displaced[group] = beyond_reserve
    return capacity


cdef int64_t spared_weight(
    vector[int64_t]& weights, vector[int64_t]& sizes, int64_t outliers, double* price
) except -1 nogil:
    cdef vector[Pair] rows
    cdef Pair row
    cdef int64_t spared = 0
    cdef size_t i
    for i in range(weights.size()):
        if weights[i] and sizes[i]:
            rows.push_back(Pair(weights[i], sizes[i]))
    sort(rows.begin(), rows.end(), is_denser)
    price[0] = 0
    for row in rows:
        spared += <int64_t>(<int128>row.first * min(row.second, outliers) // row.second)
        outliers -= row.second
        if outliers <= 0:
            price[0] = <double>row.first / row.second
            break
    return spared


cdef inline cpp_bool is_denser(Pair one, Pair other) noexcept nogil:
    return <int128>one.first * other.second > <int128>other.first * one.second
