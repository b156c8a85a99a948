"""Implements `Lane.net`: nested sets of evenly spread samples, denser where weights are large."""

cimport cython
from libcpp.algorithm cimport nth_element

cdef double SHORTFALL = 1.2  # a net may be smaller than asked for by this factor


@cython.final
cdef class Nets:
    def __init__(self, Index index):
        self.index, self.by_cost = index, CostTraversal(index)
        self.typical_weight = index.costs.heaviest

    cdef int of_size(self, double wanted, vector[Row]& samples) except -1 nogil:
        cdef size_t level = 0, size = 0
        cdef vector[double] weights
        cdef Row row
        while True:
            if level == self.sizes.size():
                refine(self)
                self.sizes.push_back(self.finest.size())
            if self.sizes[level] == size or SHORTFALL * self.sizes[level] >= wanted:
                break
            size = self.sizes[level]
            level += 1
        samples.assign(self.finest.begin(), self.finest.begin() + self.sizes[level])
        if self.index.costs.weights != NULL and not samples.empty():
            for row in samples:
                weights.push_back(-self.index.costs.weights[row])
            nth_element(weights.begin(), weights.begin() + weights.size() // 4, weights.end())
            self.typical_weight = -weights[weights.size() // 4]
        return size < samples.size() < <size_t>self.index.n_samples


cdef int refine(Nets own) except -1 nogil:
    """Extend the finest net by weighted farthest-first, or evenly once that has ended."""
    cdef size_t size = own.finest.size(), n_even
    if own.index.costs.weights == NULL:
        return own.index.refine_net(own.finest)
    if own.is_taken.empty():
        own.is_taken.resize(own.index.n_samples)
        own.by_cost.start(0)
    while own.finest.size() <= size + size // 4:
        if not own.by_cost.extend(own.index.n_samples, 0):
            break
        take(own, own.by_cost.samples)
    while own.finest.size() == size:
        n_even = own.even.size()
        own.index.refine_net(own.even)
        if own.even.size() == n_even:
            break
        take(own, own.even)
    return 0


cdef int take(Nets own, const vector[Row]& rows) except -1 nogil:
    cdef size_t i
    for i in range(rows.size()):
        if not own.is_taken[rows[i]]:
            own.is_taken[rows[i]] = True
            own.finest.push_back(rows[i])
    return 0
