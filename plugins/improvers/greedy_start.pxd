# A start for the local search: centres are added in batches, and none is moved.
#
# A batch covers the listed samples, and the far samples that it misses are the next list. What is
# covered stays so. Hence all batches together cost about one pass over the data. The farthest come
# first, so the radius falls even if the centres run out.

from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row, SparseSubproblem
from plugins.improvers.candidates cimport Candidates, clear, price, serve_lacking
from plugins.improvers.common cimport take
from plugins.improvers.shape cimport Shape


cdef enum:
    LAST_BATCH = 32   # a batch takes half of the centres that are left, down to this part of K
    SMALL_BATCH = 64  # after one of this part of K, the search gains more than another would
    MOST_HALVINGS = 2  # of a first step that is too long
    CHEAP_PRICING = 100_000_000  # only so little work is repeated for each batch


cdef inline int add_in_batches(
    Lane lane, SparseSubproblem sparse, Candidates* candidates, vector[Row]& centers,
    vector[Row]& missed,
) except -1 nogil:
    """It gives no centres where it expects no gain, and leaves the subproblem without samples."""
    cdef double listed_per_center = 4, incumbent = lane.radius
    cdef Py_ssize_t room = lane.k, count
    cdef vector[Row] far
    lane.net(1, sparse.samples)
    sparse.radius = lane.cutoff
    list_candidates(lane, sparse, candidates, True)
    if not (lane.is_cover or choose_radius(lane, sparse, candidates.shape)):
        room = 0
    while room > 0:
        sparse.balls.clear()
        lane.link(sparse)
        serve_lacking(candidates, lane, sparse, 0)
        count = room if lane.is_cover or LAST_BATCH * room <= lane.k else room // 2 + 1
        count = cover_in_order(lane, sparse, count, centers)
        room -= count
        if not count or lane.offer(centers, sparse.radius, sparse.samples) <= sparse.radius:
            break
        if not room or (SMALL_BATCH * count < lane.k and lane.radius < incumbent):
            break
        far.clear()
        lane.more_missed(<Py_ssize_t>(listed_per_center * room), far)
        if not far.empty():
            sparse.samples = far
        missed.insert(missed.end(), sparse.samples.begin(), sparse.samples.end())
        list_candidates(
            lane, sparse, candidates, candidates.work_per_sample * far.size() < CHEAP_PRICING
        )
    sparse.samples.clear()
    return 0


cdef inline int list_candidates(
    Lane lane, SparseSubproblem sparse, Candidates* candidates, bint prices_anew
) except -1 nogil:
    cdef vector[Row] samples = sparse.samples
    cdef vector[float] weights = vector[float](samples.size(), 1)
    if prices_anew:
        price(candidates, lane, sparse.radius, samples, weights)
    clear(candidates, lane, sparse)
    take(candidates.priced, candidates.is_listed, sparse.candidates)
    if lane.samples_are_candidates:
        take(sparse.samples, candidates.is_listed, sparse.candidates)
    return 0


cdef inline int choose_radius(Lane lane, SparseSubproblem sparse, Shape shape) except -1 nogil:
    """The least at which the coarsest net takes only a share of K. Returns whether there is one.

    With many dimensions the net is a smaller part of the rim, so the share is too. Even a
    start that runs out of centres is better than farthest-first, so the first step is bolder.
    """
    cdef double usual_share = 0.35, many_dimensions = 80, longest_step = 0.03, shrinkage = 0.25
    cdef double share = usual_share / (1 + shape.dimension / many_dimensions), fitting = 0
    cdef double step = (1 - min(longest_step, shrinkage / shape.dimension)) ** shape.power
    cdef double least = max(lane.lower_bound, 0.5 ** shape.power * lane.cutoff)
    cdef double last = sparse.radius, boldness = 1.7
    cdef int halvings = 0
    cdef vector[Row] centers
    while least < last * step < last and halvings <= MOST_HALVINGS:
        sparse.radius = last * step
        sparse.balls.clear()
        centers.clear()
        lane.link(sparse)
        if 0 < cover_in_order(lane, sparse, lane.k, centers) <= boldness * share * lane.k:
            last = fitting = sparse.radius
            boldness = 1
        elif fitting:
            break
        else:
            step, halvings = step ** 0.5, halvings + 1
    sparse.radius = fitting
    return fitting > 0


cdef inline Py_ssize_t cover_in_order(
    Lane lane, SparseSubproblem sparse, Py_ssize_t most, vector[Row]& centers
) except -1 nogil:
    """Each sample that is still open gets the candidate that covers most such. Returns how many.

    Of equals it takes the one that covers most of all, which lies farther inside.
    """
    cdef vector[pair[int, int]] gains
    cdef vector[char] is_covered = vector[char](sparse.samples.size())
    cdef Py_ssize_t count = 0
    cdef int candidate, best, sample
    cdef size_t i
    for i in range(sparse.candidates.size()):
        gains.push_back(pair[int, int](sparse.signatures[i].size(), sparse.signatures[i].size()))
    for i in range(sparse.samples.size()):
        if count == most or is_covered[i] or sparse.balls[i].empty():
            continue
        best = sparse.balls[i][0]
        for candidate in sparse.balls[i]:
            best = candidate if gains[candidate] > gains[best] else best
        centers.push_back(sparse.candidates[best])
        count += 1
        for sample in sparse.signatures[best]:
            if not is_covered[sample]:
                is_covered[sample] = True
                for candidate in sparse.balls[sample]:
                    gains[candidate].first -= 1
                lane.spend(100 + 2 * sparse.balls[sample].size())
    return count
