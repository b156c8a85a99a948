"""Column pricing: an improver's weights on samples, set against all candidates of the data.

A candidate's *load* is the total weight of the samples that it covers. The heaviest candidates are
the ones that the improver lacks. Dividing each weight by the greatest load of a candidate that
covers its sample makes a feasible solution of the dual of set cover, and so a lower bound on the
number of centres. That division is in integers, so the bound is exact.
"""

cimport cython
from libc.math cimport isfinite
from libcpp.algorithm cimport sort, unique
from libcpp.utility cimport pair

from kcenter_core._data.index cimport Load
from kcenter_core.strategy cimport Positions

from kcenter_core._errors import StrategyError

cdef int64_t UNCOVERABLE = UNIT + 1  # in place of the weight of a sample that nothing covers
cdef size_t FEW_SAMPLES = 256        # up to this many, listing their whole balls is cheap
cdef size_t BALLS_AT_ONCE = 2048
cdef Py_ssize_t MOST_PER_SAMPLE = 256


@cython.final
cdef class Pricing:
    def __init__(self, Index index):
        self.index = index
        if not index.fixed.empty():
            self.fixed_pool = index.pool(index.fixed, 0)
        if index.conditions is not None and index.conditions.has_quotas:
            self.group_pools = [None] * index.conditions.most.size()

    cdef int list_needs(
        self, const vector[Row]& samples, double radius, vector[int]& needs
    ) except -1 nogil:
        cdef vector[Positions] balls
        cdef size_t i
        needs.assign(samples.size(), 1 + self.index.backups)
        if self.fixed_pool is not None:
            balls.resize(samples.size())
            self.index.list_balls(samples, self.fixed_pool, radius, balls.data())
            for i in range(samples.size()):
                needs[i] -= <int>balls[i].size()
        if self.index.costs.weights != NULL:
            for i in range(samples.size()):
                needs[i] *= self.index.costs.weights[samples[i]] != 0
        return 0

    cdef int64_t weigh(
        self, Lane lane, const vector[Row]& samples, const vector[float]& weights, double radius,
        Weighted* dual, vector[Row]& heaviest,
    ) except -1 nogil:
        """Each weight w becomes ⌊w × limit / load⌋, so that no candidate exceeds its limit."""
        cdef int64_t refuting = (lane.k + 1) * UNIT, feasible
        cdef vector[int64_t] given, limits
        cdef vector[Load] loads
        cdef Py_ssize_t n_uncoverable = 0
        cdef size_t i, group
        round_weights(self, samples, weights, radius, dual)
        if lane.outliers and has_repeats(dual.rows):
            raise StrategyError("with outliers, no sample may be weighed twice")
        if lane.backups and dual.rows.size() <= FEW_SAMPLES:
            if count_without_backups(self, dual.rows, radius) > lane.outliers:
                return refuting
        list_limits(self, lane, limits)
        heaviest.clear()
        given.assign(dual.rows.size(), UNCOVERABLE)
        given.swap(dual.weights)
        for group in range(limits.size()):
            find_heaviest(self, group, dual.rows, given, radius, 1, loads)
            for i in range(loads.size()):
                if loads[i].weight:
                    heaviest.push_back(loads[i].candidate)
                    feasible = given[i] * limits[group] // loads[i].weight
                    dual.weights[i] = min(dual.weights[i], feasible)
        for i in range(given.size()):
            n_uncoverable += dual.weights[i] == UNCOVERABLE
        for i in range(given.size()):
            if dual.weights[i] == UNCOVERABLE:
                dual.weights[i] = refuting if n_uncoverable > lane.outliers else UNIT
            given[i] = dual.weights[i] * dual.needs[i]
        if n_uncoverable > lane.outliers:
            return refuting
        if lane.weighs_by_parts and not (lane.outliers or lane.sides.most.size()):
            return count_by_components(self, dual, radius) * UNIT
        cdef int64_t total = sum_without_largest(given, lane.outliers)
        return total if self.group_pools is None else in_centers(self, lane.k, total, limits)

    cdef int price_columns(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        Py_ssize_t count, vector[Row]& candidates,
    ) except -1 nogil:
        cdef Weighted given
        cdef vector[Load] loads
        cdef vector[Row] lacking
        cdef vector[Positions] balls
        cdef size_t i, group, n_spare = self.index.backups + self.index.fixed.size()
        round_weights(self, samples, weights, radius, &given)
        count = min(count, MOST_PER_SAMPLE)
        for group in range(n_groups(self) if count > 0 else 0):
            find_heaviest(self, group, given.rows, given.weights, radius, count, loads)
            for i in range(loads.size()):
                if loads[i].weight:
                    candidates.push_back(loads[i].candidate)
                    given.needs[i // count] -= 1
        for i in range(given.rows.size() if self.index.backups and count > 1 else 0):
            if given.needs[i] > 0:
                lacking.push_back(given.rows[i])
        if not lacking.empty():  # the index gives one candidate for each region, so too few here
            list_whole_balls(self, lacking, radius, balls)
        for i in range(balls.size()):
            balls[i].resize(min(balls[i].size(), count + n_spare))
            candidates.insert(candidates.end(), balls[i].begin(), balls[i].end())
        return 0


cdef inline size_t n_groups(Pricing own) noexcept nogil:
    """Without quotas, all candidates are one group."""
    return 1 if own.group_pools is None else own.index.conditions.most.size()


cdef int round_weights(
    Pricing own, const vector[Row]& samples, const vector[float]& weights, double radius,
    Weighted* rounded,
) except -1 nogil:
    """Keep the samples that have a weight and a need, with integer weights of up to UNIT."""
    cdef vector[int] needs
    cdef double largest = 0
    cdef size_t i
    if samples.size() != weights.size():
        raise StrategyError(f"there are {weights.size()} weights for {samples.size()} samples")
    own.list_needs(samples, radius, needs)
    for i in range(samples.size()):
        if not (weights[i] >= 0 and isfinite(weights[i])):
            raise StrategyError(f"a weight is finite and at least 0, not {weights[i]}")
        largest = max(largest, weights[i])
    for i in range(samples.size()):
        if weights[i] > 0 and needs[i] > 0:
            rounded.rows.push_back(samples[i])
            rounded.needs.push_back(needs[i])
            rounded.weights.push_back(max(<int64_t>(weights[i] / largest * UNIT), 1))
    return 0


cdef int find_heaviest(
    Pricing own, size_t group, const vector[Row]& samples, const vector[int64_t]& weights,
    double radius, int count, vector[Load]& loads,
) except -1 nogil:
    cdef void* pool = <void*>None
    loads.assign(samples.size() * count, Load(-1, 0))
    if own.group_pools is not None:
        if not own.index.conditions.most[group]:
            return 0
        with gil:
            if own.group_pools[group] is None:
                own.group_pools[group] = own.index.pool(own.index.conditions.members[group], 0)
            pool = <void*>own.group_pools[group]
    return own.index.find_heaviest(samples, weights.data(), <Pool>pool, radius, count, loads.data())


cdef int list_whole_balls(
    Pricing own, const vector[Row]& samples, double radius, vector[Positions]& balls
) except -1 nogil:
    if own.whole_pool is None:
        with gil:
            own.whole_pool = own.index.pool(range(own.index.n_candidates), 0)
    balls.clear()
    balls.resize(samples.size())
    return own.index.list_balls(samples, own.whole_pool, radius, balls.data())


cdef Py_ssize_t count_without_backups(
    Pricing own, const vector[Row]& samples, double radius
) except -1 nogil:
    """Count the samples with too few candidates. Loads miss them, as they allow repeats."""
    cdef vector[Positions] balls
    cdef Py_ssize_t count = 0
    cdef size_t i
    list_whole_balls(own, samples, radius, balls)
    for i in range(balls.size()):
        count += <int>balls[i].size() <= own.index.backups
    return count


cdef int64_t count_by_components(Pricing own, Weighted* dual, double radius) except -1 nogil:
    """No candidate covers two connected components, so each needs a whole number of centres."""
    cdef vector[int] last_sample = vector[int](own.index.n_candidates, -1)  # by candidate
    cdef vector[int] parents  # of a union-find structure over the samples
    cdef vector[int64_t] totals = vector[int64_t](dual.rows.size())
    cdef vector[Positions] balls
    cdef vector[Row] batch
    cdef int64_t count = 0, total
    cdef int sample, candidate
    cdef size_t end, i
    while parents.size() < totals.size():
        end = min(parents.size() + BALLS_AT_ONCE, totals.size())
        batch.assign(dual.rows.begin() + parents.size(), dual.rows.begin() + end)
        list_whole_balls(own, batch, radius, balls)
        for i in range(balls.size()):
            own.index.limits.spend(20 + 4 * balls[i].size())
            sample = parents.size()
            parents.push_back(sample)
            for candidate in balls[i]:
                if last_sample[candidate] >= 0:
                    parents[root_of(parents.data(), last_sample[candidate])] = sample
                last_sample[candidate] = sample
    for i in range(totals.size()):
        totals[root_of(parents.data(), i)] += dual.weights[i]
    for total in totals:
        count += (total + UNIT - 1) // UNIT
    return count


cdef inline int root_of(int* parents, int sample) noexcept nogil:
    while parents[sample] != sample:
        parents[sample] = parents[parents[sample]]
        sample = parents[sample]
    return sample


cdef int list_limits(Pricing own, Lane lane, vector[int64_t]& limits) except -1 nogil:
    """The load that a candidate of each group may carry, in proportion to the group's price."""
    cdef double highest = 0
    cdef size_t group
    limits.assign(n_groups(own), UNIT)
    if own.group_pools is None or lane.prices.size() != limits.size():
        return 0
    for group in range(limits.size()):
        if not (lane.prices[group] >= 0 and isfinite(lane.prices[group])):
            raise StrategyError(f"a price is finite and at least 0, not {lane.prices[group]}")
        highest = max(highest, <double>lane.prices[group] * (own.index.conditions.most[group] > 0))
    for group in range(limits.size() if highest else 0):
        limits[group] = <int64_t>(min(lane.prices[group] / highest, 1.0) * UNIT)
    return 0


cdef int64_t in_centers(
    Pricing own, int64_t k, int64_t total, const vector[int64_t]& limits
) except -1 nogil:
    """UNIT times the fewest centres that can carry this total within the quotas; or more than K."""
    cdef const int* least = own.index.conditions.least.data()
    cdef const int* most = own.index.conditions.most.data()
    cdef int64_t count = own.index.conditions.reserved, carried = 0, limit
    cdef vector[pair[int64_t, int64_t]] optional  # a group's limit negated, and its free centres
    cdef pair[int64_t, int64_t] entry
    cdef size_t group
    for group in range(limits.size()):
        carried += least[group] * limits[group]
        entry.first, entry.second = -limits[group], most[group] - least[group]
        optional.push_back(entry)
    if total <= carried:
        return min(<int64_t>(<double>total / (carried + 1) * count * UNIT), count * UNIT)
    total -= carried
    sort(optional.begin(), optional.end())
    for entry in optional:
        limit = -entry.first
        if total <= limit * entry.second:
            return (count + (total - 1) // limit) * UNIT + ((total - 1) % limit + 1) * UNIT // limit
        count, total = count + entry.second * (limit > 0), total - limit * entry.second
    return max(count + 1, k + k // 8 + 1) * UNIT


cdef bint has_repeats(vector[Row] rows) noexcept nogil:
    sort(rows.begin(), rows.end())
    return unique(rows.begin(), rows.end()) != rows.end()


cdef int64_t sum_without_largest(vector[int64_t] values, Py_ssize_t n_left_out) noexcept nogil:
    cdef int64_t total = 0
    cdef Py_ssize_t i
    if n_left_out:
        sort(values.begin(), values.end())
    for i in range(<Py_ssize_t>values.size() - n_left_out):
        total += values[i]
    return total
