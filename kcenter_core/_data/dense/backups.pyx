"""The samples that are farthest from their last backup.

Each remembers the centres that showed it to be near, and measures others only until enough do.
"""

cimport cython
from libc.math cimport INFINITY

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.index cimport rank_in
from kcenter_core._data.leaders cimport Leaders, admit, put_first, reset


@cython.final
cdef class FarthestFromBackups:
    cdef int run(
        self, Index index, Pairs pairs, const vector[Row]& given, double beyond,
        vector[Sighting]& found,
    ) except -1 nogil:
        cdef Py_ssize_t need = 1 + index.backups, i, rank, at, nearest, n_kept
        cdef vector[char] is_center = vector[char](index.n_candidates + 1)
        cdef vector[double] least
        cdef vector[Row] centers = given
        cdef Leaders leaders
        cdef double cost, floor
        cdef Row sample
        cdef Row* owners
        centers.insert(centers.end(), index.fixed.begin(), index.fixed.end())
        for sample in centers:
            is_center[sample] = True
        self.owners.resize(need * index.n_samples, index.n_candidates)
        self.reaches.resize(index.n_samples, INFINITY)
        found.assign(1 + centers.size(), Sighting(-1, -1))
        reset(&leaders, index.costs.outliers)
        for sample in range(index.n_samples):
            owners, floor, n_kept = &self.owners[need * sample], min(beyond, leaders.floor), 0
            for rank in range(need):
                n_kept += is_center[owners[rank]]
                for at in range(rank):  # a net may have had a centre twice
                    n_kept -= owners[at] == owners[rank]
            if n_kept == need and self.reaches[sample] <= floor:
                continue
            least.assign(need, INFINITY)
            cost, nearest, i = cost_of(index.costs, sample, INFINITY), -1, 0
            while i < <Py_ssize_t>centers.size() and cost > floor:
                at = rank_in(least.data(), need, pairs.exact(sample, centers[i]))
                if at < need:
                    for rank in range(need - 1, at, -1):
                        owners[rank] = owners[rank - 1]
                    owners[at], nearest = centers[i], nearest if at else i
                    cost = cost_of(index.costs, sample, least.back())
                i += 1
            self.reaches[sample] = cost
            index.limits.spend(20 + 6 * i * pairs.cost)
            if cost > max(floor, found[1 + nearest].distance):
                found[1 + nearest] = Sighting(sample, cost)
            if cost > leaders.floor:
                admit(&leaders, sample, cost)
        return put_first(&leaders, found)
