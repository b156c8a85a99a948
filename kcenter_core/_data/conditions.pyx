"""A problem's backups and group quotas, and the repair of centres to meet them. Read-only."""

cimport cython
from libcpp.unordered_set cimport unordered_set

from kcenter_core.quotas cimport Quotas

import numpy as np


@cython.final
cdef class Conditions:
    def __init__(self, statement):
        grouping = statement.grouping
        cdef const int[::1] given = np.zeros(statement.n_choices, np.intc)
        cdef Py_ssize_t group
        cdef Row row
        self.need, self.has_quotas = 1 + statement.backups, grouping is not None
        if self.has_quotas:
            given, self.least, self.most = grouping.groups, grouping.least, grouping.most
        self.least.resize(self.least.size() + 2, 0)
        self.most.push_back(statement.n_choices)
        self.most.push_back(0)
        self.groups.assign(&given[0], &given[0] + given.shape[0])
        for row in statement.fixed:
            self.least[given[row]] = max(self.least[given[row]] - 1, 0)
            self.most[given[row]] -= 1
            self.groups[row] = self.most.size() - 1
        self.members.resize(self.most.size())
        for row in range(given.shape[0]):
            self.members[self.groups[row]].push_back(row)
        for group in range(<Py_ssize_t>self.most.size()):
            self.most[group] = min(<size_t>self.most[group], self.members[group].size())
            self.reserved += self.least[group]

    cdef int describe(self, const vector[Row]& candidates, Sides* sides) except -1 nogil:
        cdef size_t i
        sides.least, sides.most = self.least, self.most
        sides.groups.resize(candidates.size())
        for i in range(candidates.size()):
            sides.groups[i] = self.groups[candidates[i]]
        return 0

    cdef int admit(self, vector[Row]& centers, Py_ssize_t k) except -1 nogil:
        cdef Choice choice
        return begin(self, &choice, centers, k)

    cdef int fill(self, vector[Row]& centers, Py_ssize_t k, Py_ssize_t count) except -1 nogil:
        cdef Choice choice
        cdef size_t group
        cdef Row row
        begin(self, &choice, centers, k)
        for group in range(self.members.size()):
            for row in self.members[group]:
                if choice.quotas.least[group] <= 0:
                    break
                take(self, &choice, row, centers, k)
        for group in range(self.members.size()):
            for row in self.members[group]:
                if <Py_ssize_t>centers.size() >= count or not choice.quotas.most[group]:
                    break
                take(self, &choice, row, centers, k)
        return 0


cdef cppclass Choice:
    Quotas quotas
    unordered_set[Row] rows


cdef int begin(Conditions own, Choice* choice, vector[Row]& centers, Py_ssize_t k) except -1 nogil:
    cdef vector[Row] given
    cdef Row row
    given.swap(centers)
    choice.quotas.set(own.least, own.most)
    for row in given:
        take(own, choice, row, centers, k)
    return 0


cdef int take(
    Conditions own, Choice* choice, Row row, vector[Row]& centers, Py_ssize_t k
) except -1 nogil:
    if choice.quotas.admits(own.groups[row], k - centers.size()) and choice.rows.insert(row).second:
        choice.quotas.take(own.groups[row])
        centers.push_back(row)
    return 0
