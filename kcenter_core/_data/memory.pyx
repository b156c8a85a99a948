"""The base class of the indexes whose rows are in memory: loading, and per-thread copies."""

from libcpp.vector cimport vector

from kcenter_core._data.conditions cimport Conditions
from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport SAMPLES, RowKind
from kcenter_core._data.kernels.points cimport checked_points
from kcenter_core._runtime.limits cimport Limits
from kcenter_core._runtime.threads cimport usable_threads
from kcenter_core.strategy cimport Metric, Row

from kcenter_core._runtime.resources import Resources


cdef class MemoryIndex(Index):
    def __init__(self, statement, resources):
        Index.__init__(self, statement, resources)
        self.threads = usable_threads(resources.threads)
        self.metric = Metric(statement.n_features, statement.metric.norm)

    cdef int open(self, Limits limits) except -1:
        """Python code must come before `load`: after it, a Ctrl-C has to end in a result."""
        asked, self.limits, scale = self.statement, limits, self.statement.scale
        form, self.conditions = asked.metric.form, Conditions(asked) if asked.has_sides else None
        self.load()
        self.costs = Costs(asked.weights, form, self.exponent, asked.outliers, scale)
        return self.prepare()

    cdef Index copy_for_thread(self, Limits limits, int threads):
        cdef MemoryIndex copy = type(self)(self.statement, Resources(threads=threads))
        copy.limits, copy.costs = limits, self.costs
        copy.share(self)
        copy.prepare()
        return copy

    cdef int load(self) except -1:
        embedded = self.statement.metric.embedded
        arrays = [embedded(table, side > 0) for side, table in enumerate(self.statement.tables)]
        sides, self.exponent = checked_points(arrays, self.metric, self.threads)
        self.samples, self.candidates = sides[0], sides[len(sides) - 1]
        return 0

    cdef int share(self, MemoryIndex other) except -1:
        self.samples, self.candidates = other.samples, other.candidates
        self.traversed, self.conditions = other.traversed, other.conditions
        return 0

    cdef int prepare(self) except -1:
        return 0

    cdef const double* whole(self, RowKind side) except NULL nogil:
        return self.samples.as_float64() if side == SAMPLES else self.candidates.as_float64()

    cdef int fetch(
        self, RowKind side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil:
        if side == SAMPLES:
            return self.samples.fetch(rows, points)
        return self.candidates.fetch(rows, points)
