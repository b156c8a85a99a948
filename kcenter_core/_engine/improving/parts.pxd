# Samples in parts, of which no candidate covers two. So each part needs a whole number of centres.

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Positions


cdef struct Parts:
    vector[int] owners   # by candidate: one of its samples, or -1
    vector[int] parents  # by sample; a part's root is its own


cdef inline int root_of(Parts* parts, int sample) noexcept nogil:
    while parts.parents[sample] != sample:
        parts.parents[sample] = parts.parents[parts.parents[sample]]
        sample = parts.parents[sample]
    return sample


cdef inline int add_sample(Parts* parts, Positions* ball) except -1 nogil:
    cdef int sample = parts.parents.size(), candidate
    parts.parents.push_back(sample)
    for candidate in ball[0]:
        if parts.owners[candidate] >= 0:
            parts.parents[root_of(parts, parts.owners[candidate])] = sample
        parts.owners[candidate] = sample
    return 0


cdef inline int64_t centers_for(
    Parts* parts, const vector[int64_t]& weights, int64_t greatest_load
) except -1 nogil:
    cdef vector[int64_t] totals = vector[int64_t](weights.size())
    cdef int64_t count = 0, total
    cdef size_t sample
    for sample in range(weights.size()):
        totals[root_of(parts, sample)] += weights[sample]
    for total in totals:
        count += (total + greatest_load - 1) // greatest_load
    return count
