# Which samples and candidates take part in the search, where there are too many for all.

from libc.stdint cimport uint32_t
from libcpp.algorithm cimport nth_element, sort
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row
from plugins.improvers.common cimport every_row
from plugins.improvers.projection.headers cimport BLOCK, Neighbor, Points, traverse
from plugins.improvers.projection.points cimport Projection, project


cdef inline int choose_rows(
    Projection* projection, Lane lane, bint may_be_coarse, vector[Row]& samples,
    vector[Row]& candidates,
) except -1 nogil:
    """The samples are a net, unless all are not many times more. Samples and candidates each have
    half of the memory; but separate candidates all stay, as a sample may need any.

    Returns whether it has taken a fifth of each, because all would be slow to set up. With under
    25 samples for each centre, the offers would miss too many.
    """
    cdef int axes = projection.space.axes
    cdef double bytes_per_sample = 50 + 10 * axes, bytes_per_candidate = 6 + 4 * axes
    cdef double room = lane.memory / (2 * bytes_per_sample)
    cdef double wanted = max(25.0 * min(axes, 6) * lane.k, 4000.0)
    cdef double count = min(max(300.0 * lane.k, 1e6), lane.memory / (2 * bytes_per_candidate))
    cdef vector[vector[Row]] groups
    if lane.n_samples < min(4 * wanted, room):
        every_row(lane.n_samples, samples)
        every_row(lane.n_candidates, candidates)
        return False
    wanted = min(wanted, room)
    cdef int thinning = 5 if may_be_coarse and wanted >= max(125.0 * lane.k, 5e4) else 1
    list_net(projection, lane, <size_t>(wanted / thinning), groups, samples)
    if not lane.samples_are_candidates or lane.n_candidates < count / thinning:
        every_row(lane.n_candidates, candidates)
    else:
        draw_like_net(lane, groups, samples, count / thinning, candidates)
    return thinning > 1


cdef inline int list_net(
    Projection* projection, Lane lane, size_t wanted, vector[vector[Row]]& groups,
    vector[Row]& samples,
) except -1 nogil:
    """Each group of near cells has its own farthest-first traversal, and the net is the steps that
    went farthest. So it has the rim, and costs far less than `lane.net` in many dimensions."""
    cdef size_t smallest = max(12 * lane.n_samples // wanted, <size_t>200), before, n_passes, i
    cdef vector[vector[Row]] cells
    cdef vector[Neighbor] net
    cdef Points points
    cdef float spacing = 0
    lane.cells(cells)
    for i in range(cells.size()):
        if groups.empty() or groups.back().size() >= smallest:
            groups.resize(groups.size() + 1)
        groups.back().insert(groups.back().end(), cells[i].begin(), cells[i].end())
        vector[Row]().swap(cells[i])
    for i in range(groups.size()):
        before = net.size()
        project(projection, lane, groups[i], False, &points)
        traverse(projection.space, points, spacing, wanted, net)
        n_passes = BLOCK + net.size() - before
        lane.spend((4 + projection.space.axes) * points.size() * n_passes // BLOCK)
        if net.size() > wanted + wanted // 4:
            spacing = keep_farthest(net, wanted)
    if net.size() > wanted:
        keep_farthest(net, wanted)
    for i in range(net.size()):
        samples.push_back(<uint32_t>net[i].second)
    return 0


cdef inline float keep_farthest(vector[Neighbor]& net, size_t count) except -1 nogil:
    """Returns the shortest step that stays."""
    nth_element(net.begin(), net.end() - count, net.end())
    net.erase(net.begin(), net.end() - count)
    return net[0].first


cdef inline int draw_like_net(
    Lane lane, vector[vector[Row]]& groups, vector[Row]& net, double count, vector[Row]& rows
) except -1 nogil:
    """So many rows, equally many for each sample of the net where its group has them."""
    cdef vector[char] is_in_net = vector[char](lane.n_samples)
    cdef vector[Neighbor] densities
    cdef vector[int] shares = vector[int](groups.size())
    cdef size_t left = net.size(), size, i
    cdef Neighbor density
    cdef Row row
    for row in net:
        is_in_net[row] = True
    for i in range(groups.size()):
        for row in groups[i]:
            shares[i] += is_in_net[row]
        if shares[i]:
            densities.push_back(Neighbor(<float>groups[i].size() / shares[i], i))
    sort(densities.begin(), densities.end())  # what a sparse group lacks goes to the later ones
    for density in densities:
        size = <size_t>((count - rows.size()) * shares[density.second] / left)
        size, left = min(size, groups[density.second].size()), left - shares[density.second]
        for i in range(size):
            rows.push_back(groups[density.second][i * groups[density.second].size() // size])
    return lane.spend(lane.n_samples + 5 * rows.size()) < 0
