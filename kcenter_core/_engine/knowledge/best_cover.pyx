"""The bounds on the fewest centres for a radius: the best cover, and a proven least number."""

cimport cython


@cython.final
cdef class BestCover:
    def __init__(self, Statistics statistics, vector[Row] fixed, double gap):
        self.statistics, self.fixed, self.gap = statistics, fixed, gap
        self.least, self.has_witnesses = fixed.empty(), True  # a result needs at least one centre

    cdef int offer(self, const vector[Row]& centers, const vector[RowDistance]& found) except -1:
        fixed = set(<list>self.fixed)
        cdef list given = centers
        cdef vector[Row] rows = [row for row in dict.fromkeys(given) if row not in fixed]
        if self.has_cover and rows.size() >= self.centers.size():
            return 0
        self.has_cover, self.centers, self.found = True, rows, found
        return self.note()

    cdef int prove(
        self, Py_ssize_t least, const vector[Row]& witnesses, const vector[int64_t]& dual_weights
    ) except -1:
        if least <= self.least:
            return 0
        self.least, self.witnesses, self.dual_weights = least, witnesses, dual_weights
        self.has_witnesses = not witnesses.empty()
        return self.note() if self.has_cover else 0

    cdef int note(self) except -1:
        cdef Py_ssize_t n_fixed = self.fixed.size()
        return self.statistics.note(n_fixed + self.centers.size(), n_fixed + self.least)

    cdef bint is_closed(self) noexcept nogil:
        cdef double excess = <Py_ssize_t>self.centers.size() - self.least
        return excess / (self.fixed.size() + self.least) <= self.gap
