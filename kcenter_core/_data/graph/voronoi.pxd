# Each node's nearest centre. When the centres change, only their cells are searched again.
# Starting afresh each time makes a solve with 50 centres take a fifth longer.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.graph.headers cimport Edges, PathSearch, Roads, count_work, finish
from kcenter_core._runtime.limits cimport Limits

ctypedef pair[double, int] Run  # of 64 samples: a bound on their distances, and minus the first


cdef cppclass Voronoi:
    const Roads* roads
    Edges outward, inward
    PathSearch search
    vector[int] centers  # their nodes
    vector[int] slots    # by node, from 1: the position of its first centre, or -1
    bint is_complete     # a limit may have ended the last search
    priority_queue[Run] runs


cdef inline int nearest(Voronoi* cells, int node) noexcept nogil:
    """The position of the node's centre, or -1."""
    return cells.slots[cells.search.origins[node] + 1]


cdef inline double distance(Voronoi* cells, int sample) noexcept nogil:
    return cells.search.distances[cells.roads.samples.nodes[sample]]


cdef inline int set_centers(
    Voronoi* cells, const vector[int]& nodes, Limits limits, bint can_stop
) except -1 nogil:
    cdef int node, slot
    cells.search.prepare(cells.roads[0], True)
    cells.slots.resize(cells.roads.n_nodes + 1, -1)
    for node in cells.centers:
        cells.slots[node + 1] = -1
    cells.centers, cells.runs = nodes, priority_queue[Run]()
    for slot in reversed(range(<int>nodes.size())):
        cells.slots[nodes[slot] + 1] = slot
    if not (cells.is_complete and reopen_lost_cells(cells)):
        cells.search.clear()
    cells.is_complete = False
    for node in cells.centers:
        cells.search.offer(node, 0, node)
    count_work(limits, 2 * cells.slots.size(), can_stop)
    finish(&cells.search, cells.outward, INFINITY, limits, can_stop)
    cells.is_complete = True
    return 0


cdef inline int reopen_lost_cells(Voronoi* cells) except -1 nogil:
    """Offer the nodes whose centre has gone to their neighbours' centres. Returns False if over
    70% of all nodes are lost, since starting afresh is then quicker."""
    cdef int* origins = cells.search.origins.data()
    cdef double* distances = cells.search.distances.data()
    cdef vector[int] lost
    cdef vector[pair[int, int]] entries  # a lost node, and an edge into it
    cdef pair[int, int] entry
    cdef int node, at
    for node in range(cells.roads.n_nodes):
        if origins[node] >= 0 and nearest(cells, node) < 0:
            lost.push_back(node)
    if lost.size() > 0.7 * cells.roads.n_nodes:
        return False
    for node in lost:
        distances[node], origins[node] = INFINITY, -1
    for node in lost:
        for at in range(cells.inward.starts[node], cells.inward.starts[node + 1]):
            if origins[cells.inward.list[at].head] >= 0:
                entries.push_back(pair[int, int](node, at))
    for entry in entries:
        node = cells.inward.list[entry.second].head
        cells.search.offer(
            entry.first, distances[node] + cells.inward.list[entry.second].cost, origins[node]
        )
    return True


cdef inline int add_center(Voronoi* cells, int node, Limits limits, bint can_stop) except -1 nogil:
    if cells.slots[node + 1] < 0:
        cells.slots[node + 1] = cells.centers.size()
    cells.centers.push_back(node)
    cells.is_complete = False
    cells.search.offer(node, 0, node)
    finish(&cells.search, cells.outward, INFINITY, limits, can_stop)
    cells.is_complete = True
    return 0


cdef inline int farthest(Voronoi* cells, Limits limits, bint can_stop) except -1 nogil:
    """A sample's row. Distances only fall while centres are added, so a run's bound stays valid."""
    cdef const int* node_at = cells.roads.samples.node_at
    cdef int size = cells.roads.samples.size, first, best, at
    cdef int64_t work = 0
    cdef double most
    if cells.runs.empty():
        for first in range(0, size, 64):
            cells.runs.push(Run(INFINITY, -first))
    while True:
        best = first = -cells.runs.top().second
        most, work = -1, work + 4 * 64
        for at in range(first, min(first + 64, size)):
            if cells.search.distances[node_at[at]] > most:
                best, most = at, cells.search.distances[node_at[at]]
        if most == cells.runs.top().first:
            count_work(limits, work, can_stop)
            return cells.roads.samples.rows[best]
        cells.runs.pop()
        cells.runs.push(Run(most, -first))


cdef inline bint is_peak(Voronoi* cells, int node) noexcept nogil:
    """Whether no neighbour is farther from its centre, as at the end of a street."""
    cdef int at
    for at in range(cells.outward.starts[node], cells.outward.starts[node + 1]):
        if cells.search.distances[cells.outward.list[at].head] > cells.search.distances[node]:
            return False
    return True
