cimport cython
from libc.stdint cimport int32_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.brute.pairs cimport Pairs
from kcenter_core._data.index cimport RowDistance
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Row


@cython.final
cdef class NearestCenters:
    cdef Pairs pairs
    cdef Limits limits
    cdef int threads
    cdef Row n_samples
    cdef int n_ranks  # the number of nearest centres that each sample keeps
    cdef Py_ssize_t n_fixed
    cdef bint centers_are_samples  # each centre is then known to serve itself at the distance 0
    cdef vector[Row] centers        # the fixed ones first
    cdef vector[int32_t] positions  # by candidate: its position in `centers`, or -1
    # [sample, rank]: the nearest centres so far, with upper bounds on their distances.
    # `known_of_fixed` has the same among the fixed centres alone.
    cdef vector[RowDistance] known, known_of_fixed
    cdef vector[int32_t] n_seen     # by sample: the centres that it has been compared with
    cdef vector[char] is_exact      # by sample: whether its bounds are the distances themselves
    cdef vector[pair[double, Row]] heap  # for the traversal: (bound, -sample)
    cdef Py_ssize_t n_seen_by_all

    # Replace the centres that follow the fixed ones.
    cdef int set_centers(self, const vector[Row]& centers) except -1 nogil
    cdef int add_center(self, Row center) except -1 nogil

    # Compare a sample with more centres, until its bound is at most `enough` or none is left.
    cdef Py_ssize_t tighten(self, Row sample, double enough) except -1 nogil
    # The same for many samples: in batches if the pairs prefer those, and else on all threads.
    cdef int tighten_all(self, vector[Row]& samples, vector[double]& enough) except -1 nogil
    cdef int tighten_in_batches(self, vector[Row]& samples, vector[double]& enough) except -1 nogil
    cdef int make_exact(self, Row sample) except -1 nogil

    # A step of the farthest-first traversal; see Index.advance. There has to be a centre.
    cdef int find_farthest(self, bint may_give_up, RowDistance* farthest) except -1 nogil


cdef inline double bound_of(NearestCenters own, Row sample) noexcept nogil:
    """An upper bound on the distance from the sample to the last centre that it needs."""
    return own.known[(sample + 1) * own.n_ranks - 1].distance


cdef inline Py_ssize_t center_of(NearestCenters own, Row sample) noexcept nogil:
    """The position in `centers` of the sample's nearest known centre, or -1 if it has none."""
    cdef Row center = own.known[sample * own.n_ranks].row
    return -1 if center < 0 else own.positions[center]
