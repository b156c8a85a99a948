"""The linear relaxation of a set cover, by the method of multipliers with coordinate descent.

It has no basis to keep, so rows and sets come and go freely, and a warm start is two short arrays.
Nothing here has to be exact, as `weighing` turns any weights into a valid proof.

With outliers, leaving a sample out has a price, and no row weighs more than that would cost.
With sides, a set costs its group's price.
"""

from libc.math cimport INFINITY, sqrtf
from libc.stdint cimport int64_t
from libcpp.algorithm cimport partial_sort
from libcpp.utility cimport pair

from kcenter_core.setcover.model cimport copy, transpose
from kcenter_core.strategy cimport Term

cdef extern from "sweep.hpp" namespace "kcenter::sweep" nogil:
    double descend(Descent& descent, int n_sets)
    void add_amount(Descent& descent, int set, float step)
    void price_outliers(Descent& descent)

# On an uncovered row, in mean weights. Short sets converge better with less, by their root.
cdef float PENALTY = 0.67, MOST_PENALTY = 4.5
cdef float QUOTA_PENALTY = 0.7
cdef float LEAST_CURVATURE = 0.3  # in penalties: it keeps a step finite
cdef float DIVERGED = 1e6         # such a weight or amount starts again at 0
cdef int PROBES = 12              # the sets by which rows are compared


cdef int start(Descent* descent, Case* case, bint may_repeat) except -1 nogil:
    cdef SetCover* cover = <SetCover*>case
    cdef int64_t size
    cdef int each
    descent.cover, descent.most_amount = cover, INFINITY if may_repeat else 1
    descent.unit, descent.outlier_price = 1, 0
    if cover.outliers and cover.has_sides():
        for size in cover.sizes:
            descent.unit = max(descent.unit, <float>size)
    pack_rows(descent)
    start_rows(descent)
    start_prices(descent)
    descent.order.resize(cover.n_sets)
    descent.at.amounts.assign(cover.n_sets, 0)
    descent.at.rests.assign(cover.n_sets, 0)
    for each in range(cover.n_sets):
        if cover.amounts[each] > 0:
            add_amount(descent[0], each, cover.amounts[each])
    if cover.outliers:
        price_outliers(descent[0])
    cover.spend(2 * cover.size())
    return 0


cdef int start_rows(Descent* descent) except -1 nogil:
    cdef SetCover* cover = descent.cover
    cdef float n_terms = max(cover.rows_of.items.size(), <size_t>1)
    cdef float set_length = n_terms / max(cover.n_sets, 1)
    cdef float row_length = n_terms / max(cover.n_plain, 1)
    cdef float usual = min(PENALTY * sqrtf(set_length), MOST_PENALTY) / set_length
    cdef float penalty, need, squares
    cdef int row, slot
    cdef Term term
    descent.least_curvature = LEAST_CURVATURE * usual
    descent.room = usual * (cover.outliers / descent.unit)
    descent.at.weights.reset(descent.n_blocks)
    descent.at.pulls.reset(descent.n_blocks)
    descent.penalties.reset(descent.n_blocks)
    descent.half_inverses.reset(descent.n_blocks)
    if cover.outliers:
        descent.sizes.reset(descent.n_blocks)
        descent.caps.reset(descent.n_blocks)
    for row in range(cover.n_rows):
        slot, penalty, need = descent.slots[row], usual, cover.needs[row]
        if row >= cover.n_plain:  # a long cut would else pull much harder than a plain row
            squares = row_length
            for term in cover.terms(row):
                squares += <float>term.factor * term.factor
                if term.factor > LARGEST_FACTOR:
                    need = 0
            penalty *= <float>(2 * row_length / squares)
        descent.penalties[slot], descent.half_inverses[slot] = penalty, 0.5 / penalty
        descent.at.weights[slot] = cover.weights[row]
        descent.at.pulls[slot] = cover.weights[row] + penalty * need
        if cover.outliers:
            descent.sizes[slot] = <float>cover.sizes[row] / descent.unit / cover.needs[row]
    return 0


cdef int start_prices(Descent* descent) except -1 nogil:
    cdef SetCover* cover = descent.cover
    cdef GroupPrice* own
    cdef float price
    cdef size_t group
    descent.at.groups.resize(cover.quotas.size())
    for group in range(descent.at.groups.size()):
        own, price = &descent.at.groups[group], 1
        if group < cover.prices.size():
            price = cover.prices[group]
        own.least = max(cover.quotas.least[group], 0)
        own.most = max(cover.quotas.most[group], 0)
        own.count, own.surcharge = 0, max(price - 1, 0)
        own.rebate = max(1 - price, 0) * (own.least > 0)
        own.below = QUOTA_PENALTY / sqrtf(1 + own.least)
        own.above = QUOTA_PENALTY / sqrtf(1 + own.most)
    return 0


cdef int pack_rows(Descent* descent) except -1 nogil:
    """Put rows that share most sets into one SIMD block, so that a set has few and full tiles."""
    cdef SetCover* cover = descent.cover
    cdef Lists[Tile] by_block
    cdef vector[uint32_t] factors = vector[uint32_t](cover.n_sets)
    cdef vector[int] sets = vector[int](cover.n_sets + 1), shared = vector[int](cover.n_rows)
    cdef vector[pair[int, int]] alike
    cdef int first, row, lane, n_sets, i, spare = 0
    cdef Term term
    descent.slots.assign(cover.n_rows, -1)
    for first in range(cover.n_rows):
        if descent.slots[first] >= 0:
            continue
        rank_alike(descent, first, shared, alike)
        n_sets = 0
        for lane in range(LANES):
            while spare < cover.n_rows and descent.slots[spare] >= 0:
                spare += 1
            row = alike[lane - 1].second if 0 < lane <= <int>alike.size() else spare
            if row == cover.n_rows:
                break
            descent.slots[row] = by_block.size() * LANES + lane
            for term in cover.terms(row):
                sets[n_sets] = term.index
                n_sets += not factors[term.index]
                factors[term.index] |= <uint32_t>min(term.factor, <int>LARGEST_FACTOR) << 4 * lane
        for i in range(n_sets):
            by_block.items.push_back(Tile(sets[i], factors[sets[i]]))
            factors[sets[i]] = 0
        by_block.close()
    descent.n_blocks = by_block.size()
    transpose(by_block, cover.n_sets, descent.tiles)
    cover.spend(3 * cover.size() + 6 * by_block.items.size())
    return 0


cdef int rank_alike(
    Descent* descent, int row, vector[int]& shared, vector[pair[int, int]]& alike
) except -1 nogil:
    """List the rows without a slot that share sets with this one, the best for its block first."""
    cdef SetCover* cover = descent.cover
    cdef int other, seen = 0, stride = cover.length_of(row) // PROBES + 1
    cdef Term term, cut
    cdef size_t i
    alike.clear()
    shared[row] = 1  # so that it is not listed itself
    for term in cover.terms(row):
        seen += 1
        if (seen - 1) % stride:
            continue
        if row < cover.n_plain:
            for other in cover.rows_of[term.index]:
                count_shared(descent, other, shared, alike)
        else:
            for cut in cover.cuts_of[term.index]:
                count_shared(descent, cover.n_plain + cut.index, shared, alike)
        cover.spend(2 * cover.rows_of[term.index].size())
    for i in range(alike.size()):  # the sets that it would add to the block, less those it shares
        other = alike[i].second
        alike[i].first = cover.length_of(other) - 3 * stride * shared[other]
        shared[other] = 0
    partial_sort(alike.begin(), alike.begin() + min(<int>alike.size(), LANES - 1), alike.end())
    return 0


cdef inline int count_shared(
    Descent* descent, int row, vector[int]& shared, vector[pair[int, int]]& alike
) except -1 nogil:
    if descent.slots[row] < 0:
        if not shared[row]:
            alike.push_back(pair[int, int](0, row))
        shared[row] += 1
    return 0


cdef double run_sweeps(Descent* descent, int sweeps, bint is_far_off) except? -1 nogil:
    cdef int done, n_counted = sweeps // 2 if is_far_off else sweeps
    cdef double value, estimate = 0
    descent.mean_weights.reset(descent.n_blocks)
    descent.mean_prices.assign(descent.at.groups.size(), 0)
    for done in range(sweeps):
        value = sweep(descent)
        if done >= sweeps - n_counted:
            estimate += value / n_counted
            add_to_means(descent, n_counted)
    return estimate


cdef double sweep(Descent* descent) except? -1 nogil:
    """A step on each set, and then on the multipliers. Returns the augmented Lagrangian."""
    cdef int each, n_awake = 0, n_sets = descent.cover.n_sets
    cdef int* order = descent.order.data()
    cdef int* rests = descent.at.rests.data()
    for each in range(n_sets):
        rests[each] -= 1
        order[n_awake] = each
        n_awake += rests[each] < 0
    descent.cover.draws.shuffle(order, n_awake)  # a fixed order stalls far from the optimum
    cdef double value = descend(descent[0], n_awake)
    descent.cover.spend(n_sets + 25 * n_awake)
    return value + step_on_prices(descent)


cdef double step_on_prices(Descent* descent) noexcept nogil:
    """Returns their part of the augmented Lagrangian."""
    cdef GroupPrice* own
    cdef float rebate, surcharge
    cdef double value = 0
    cdef size_t group
    for group in range(descent.at.groups.size()):
        own = &descent.at.groups[group]
        rebate, surcharge = own.next_rebate(), own.next_surcharge()
        value += rebate * (own.least - own.count) + surcharge * (own.count - own.most)
        value -= cost_of_change(rebate - own.rebate, own.below)
        value -= cost_of_change(surcharge - own.surcharge, own.above)
        own.rebate, own.surcharge = rebate, surcharge
    return value


cdef inline float cost_of_change(float change, float penalty) noexcept nogil:
    return change * change / (2 * penalty)


cdef void add_to_means(Descent* descent, int n_counted) noexcept nogil:
    cdef float price, share = 1.0 / n_counted
    cdef float* means = descent.mean_weights.data()
    cdef const float* weights = descent.at.weights.data()
    cdef Py_ssize_t i
    for i in range(descent.n_blocks * LANES):
        means[i] += weights[i] * share
    for i in range(<Py_ssize_t>descent.at.groups.size()):
        price = 1 - descent.at.groups[i].rebate
        descent.mean_prices[i] += (price + descent.at.groups[i].surcharge) / n_counted


cdef int relax(Descent* descent, int sweeps, bint is_far_off) except -1 nogil:
    cdef SetCover* cover = descent.cover
    cdef int i
    cover.estimate = run_sweeps(descent, sweeps, is_far_off)
    for i in range(cover.n_rows):
        cover.weights[i] = unless_diverged(descent.mean_weights[descent.slots[i]])
    for i in range(cover.n_sets):
        cover.amounts[i] = unless_diverged(descent.at.amounts[i])
    copy(cover.prices, descent.mean_prices)
    return 0


cdef inline float unless_diverged(float value) noexcept nogil:
    return value if value < DIVERGED else 0


cdef double try_without(Descent* descent, vector[int]& sets, int row, int sweeps) except? -1 nogil:
    cdef Iterate before
    cdef int each, slot
    copy(before, descent.at)
    for each in sets:
        if row < 0:
            add_amount(descent[0], each, -descent.at.amounts[each])
            descent.at.rests[each] = sweeps
        else:
            slot = descent.slots[row]
            flip_factor(descent, slot, each)
            descent.at.pulls[slot] += descent.penalties[slot] * descent.at.amounts[each]
    cdef double estimate = run_sweeps(descent, sweeps, True)
    if row >= 0:
        for each in sets:
            flip_factor(descent, descent.slots[row], each)
    descent.at = before
    return estimate


cdef void flip_factor(Descent* descent, int slot, int each) noexcept nogil:
    """Turn a set's factor in a plain row from 1 to 0, or back."""
    cdef int i
    for i in range(descent.tiles.starts[each], descent.tiles.starts[each + 1]):
        if descent.tiles.items[i].block == slot // LANES:
            descent.tiles.items[i].factors ^= 1u << 4 * (slot % LANES)
