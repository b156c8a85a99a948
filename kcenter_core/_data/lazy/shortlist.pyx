"""Far samples, among which a traversal runs for as long as no other can be farther."""

cimport cython

from kcenter_core._data.kernels.points cimport as_vector

from kcenter_core._data.lazy.queries import Found


@cython.final
cdef class Shortlist:
    def __init__(self, Metric metric, listed, double floor):
        self.metric, self.floor = metric, floor
        self.listed = listed = listed[listed.values >= floor]
        self.points, self.distances = as_vector(listed.points), as_vector(listed.values)
        self.top = listed.values.argmax()

    cdef void add_center(self, const double* center) noexcept:
        cdef double distance
        cdef size_t i
        self.top = 0
        for i in range(self.distances.size()):
            if self.distances[i] >= self.floor:
                distance = self.metric.distance(&self.points[i * self.metric.n_features], center)
                if distance < self.distances[i]:
                    self.distances[i] = distance
            if self.distances[i] > self.distances[self.top]:
                self.top = i

    cdef bint has_farthest(self) noexcept:
        return self.distances[self.top] >= self.floor

    cdef farthest(self):
        found = self.listed[[self.top]]
        return Found(found.rows, found.points, [self.distances[self.top]])
