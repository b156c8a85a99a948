"""As much of the lazy tables as the improvers can work on in memory.

Its trees have only the rows that were drawn. Rows that turn out to matter are admitted later, and
can be listed like any other.
"""

cimport cython
from libc.stdint cimport int64_t

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.dense.index cimport DenseIndex
from kcenter_core._data.index cimport CANDIDATES
from kcenter_core._data.kernels.points cimport Points
from kcenter_core._data.pivots.index cimport pivot_twin

from dataclasses import replace

import numpy as np

from kcenter_core._data.lazy.held import HeldRows
from kcenter_core._data.lazy.queries import Found, joined

# It takes a third of the memory limit, with its tree and with what two lanes note of each row.
cdef Py_ssize_t BYTES_PER_ROW = 3 * 130, BYTES_PER_VALUE = 3 * 14
cdef Py_ssize_t FEWEST_ROWS = 2000, ROWS_PER_CENTER = 8
cdef Py_ssize_t AMPLE_ROWS = 1_000_000, AMPLE_PER_CENTER = 300  # more would only slow the search
cdef Py_ssize_t DRAWN_PER_SPARE = 12, SPARE_PER_CENTER = 4


cdef Py_ssize_t size_of_excerpt(int64_t memory_limit, Py_ssize_t features, Py_ssize_t k) noexcept:
    cdef Py_ssize_t fitting = memory_limit // (BYTES_PER_ROW + BYTES_PER_VALUE * features)
    cdef Py_ssize_t ample = max(AMPLE_ROWS, AMPLE_PER_CENTER * k)
    return max(min(fitting, ample), FEWEST_ROWS + ROWS_PER_CENTER * k)


@cython.final
cdef class Excerpt:
    def __init__(self, Index whole, statement, resources, list drawn, Py_ssize_t k):
        """`drawn` has a `Found` for each table, in the engine's coordinates."""
        self.whole, self.twins = whole, []
        are_whole = [len(found.rows) == len(table) for found, table in zip(drawn, statement.tables)]
        self.has_all, self.held = all(are_whole), []
        if statement.fixed:
            drawn.append(with_fixed(drawn.pop(), whole))
        for is_whole in are_whole:
            spare = max(len(drawn[0].rows) // DRAWN_PER_SPARE, SPARE_PER_CENTER * k)
            self.held.append(HeldRows(drawn.pop(0), 0 if is_whole else spare))
        samples, candidates = self.held[0], self.held[len(self.held) - 1]
        own = replace(
            statement,
            samples=samples.points,
            candidates=None if candidates is samples else candidates.points,
            fixed=tuple(candidates.places_of(np.array(statement.fixed, np.int64)).tolist()),
        )
        self.index = MemoryIndex(own, resources)
        self.index.limits, self.index.costs = whole.limits, whole.costs.of_rows(samples.rows)
        self.index.samples = self.index.candidates = points_of(samples)
        if candidates is not samples:
            self.index.candidates = points_of(candidates)

    cdef Index twin(self, Limits limits, int threads):
        self.twins.append(pivot_twin(self.index, limits, threads))
        return self.twins[len(self.twins) - 1]

    cdef vector[Row] rows_at(self, Side side, const vector[Row]& places) except *:
        held = self.held[min(side, len(self.held) - 1)]
        return held.rows[np.array(places, np.int64)].tolist()

    cdef vector[Row] places_of(self, Side side, const vector[Row]& rows) except *:
        held = self.held[min(side, len(self.held) - 1)]
        wanted = np.array(rows, np.int64)
        new = wanted[held.places_of(wanted) < 0][: held.n_spare // 2]
        if len(new):
            admitted = held.admit(fetched(self.whole, side, np.unique(new)))
            if held is self.held[0]:
                renew(self, admitted)
        places = held.places_of(wanted)
        return places[places >= 0].tolist()


cdef int renew(Excerpt excerpt, places) except -1:
    """Other samples have taken these places."""
    cdef Costs costs = excerpt.index.costs
    cdef DenseIndex twin
    if costs.weights != NULL:
        costs.array[places] = excerpt.whole.costs.array[excerpt.held[0].rows[places]]
    for twin in excerpt.twins:
        for place in places.tolist():
            twin.ball_cache.forget(place)
    return 0


cdef fetched(Index whole, Side side, rows):
    cdef vector[double] points
    whole.fetch(side, rows.tolist(), points)
    return Found(rows, np.reshape(points, (len(rows), -1)), np.empty(0))


cdef with_fixed(drawn, Index whole):
    fixed = fetched(whole, CANDIDATES, np.array(whole.fixed, np.int64))
    both = joined([drawn, Found(fixed.rows, fixed.points.astype(drawn.points.dtype), fixed.values)])
    rows, firsts = np.unique(both.rows, return_index=True)
    return Found(rows, both.points[firsts], both.values)


cdef Points points_of(held):
    cdef Points points = Points(held.points)
    points.survey(1)
    points.n_indexed = held.n_drawn
    return points
