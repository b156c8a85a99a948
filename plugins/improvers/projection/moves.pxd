# One step of the row-weighting local search on the projection.
#
# It takes an uncovered sample, the target, and draws candidates that cover it. It tries each in
# place of each near centre, and of the cheapest of all. Where candidates are dense, a centre also
# tries some that just reach the target, since a random one would be a long move.

from libc.stdint cimport INT64_MAX, UINT32_MAX, int64_t, uint32_t
from libcpp.algorithm cimport nth_element, sort
from libcpp.vector cimport vector

from kcenter_core.setcover.local_search_counts cimport MAX_WEIGHT
from kcenter_core.strategy cimport Draws, Lane
from plugins.improvers.projection.headers cimport (
    BLOCK,
    MOST_AXES,
    Ball,
    BoxTree,
    Neighbor,
    Point,
    Slots,
    Trial,
)
from plugins.improvers.projection.placement cimport WEIGHT_STEP, Placement, move_center


cdef enum:
    TABU_STEPS = 3
    STEPS_IN_ONE_PLACE = 4
    CHECKS_PER_STEP = 32  # of clusters, for the cheapest
    MOST_CENTERS = 16     # that a step looks at. It tries a block of candidates for each
    MOST_SAMPLES = 128
    # With so many times more candidates than it tries, so many centres try short moves.
    DENSE = 4
    SHORT_MOVES = 4


cdef struct Move:
    float cost
    int cluster
    uint32_t id
    float[MOST_AXES] point


cdef cppclass Stepper(Placement):
    BoxTree candidate_tree  # it is empty if the candidates are the listed samples
    bint is_cautious        # a penalty on the length of a move stands for the unlisted samples
    Draws draws
    int64_t steps
    vector[int64_t] free_at       # by cluster: the step from which it may move again
    vector[float] leeways         # by cluster: beyond the shortest move, to find 16 candidates
    uint32_t[TABU_STEPS] vacated  # the candidates that the last steps have left
    int[BLOCK] cheap              # guesses at the clusters of least loss
    int next_to_check
    # Of the step in hand.
    vector[Neighbor] near_centers, near_uncovered
    vector[int] drawn, at_stake
    Trial anywhere, close
    Move best


cdef inline int prepare_steps(Stepper* own) except -1 nogil:
    """After the centres or the rows have changed."""
    cdef int i
    own.free_at.resize(own.k)
    own.leeways.resize(own.k, 0.2)
    own.dropped.clear()
    own.near_uncovered.clear()
    for i in range(BLOCK):
        own.cheap[i] = min(own.cheap[i], own.k - 1)
    return 0


cdef inline int step(Stepper* own, Lane lane) except -1 nogil:
    """It makes the best move, unless that loses more than the target's weight."""
    cdef int target = choose_target(own)
    own.best.cost, own.best.cluster = own.rows[target].weight, -1
    look_around(own, own.samples[target])
    try_moves(own, target, lane.samples_are_candidates)
    if own.best.cost > -0.5 and own.rows[target].weight < MAX_WEIGHT:  # it gains nothing
        own.rows[target].weight += WEIGHT_STEP
        own.losses[own.k] += WEIGHT_STEP
    own.dropped.clear()
    own.vacated[own.steps % TABU_STEPS] = UINT32_MAX
    if own.best.cluster >= 0:
        own.vacated[own.steps % TABU_STEPS] = own.centers.ids[own.best.cluster]
        own.free_at[own.best.cluster] = own.steps + min(<int>TABU_STEPS, own.k)
        move_center(own, lane, own.best.cluster, own.best.point, own.best.id)
    own.steps += 1
    own.work += 700 + own.anywhere.work + own.close.work + own.candidate_tree.work
    own.anywhere.work = own.close.work = own.candidate_tree.work = 0
    return 0


cdef inline int choose_target(Stepper* own) except -1 nogil:
    """Steps stay in one place for a while, which keeps the caches warm."""
    cdef Neighbor sample
    if own.draws.below(STEPS_IN_ONE_PLACE):
        for sample in own.near_uncovered:
            if not own.covers[sample.second].count:
                own.dropped.push_back(sample.second)
        if not own.dropped.empty():
            return own.dropped[own.draws.below(own.dropped.size())]
    return own.uncovered[own.draws.below(own.n_uncovered)]


cdef inline int look_around(Stepper* own, Point target) except -1 nogil:
    """For the centres that may move, and for the uncovered samples."""
    cdef double near_center = 1.6, near_sample = 1.7  # radii
    cdef Ball for_centers = Ball(target, own.space.distance_of(near_center * own.reach))
    cdef Ball for_samples = Ball(target, own.space.distance_of(near_sample * own.reach))
    cdef size_t count = 0
    cdef Neighbor center
    own.center_tree.find_neighbors(for_centers, False, own.near_centers)
    for center in own.near_centers:
        center.second = own.center_tree.leaves.ids[center.second]
        own.near_centers[count] = center
        count += own.free_at[center.second] <= own.steps
    own.near_centers.resize(count)
    keep_nearest(own, own.near_centers, MOST_CENTERS)
    own.sample_tree.find_neighbors(for_samples, True, own.near_uncovered)
    if own.near_uncovered.size() > MOST_SAMPLES:
        keep_nearest(own, own.near_uncovered, MOST_SAMPLES)
    return 0


cdef inline int keep_nearest(Stepper* own, vector[Neighbor]& found, size_t most) except -1 nogil:
    most = min(most, found.size())
    own.work += 12 * found.size() + 20 * most
    nth_element(found.begin(), found.begin() + most, found.end())
    found.resize(most)
    sort(found.begin(), found.end())
    return 0


cdef inline int try_moves(Stepper* own, int target, bint is_candidate) except -1 nogil:
    cdef Ball covering = Ball(own.samples[target], own.limit)
    cdef Py_ssize_t most = BLOCK * max(own.near_centers.size(), <size_t>2)
    cdef size_t i
    cdef bint are_dense = draw(own, &own.anywhere, covering, Ball(NULL, 0), most) > DENSE * most
    cdef int cluster = cheapest_cluster(own), row
    cdef Slots slots
    if is_candidate and not own.anywhere.size:
        add_to_trial(own, &own.anywhere, covering.center, own.samples.ids[target])
    own.anywhere.gain(own.near_uncovered, own.samples, own.rows.data(), own.limit)
    own.at_stake.clear()
    if cluster >= 0:
        consider(own, &own.anywhere, cluster, own.losses[cluster])
    for i in range(own.near_centers.size()):
        cluster = own.near_centers[i].second
        own.at_stake.clear()
        for slots in own.balls[cluster]:
            slots.mask &= own.covered_once[slots.leaf]
            for row in slots:
                own.at_stake.push_back(row)
        own.work += 4 * own.balls[cluster].size() + 2 * own.at_stake.size()
        consider(own, &own.anywhere, cluster, 0)
        if are_dense and i < SHORT_MOVES:
            try_short_moves(own, covering, cluster, own.near_centers[i].first)
    return 0


cdef inline int try_short_moves(
    Stepper* own, Ball covering, int cluster, float distance
) except -1 nogil:
    cdef float leeway = own.leeways[cluster]
    cdef float longest = own.space.length_of(distance) - own.reach + leeway * own.reach
    cdef Ball around = Ball(own.centers[cluster], own.space.distance_of(longest))
    leeway *= 0.9 if draw(own, &own.close, covering, around, BLOCK) > BLOCK else 1.1
    own.leeways[cluster] = min(max(leeway, 1e-3), 1.0)
    own.close.gain(own.near_uncovered, own.samples, own.rows.data(), own.limit)
    consider(own, &own.close, cluster, 0)
    return 0


cdef inline int cheapest_cluster(Stepper* own) noexcept nogil:
    """As far as a few checks can tell; or -1 if none of those may move."""
    cdef const int64_t* losses = own.losses.data()
    cdef int cluster = own.next_to_check, best = -1, i
    cdef int64_t least = INT64_MAX
    for _ in range(min(own.k, <int>CHECKS_PER_STEP)):
        cluster = cluster + 1 if cluster + 1 < own.k else 0
        if losses[cluster] < losses[own.cheap[cluster % BLOCK]]:
            own.cheap[cluster % BLOCK] = cluster
    own.next_to_check = cluster
    for i in range(BLOCK):
        if losses[own.cheap[i]] < least and own.free_at[own.cheap[i]] <= own.steps:
            best, least = own.cheap[i], losses[own.cheap[i]]
    return best


cdef inline Py_ssize_t draw(
    Stepper* own, Trial* trial, Ball ball, Ball second, size_t most
) except -1 nogil:
    """Fill the trial with candidates from both balls. Returns how many it has seen."""
    cdef BoxTree* tree = &own.candidate_tree
    cdef float[MOST_AXES] point
    cdef size_t i, pick
    if tree.leaves.ids.empty():
        tree = &own.sample_tree
    tree.find_some(ball, second, most, own.draws, own.drawn)
    cdef size_t count = own.drawn.size()
    trial.size = 0
    for i in range(min(count, most)):
        pick = i + own.draws.below(count - i) if count > most else i
        add_to_trial(own, trial, point, tree.leaves.read(own.drawn[pick], point))
        own.drawn[pick] = own.drawn[i]
    own.work += 2 * count
    return count


cdef inline void add_to_trial(Stepper* own, Trial* trial, Point point, uint32_t id) noexcept nogil:
    """A random gain, less than half of any weight, breaks ties."""
    cdef int i
    for i in range(TABU_STEPS):
        if own.vacated[i] == id:
            return
    trial.add(point, id, <int>own.draws.below(1 << 16) * <float>(-0.5 / (1 << 16)))


cdef inline void consider(Stepper* own, Trial* trial, int cluster, float loss) noexcept nogil:
    """The trial's candidates in place of a centre, which loses so much and the samples at stake."""
    cdef float bound = own.best.cost - loss
    cdef int slot = trial.cheapest(
        own.at_stake, own.samples, own.rows.data(), Ball(own.centers[cluster], own.limit),
        WEIGHT_STEP * own.is_cautious, &bound,
    )
    if slot >= 0:
        own.best.cost, own.best.cluster = bound + loss, cluster
        own.best.id = trial.candidates.read(slot, own.best.point)
