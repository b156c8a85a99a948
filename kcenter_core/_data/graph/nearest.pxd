# Each node's few nearest centres, by one search in which it is settled once for each.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.graph.headers cimport Edges, Roads, count_work
from kcenter_core._runtime.limits cimport Limits

ctypedef pair[double, int] Label     # a distance, and the position of its centre
ctypedef pair[double, int64_t] Step  # minus a distance; and a centre and a node, in 32 bits each


cdef cppclass NearestFew:
    size_t count
    vector[int] sizes     # by node
    vector[Label] labels  # by node, and then by rank


cdef inline Label label(NearestFew* few, int node, int rank) noexcept nogil:
    if rank < few.sizes[node]:
        return few.labels[few.count * node + rank]
    return Label(INFINITY, -1)


cdef inline bint has_room(NearestFew* few, int node, int center) noexcept nogil:
    cdef int rank
    for rank in range(few.sizes[node]):
        if few.labels[few.count * node + rank].second == center:
            return False
    return <size_t>few.sizes[node] < few.count


cdef inline int find(
    NearestFew* few, const Roads* roads, const vector[int]& nodes, Limits limits, bint can_stop
) except -1 nogil:
    cdef Edges edges = roads.forward
    cdef priority_queue[Step] queue
    cdef int64_t center
    cdef int node, head, at
    cdef double distance
    few.sizes.assign(roads.n_nodes, 0)
    few.labels.resize(few.count * roads.n_nodes)
    for center in range(<int64_t>nodes.size()):
        queue.push(Step(0, center << 32 | nodes[center]))
    while not queue.empty():
        distance = 0 - queue.top().first
        center, node = queue.top().second >> 32, queue.top().second & 0x7FFFFFFF
        queue.pop()
        count_work(limits, 100, can_stop)
        if not has_room(few, node, center):
            continue
        few.labels[few.count * node + few.sizes[node]] = Label(distance, center)
        few.sizes[node] += 1
        for at in range(edges.starts[node], edges.starts[node + 1]):
            head = edges.list[at].head
            if has_room(few, head, center):
                queue.push(Step(-distance - edges.list[at].cost, center << 32 | head))
    return 0
