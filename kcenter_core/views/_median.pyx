"""The problem of the least mean distance, as a polisher written in Python sees it."""

cimport cython

from kcenter_core.views._arrays cimport forwarded, indices, sides_of

import numpy as np


cdef object listed(str name, str doc):
    return property(lambda view: np.array(view._lists()[name]), doc=doc)


@cython.final
cdef class MedianView(View):
    """Of the centres that keep the radius, which have the least mean distance?"""

    k = forwarded("k", "The number of centres, with the fixed ones.")
    n_fixed = forwarded("n_fixed", "The first so many centres have to stay.")
    need = forwarded("need", "How many centres have to cover a sample.")
    outliers = forwarded("spare", "The total size of the samples that may lack centres.")
    centers = listed("centers", "The incumbent, as positions. It may have fewer than K.")
    sample_rows = listed("sample_rows", "The row of the data that each sample is.")
    candidate_rows = listed("candidate_rows", "The row that each candidate is.")
    demand = listed("demand", "By sample: its weight in the mean.")
    reach = listed("reach", "By sample: a centre covers it within this distance.")
    sizes = listed("sizes", "By sample: how many outliers it counts for.")

    def _opened(self):
        return self.open()

    def _lists(self):
        cdef MedianProblem own = self.open()
        return dict(
            centers=own.centers, sample_rows=own.sample_rows, candidate_rows=own.candidate_rows,
            demand=own.demand, reach=own.reach, sizes=own.sizes,
        )

    cdef MedianProblem open(self):
        self.require(self.problem is not None)
        return self.problem

    @property
    def distances(self):
        """[sample, candidate], in the metric's own unit. Beyond `reach`, one may be infinite."""
        return np.array(self.open().distances).T

    @property
    def sides(self):
        """The quotas; None without those and without backups."""
        return sides_of(&self.open().sides)

    def spend(self, operations):
        """Count work of your own, in nanoseconds or so. Past your share, it ends the call."""
        self.open().spend(max(operations, 0))

    def offer(self, centers):
        """Whether they keep the radius and all conditions, and so are the incumbent now."""
        size = self.open().candidate_rows.size()
        return bool(self.problem.offer(indices(centers, size, "candidate")))
