"""Ever finer nets of the samples. With weights, they are as fine as the balls are small."""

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
                self.refine()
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

    cdef int refine(self) except -1 nogil:
        """Where the traversal by cost ends, as it does at the candidates, even nets go on."""
        cdef size_t size = self.finest.size(), n_even
        if self.index.costs.weights == NULL:
            return self.index.refine_net(self.finest)
        if self.is_taken.empty():
            self.is_taken.resize(self.index.n_samples)
            self.by_cost.start(0)
        while self.finest.size() <= size + size // 4:
            if not self.by_cost.extend(self.index.n_samples, 0):
                break
            self.take(self.by_cost.samples)
        while self.finest.size() == size:
            n_even = self.even.size()
            self.index.refine_net(self.even)
            if self.even.size() == n_even:
                break
            self.take(self.even)
        return 0

    cdef int take(self, const vector[Row]& rows) except -1 nogil:
        cdef size_t i
        for i in range(rows.size()):
            if not self.is_taken[rows[i]]:
                self.is_taken[rows[i]] = True
                self.finest.push_back(rows[i])
        return 0
