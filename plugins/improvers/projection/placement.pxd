# The projected centres and listed samples, and the counts of who covers whom.
#
# A row of the counts is a slot in the tree of samples. An empty slot has no weight, and the slots
# of uncovered samples are marked.

from libc.stdint cimport int64_t, uint16_t, uint32_t
from libcpp.algorithm cimport nth_element
from libcpp.numeric cimport iota
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.bits cimport count_bits
from kcenter_core.setcover.local_search_counts cimport (
    CoverCounts,
    RowWeight,
    count_row,
    mark_uncovered,
    reset_counts,
)
from kcenter_core.strategy cimport Lane
from plugins.improvers.projection.headers cimport BLOCK, Ball, BoxTree, Point, Points, Slots, Space
from plugins.improvers.projection.points cimport build_tree


cdef enum:
    PER_LEAF = 13     # slots that are filled at first, which leaves room for insertions
    WEIGHT_STEP = 16  # a new sample's weight, and what it gains when a step cannot cover it
    USUAL_WEIGHT = 64


cdef cppclass Placement(CoverCounts):
    Space space
    float reach, limit                # the radius as a length, and as a distance
    Points centers, samples           # by cluster, and by row
    BoxTree center_tree, sample_tree  # an id in the first is a cluster
    vector[int] center_slots
    vector[vector[Slots]] balls       # by cluster: the rows that it covers
    vector[uint16_t] covered_once     # by leaf
    vector[int] dropped               # the rows that the last move has left uncovered
    size_t n_samples, n_at_build, n_moves
    int64_t work
    # Scratch space. `held` goes by leaf, and is 0 between two uses.
    vector[uint16_t] held
    vector[Slots] found


cdef inline int set_samples(
    Placement* own, Lane lane, Points& points, const vector[int]& weights
) except -1 nogil:
    cdef vector[int] slots
    cdef size_t i
    build_tree(&own.sample_tree, lane, own.space, points, PER_LEAF, slots)
    cdef size_t n_rows = own.sample_tree.leaves.ids.size()
    own.samples.reset(own.space.axes, n_rows)
    own.samples.resize(n_rows)
    own.rows.assign(n_rows, RowWeight(0, 0))
    for i in range(points.size()):
        own.samples.put(slots[i], points[i], points.ids[i])
        own.rows[slots[i]].weight = weights[i]
    own.n_samples = own.n_at_build = points.size()
    own.work += (30 + 4 * own.space.axes) * points.size()
    return count_anew(own, lane)


cdef inline int add_samples(Placement* own, Lane lane, Points& points) except -1 nogil:
    """Returns whether any was new. The tree is built again once it has grown by a sixth."""
    cdef size_t before = own.n_samples, i
    cdef vector[int] weights
    cdef Points left
    left.reset(own.space.axes, 0)
    for i in range(points.size()):
        own.sample_tree.find_slots(Ball(points[i], 0), own.found)
        if own.found.empty():
            own.n_samples += 1
            if 6 * own.n_samples > 7 * own.n_at_build or not insert(own, points[i], points.ids[i]):
                left.add(points[i], points.ids[i])
    if not left.size():
        return own.n_samples > before
    weights.assign(left.size(), WEIGHT_STEP)
    for i in range(own.rows.size()):
        if own.rows[i].weight:
            left.add(own.samples[i], own.samples.ids[i])
            weights.push_back(own.rows[i].weight)
    set_samples(own, lane, left, weights)
    return True


cdef inline int insert(Placement* own, Point point, uint32_t id) except -1 nogil:
    """Returns whether there was room."""
    cdef int row = own.sample_tree.insert(point, id), slot, cluster
    cdef Slots slots, new
    if row < 0:
        return False
    new.leaf, new.mask, own.rows[row].weight = row // BLOCK, 1 << row % BLOCK, WEIGHT_STEP
    own.samples.put(row, point, id)
    enter(own, row)
    own.center_tree.find_slots(Ball(point, own.limit), own.found)
    for slots in own.found:
        for slot in slots:
            cluster = own.center_tree.leaves.ids[slot]
            own.balls[cluster].push_back(new)
            count(own, row, cluster, 1)
    return True


cdef inline int set_reach(Placement* own, Lane lane, float reach) except -1 nogil:
    if reach == own.reach:
        return 0
    own.reach, own.limit = reach, own.space.distance_of(reach)
    return count_balls(own, lane)


cdef inline int set_count(Placement* own, Lane lane, int k) except -1 nogil:
    """The centres of least loss go, one after the other; or some come back, as copies of others."""
    cdef priority_queue[pair[int64_t, int]] cheapest
    cdef pair[int64_t, int] top
    cdef Points old = own.centers
    cdef int cluster, row
    cdef Slots slots
    if k == own.k:
        return 0
    for cluster in range(own.k):
        cheapest.push(pair[int64_t, int](-own.losses[cluster], cluster))
    while <int>cheapest.size() > k:
        top = cheapest.top()
        cheapest.pop()
        if -top.first < own.losses[top.second]:  # its loss has grown since
            cheapest.push(pair[int64_t, int](-own.losses[top.second], top.second))
            continue
        for slots in own.balls[top.second]:
            for row in slots:
                count(own, row, top.second, -1)
        own.center_slots[top.second] = -1
    own.centers.resize(0)
    cluster = 0
    while <int>own.centers.size() < k:
        if own.center_slots[cluster] >= 0:
            own.centers.add(old[cluster], old.ids[cluster])
        cluster = (cluster + 1) % own.k
    own.work += 30 * own.k
    return count_anew(own, lane)


cdef inline int move_center(
    Placement* own, Lane lane, int cluster, Point point, uint32_t id
) except -1 nogil:
    own.centers.put(cluster, point, id)
    count_ball(own, cluster)
    own.center_tree.remove(own.center_slots[cluster])
    own.center_slots[cluster] = own.center_tree.insert(point, cluster)
    own.n_moves += 1
    if own.center_slots[cluster] < 0 or own.n_moves > 2 * own.centers.size():  # boxes only grow
        build_center_tree(own, lane)
    return 0


cdef inline int fade_weights(Placement* own, float share) except -1 nogil:
    """Towards equal ones; but less in a crowded ball, where most samples are no obstacle.

    In a plane, three balls in four count as crowded; each further axis takes 4 times as many.
    """
    cdef vector[int64_t] sizes = vector[int64_t](own.k, 1)
    cdef int cluster, usual, row, change
    cdef Slots slots
    for cluster in range(own.k):
        for slots in own.balls[cluster]:
            sizes[cluster] += count_bits(slots.mask)
    cdef vector[int64_t] ranked = sizes
    nth_element(ranked.begin(), ranked.begin() + own.k // 4, ranked.end())
    cdef int64_t uncrowded = ranked[own.k // 4] << 2 * min(max(own.space.axes - 2, 0), 8)
    for cluster in range(own.k):
        usual = 1 + USUAL_WEIGHT * min(uncrowded, sizes[cluster]) // sizes[cluster]
        for slots in own.balls[cluster]:
            own.held[slots.leaf] = max(own.held[slots.leaf], usual)
    for row in range(<int>own.rows.size()):
        usual = own.held[row // BLOCK]
        if usual and own.rows[row].weight:
            change = <int>((usual - own.rows[row].weight) * share)
            own.rows[row].weight += change
            own.losses[own.rows[row].account] += change
    own.held.assign(own.held.size(), 0)
    own.work += 3 * own.rows.size()
    return 0


cdef inline int build_center_tree(Placement* own, Lane lane) except -1 nogil:
    cdef Points numbered = own.centers
    iota(numbered.ids.begin(), numbered.ids.end(), 0)
    own.n_moves = 0
    return build_tree(&own.center_tree, lane, own.space, numbered, PER_LEAF, own.center_slots)


cdef inline int count_anew(Placement* own, Lane lane) except -1 nogil:
    cdef size_t row
    reset_counts(own, own.centers.size())
    own.sample_tree.clear_marks()
    own.covered_once.assign(own.rows.size() // BLOCK, 0)
    own.held = own.covered_once
    own.balls.resize(own.k)
    for row in range(own.balls.size()):
        own.balls[row].clear()
    for row in range(own.rows.size()):
        if own.rows[row].weight:
            enter(own, row)
    build_center_tree(own, lane)
    return count_balls(own, lane)


cdef inline int count_balls(Placement* own, Lane lane) except -1 nogil:
    """In the order of the tree, which keeps the caches warm."""
    cdef int slot, cluster
    for slot in range(<int>own.center_tree.leaves.ids.size()):
        cluster = own.center_tree.leaves.ids[slot]
        if cluster < own.k and own.center_slots[cluster] == slot:
            count_ball(own, cluster)
            spend_work(own, lane)
    return 0


cdef inline int count_ball(Placement* own, int cluster) except -1 nogil:
    """Only what has changed since it was last counted."""
    cdef vector[Slots]* ball = &own.balls[cluster]
    cdef uint16_t* held = own.held.data()
    cdef Slots slots, changed
    cdef int row
    own.dropped.clear()
    own.sample_tree.find_slots(Ball(own.centers[cluster], own.limit), own.found)
    for slots in ball[0]:
        held[slots.leaf] |= slots.mask
    for slots in own.found:
        changed.leaf, changed.mask = slots.leaf, slots.mask & ~held[slots.leaf]
        held[slots.leaf] &= ~slots.mask
        for row in changed:
            count(own, row, cluster, 1)
    for changed in ball[0]:
        changed.mask = held[changed.leaf]
        held[changed.leaf] = 0
        for row in changed:
            if count(own, row, cluster, -1):
                own.dropped.push_back(row)
    own.work += 6 * (ball.size() + own.found.size())
    ball[0] = own.found
    return 0


cdef inline void enter(Placement* own, int row) noexcept nogil:
    own.rows[row].account = own.k
    own.losses[own.k] += own.rows[row].weight
    mark_uncovered(own, row)
    own.sample_tree.flip_mark(row)
    own.work += 8


cdef inline bint count(Placement* own, unsigned int row, int cluster, int sign) noexcept nogil:
    """Returns whether the row got covered or uncovered."""
    cdef int lesser = own.covers[row].count - (sign < 0)  # of its counts before and after
    own.covered_once[row // BLOCK] ^= (lesser <= 1) << row % BLOCK
    own.work += 12
    if count_row(own, row, cluster, sign):
        own.sample_tree.flip_mark(row)
    return lesser == 0


cdef inline int64_t spend_work(Placement* own, Lane lane) except -1 nogil:
    cdef int64_t work = own.work + own.sample_tree.work + own.center_tree.work
    own.work = own.sample_tree.work = own.center_tree.work = 0
    return lane.spend(work)
