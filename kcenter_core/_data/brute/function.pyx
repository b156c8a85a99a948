"""The brute-force index for a metric that is a function. It measures only the pairs asked for."""

cimport cython
from libc.math cimport INFINITY
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.brute.index cimport BruteForceIndex
from kcenter_core._data.brute.pairs cimport Lookup, NearPair, Pairs, row_numbers
from kcenter_core._runtime.limits cimport INTERRUPTED, Limits
from kcenter_core.strategy cimport Row

import numpy as np

# The pairs between two looks at the limits, and the work of a pair: for items, and for batches.
cdef Py_ssize_t[2] PAIRS_AT_ONCE = [256, 1 << 14]
cdef Py_ssize_t[2] WORK_OF_A_PAIR = [1000, 50]
cdef Row MOST_KEPT = 1 << 23


@cython.final
cdef class FunctionLookup(Lookup):
    cdef object table
    cdef Limits limits  # of the solve

    cdef object measure(self, rows, columns):
        """Ctrl-C mostly comes within the function, and has to end in a result."""
        if self.table.error is not None:
            raise self.table.error
        try:
            return self.table.measure(rows, columns)
        except KeyboardInterrupt:
            self.limits.stop = INTERRUPTED
        return self.table.measure(rows, columns)

    cdef double distance(self, const double* a, const double* b) noexcept nogil:
        """It cannot raise, so the table keeps an error, and the solve ends with that."""
        with gil:
            try:
                return self.measure([<Row>a[0]], [<Row>b[0]])[0, 0]
            except BaseException as error:
                self.table.error, self.limits.stop = error, INTERRUPTED
        return INFINITY


@cython.final
cdef class FunctionPairs(Pairs):
    cdef FunctionLookup lookup
    cdef Limits limits  # of the thread
    cdef Py_ssize_t pairs_at_once, n_samples
    cdef unordered_map[Row, vector[float]] columns  # by candidate and sample; -1 until measured

    def __init__(self, FunctionLookup lookup, Limits limits):
        cdef bint is_batched = lookup.table.is_batched
        self.lookup, self.limits, self.pairs_at_once = lookup, limits, PAIRS_AT_ONCE[is_batched]
        self.cost = self.batch_cost = WORK_OF_A_PAIR[is_batched]
        self.n_samples = len(lookup.table)
        self.batch_width = 1  # a sample that this centre serves is spared the next
        self.unit, self.stretch, self.slack = 1, 1 + 2.0 ** -22, 2.0 ** -120

    cdef double exact(self, Row sample, Row candidate) noexcept nogil:
        cdef double a = sample, b = candidate
        return self.lookup.distance(&a, &b)

    cdef int rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) except -1 nogil:
        cdef Py_ssize_t width = min(n_candidates, self.pairs_at_once)
        cdef Py_ssize_t height = self.pairs_at_once // width, top, left, i, j
        cdef const double[:, ::1] block
        with gil:
            rows, columns = rows_in(samples, 0, n_samples), rows_in(candidates, first, n_candidates)
            for top in range(0, n_samples, height):
                for left in range(0, n_candidates, width):
                    if top or left:
                        self.limits.check()
                    block = self.lookup.measure(rows[top:top + height], columns[left:left + width])
                    for i in range(block.shape[0]):
                        for j in range(block.shape[1]):
                            out[(top + i) * stride + left + j] = block[i, j]
        return 0

    cdef int list_near(
        self, const Row* samples, const float* limits, Py_ssize_t n_samples, const Row* candidates,
        Py_ssize_t n_candidates, bint are_samples_few, vector[NearPair]& near,
    ) except -1 nogil:
        """For one candidate. A centre often returns, so its distances are kept while they fit."""
        cdef vector[Row] missing
        cdef vector[float] line
        cdef Py_ssize_t i
        if <Row>self.columns.size() * self.n_samples > MOST_KEPT:
            self.columns.clear()
        cdef vector[float]* column = &self.columns[candidates[0]]
        column.resize(self.n_samples, -1)
        for i in range(n_samples):
            if column[0][samples[i]] < 0:
                missing.push_back(samples[i])
        line.resize(missing.size())
        self.rough(missing.data(), missing.size(), candidates, 0, 1, line.data(), 1)
        for i in range(<Py_ssize_t>missing.size()):
            column[0][missing[i]] = line[i]
        for i in range(n_samples):
            if column[0][samples[i]] <= limits[i]:
                near.push_back(NearPair(0, i, column[0][samples[i]]))
        return 0


cdef object rows_in(const Row* rows, Row first, Py_ssize_t count):
    if rows == NULL:
        return np.arange(first, first + count)
    return np.frombuffer((<const char*>rows)[:count * sizeof(Row)], np.int64)


@cython.final
cdef class FunctionIndex(BruteForceIndex):
    def __init__(self, statement, resources):
        BruteForceIndex.__init__(self, statement, resources)
        self.threads, self.has_expensive_pairs = 1, True  # the function need not be thread-safe
        self.metric = FunctionLookup(self.samples_are_candidates)

    cdef int load(self) except -1:
        cdef FunctionLookup lookup = self.metric
        lookup.table, lookup.limits = self.statement.samples, self.limits
        self.pairs = FunctionPairs(lookup, self.limits)
        self.samples = self.candidates = row_numbers(max(self.n_samples, self.n_candidates))
        return 0

    cdef int prepare(self) except -1:
        self.metric = (<FunctionPairs>self.pairs).lookup
        self.pairs = FunctionPairs(self.metric, self.limits)
        return BruteForceIndex.prepare(self)

    cdef int tabulate(
        self, const vector[Row]& samples, const vector[Row]& candidates, double limit,
        vector[double]* columns,
    ) except -1 nogil:
        cdef size_t j
        for j in range(candidates.size()):
            self.limits.spend(samples.size() * self.work_of_a_pair)
            with gil:
                column = (<FunctionLookup>self.metric).measure(np.array(samples), [candidates[j]])
                for distance in column[:, 0].tolist():
                    columns[j].push_back(distance)
        return 0
