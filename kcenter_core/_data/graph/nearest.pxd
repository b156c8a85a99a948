# Each node's few nearest centres, by one search in which it is settled once for each. Centres that
# are appended to the last ones are searched from alone.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcmp
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.graph.headers cimport Edges, Roads, count_work
from kcenter_core._runtime.limits cimport Limits

ctypedef pair[double, int] Label     # a distance, and the position of its centre
ctypedef pair[double, int64_t] Step  # minus a distance; and a centre and a node, in 32 bits each


cdef cppclass NearestFew:
    size_t count
    vector[int] centers   # their nodes, once their search has ended
    vector[int] sizes     # by node
    vector[Label] labels  # by node, and then by rank


cdef inline Label label(NearestFew* few, int node, int rank) noexcept nogil:
    if rank < few.sizes[node]:
        return few.labels[few.count * node + rank]
    return Label(INFINITY, -1)


cdef inline bint improves(NearestFew* few, int node, Label new) noexcept nogil:
    cdef int rank
    for rank in range(few.sizes[node]):
        if few.labels[few.count * node + rank].second == new.second:
            return False
    return new.first < label(few, node, few.count - 1).first


cdef inline void insert(NearestFew* few, int node, Label new) noexcept nogil:
    cdef Label* labels = &few.labels[few.count * node]
    cdef int rank = min(few.sizes[node], <int>few.count - 1)
    few.sizes[node] = rank + 1
    while rank and new.first < labels[rank - 1].first:
        labels[rank], rank = labels[rank - 1], rank - 1
    labels[rank] = new


cdef inline int find(
    NearestFew* few, const Roads* roads, const vector[int]& nodes, Limits limits, bint can_stop
) except -1 nogil:
    cdef Edges edges = roads.forward
    cdef priority_queue[Step] queue
    cdef int64_t center
    cdef int node, head, at
    cdef double distance
    cdef size_t first = few.centers.size()
    if not 0 < first <= nodes.size() or memcmp(few.centers.data(), nodes.data(), 4 * first):
        first = 0
        few.sizes.assign(roads.n_nodes, 0)
        few.labels.resize(few.count * roads.n_nodes)
    few.centers.clear()
    for center in range(first, nodes.size()):
        queue.push(Step(0, center << 32 | nodes[center]))
    while not queue.empty():
        distance = 0 - queue.top().first
        center, node = queue.top().second >> 32, queue.top().second & 0x7FFFFFFF
        queue.pop()
        count_work(limits, 100, can_stop)
        if not improves(few, node, Label(distance, center)):
            continue
        insert(few, node, Label(distance, center))
        for at in range(edges.starts[node], edges.starts[node + 1]):
            head = edges.list[at].head
            if improves(few, head, Label(distance + edges.list[at].cost, center)):
                queue.push(Step(-distance - edges.list[at].cost, center << 32 | head))
    few.centers = nodes
    return 0
