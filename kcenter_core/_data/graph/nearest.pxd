# Each node's few nearest centres. A centre's search passes only the nodes for which it is one of
# those, so far. Centres that are appended to the last ones are searched from alone.

from libc.math cimport INFINITY
from libc.string cimport memcmp
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.graph.headers cimport PathSearch, Roads, count_work, finish
from kcenter_core._runtime.limits cimport Limits

ctypedef pair[double, int] Label  # a distance, and the position of its centre


cdef cppclass NearestFew:
    size_t count
    vector[int] centers   # their nodes, once their search has ended
    vector[Label] labels  # by node, and then by rank
    PathSearch search     # between two centres, its distances are those of the last labels


cdef inline Label label(NearestFew* few, int node, int rank) noexcept nogil:
    return few.labels[few.count * node + rank]


cdef inline int find(
    NearestFew* few, const Roads* roads, const vector[int]& nodes, Limits limits, bint can_stop
) except -1 nogil:
    cdef size_t first = few.centers.size(), step = 1, center
    if not 0 < first <= nodes.size() or memcmp(few.centers.data(), nodes.data(), 4 * first):
        first, few.search.lists_repeats = 0, True
        few.search.prepare(roads[0], False)
        few.search.clear()
        few.search.distances.assign(roads.n_nodes, INFINITY)
        few.labels.assign(few.count * roads.n_nodes, Label(INFINITY, -1))
    few.centers.clear()
    while 2 * step <= nodes.size() - first:
        step *= 2
    while step:  # centres may come in a spatial order, in which each would search much anew
        center = first + step - 1
        while center < nodes.size():
            few.search.offer(nodes[center], 0, -1)
            finish(&few.search, roads.forward, INFINITY, limits, can_stop)
            count_work(limits, 100 + 10 * few.search.reached.size(), can_stop)
            label_reached(few, center)
            center += 2 * step
        step //= 2
    few.centers = nodes
    return 0


cdef inline void label_reached(NearestFew* few, int center) noexcept nogil:
    cdef double* distances = few.search.distances.data()
    cdef Label* labels
    cdef int node, rank
    for node in few.search.reached:
        labels, rank = &few.labels[few.count * node], few.count - 1
        if distances[node] < labels[rank].first:
            while rank and distances[node] < labels[rank - 1].first:
                labels[rank], rank = labels[rank - 1], rank - 1
            labels[rank] = Label(distances[node], center)
            distances[node] = labels[few.count - 1].first
    few.search.reached.clear()
