"""The interface of rough and exact distances. Each thread has its own."""

from libc.math cimport INFINITY


cdef class Pairs:
    cdef double exact(self, Row sample, Row candidate) noexcept nogil:
        raise NotImplementedError

    cdef void rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) noexcept nogil:
        raise NotImplementedError

    cdef int list_near(
        self, const Row* samples, const float* limits, Py_ssize_t n_samples, const Row* candidates,
        Py_ssize_t n_candidates, bint are_samples_few, vector[NearPair]& near,
    ) except -1 nogil:
        raise NotImplementedError

    cdef int nearest(
        self, Row sample, const Row* candidates, Py_ssize_t count, Sighting* found
    ) except -1 nogil:
        cdef float least = INFINITY
        cdef double distance, limit
        cdef Py_ssize_t i
        self.line.resize(max(count, <Py_ssize_t>self.line.size()))
        cdef float* line = self.line.data()
        self.rough(&sample, 1, candidates, 0, count, line, 0)
        for i in range(count):
            least = min(least, line[i])
        limit = rough_limit(self, at_most(self, least))
        found[0] = Sighting(0, INFINITY)
        for i in range(count):
            if line[i] <= limit:
                distance = self.exact(sample, i if candidates == NULL else candidates[i])
                if distance < found.distance:
                    found[0] = Sighting(i, distance)
                if distance == 0:
                    break
        return 0
