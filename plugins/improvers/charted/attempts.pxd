# Attempts of the search on a chart, at ever smaller radii or numbers of centres.
#
# An attempt goes on while fewer and fewer samples are uncovered. Its stride grows with an easy
# success, and else shrinks. Near a cover, the samples that the centres miss join the listed ones.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort, unique
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row
from plugins.improvers.charted.headers cimport Shifts
from plugins.improvers.charted.opening cimport Charted, spots_of


cdef cppclass Attempts:
    Charted* charted
    Shifts* search
    vector[Row] centers
    double stride
    int caution  # rises where the chart shows a sample as covered that is not
    int64_t work_of_offer


cdef enum:
    STEPS_AT_ONCE = 32
    # Progress is judged after so many steps for each centre, and this part of all steps so far.
    STEPS_PER_CENTER = 3
    PART_OF_ALL_STEPS = 50
    # An offer waits for so many times its work, and until one sample for so many centres is left.
    WAIT = 6
    CENTERS_PER_UNCOVERED = 10
    MOST_CAUTION = 9
    FAILURES_PER_SHAKE = 6  # at the least stride; a long one then melts the arrangement


cdef inline int search_chart(Charted* charted, Lane lane, double power) except -1 nogil:
    """A length to that power is the engine's distance. Returns False if the chart is too rough."""
    cdef Attempts own
    cdef double best, radius
    own.charted, own.search, own.centers = charted, charted.search.get(), lane.centers
    own.stride, own.caution, own.work_of_offer = 0.1 if lane.is_cover else 0.06, 0, 0
    if not lane.is_cover:
        own.centers.resize(lane.k, lane.centers[0])
    place(&own, lane, lane.cutoff)
    while lane.lower_bound <= lane.cutoff and lane.k:
        best = radius = lane.cutoff
        if lane.is_cover:
            choose_fewer(&own, lane)
        else:
            radius = max(best * (1 - own.stride) ** power, (best + lane.lower_bound) / 2)
        attempt(&own, lane, radius, radius + (best - radius) / 2)
        if own.caution > MOST_CAUTION:
            return False
    return True


cdef inline int choose_fewer(Attempts* own, Lane lane) except -1 nogil:
    """The cheapest go. After a failure some come back, as twins of others."""
    cdef Py_ssize_t count = lane.k - <Py_ssize_t>(own.stride * lane.k)
    cdef vector[pair[int64_t, Row]] ranked
    cdef size_t i
    for i in range(own.centers.size()):
        ranked.push_back(pair[int64_t, Row](-own.search.loss(i), own.centers[i]))
    sort(ranked.begin(), ranked.end())
    own.centers.resize(max(count, (lane.k + lane.least_centers) // 2, 1))
    for i in range(own.centers.size()):
        own.centers[i] = ranked[i % ranked.size()].second
    return 0


cdef inline int place(Attempts* own, Lane lane, double radius) except -1 nogil:
    own.search.start(
        spots_of(own.charted.chart, lane, own.centers, True),
        own.charted.chart.reach_at(radius, own.caution),
    )
    return lane.spend(own.search.take_work()) < 0


cdef inline int attempt(Attempts* own, Lane lane, double radius, double enough) except -1 nogil:
    """It succeeds with centres within `enough` of all the data."""
    cdef double progress = 0.85, longer = 1.1, after_effort = 0.7, after_failure = 0.5
    cdef double least = 0.002, shake = 0.08, most = 0.25
    cdef int64_t n_runs = STEPS_PER_CENTER * lane.k + own.search.steps // PART_OF_ALL_STEPS
    cdef int n_spells = 0
    n_runs = n_runs // STEPS_AT_ONCE + 1
    own.caution -= own.caution > 0
    own.search.fade_weights()
    place(own, lane, radius)
    cdef double left = own.search.n_uncovered() + 1, before = 2 * left
    while 0 < left < progress * before:
        before, left, n_spells = left, spell(own, lane, radius, enough, n_runs), n_spells + 1
    if left and own.stride == least and not lane.random_below(FAILURES_PER_SHAKE):
        own.stride = shake
    own.stride *= after_failure if left else longer if n_spells <= 2 else after_effort
    own.stride = min(max(own.stride, least), most)
    return 0


cdef inline double spell(
    Attempts* own, Lane lane, double radius, double enough, int64_t n_runs
) except -1 nogil:
    """Returns 0 for success; else one more than the mean number of uncovered samples."""
    cdef int64_t due = lane.spend(0) + WAIT * own.work_of_offer, now, run
    cdef double left = 0
    cdef bint is_near
    for run in range(n_runs):
        own.search.run(STEPS_AT_ONCE)
        now, left = lane.spend(own.search.take_work()), left + own.search.n_uncovered()
        is_near = <Py_ssize_t>own.search.n_uncovered() * CENTERS_PER_UNCOVERED < lane.k
        if own.search.is_done() or (is_near and now > due) or run + 1 == n_runs:
            if offer(own, lane, radius) <= enough:
                return 0
            own.work_of_offer = lane.spend(own.search.take_work()) - now
            due = now + (1 + WAIT) * own.work_of_offer
            if own.search.is_done():  # though the offer has missed some
                own.caution += 1
                if own.caution > MOST_CAUTION:
                    return INFINITY
                place(own, lane, radius)
    return 1 + left / n_runs


cdef inline double offer(Attempts* own, Lane lane, double radius) except -1 nogil:
    """Lists what the centres miss, and returns their radius."""
    cdef vector[Row] distinct, missed
    cdef size_t i
    for i in range(own.centers.size()):
        own.centers[i] = own.search.centers[i].name
    distinct = own.centers
    sort(distinct.begin(), distinct.end())
    distinct.erase(unique(distinct.begin(), distinct.end()), distinct.end())
    radius = lane.offer(distinct, radius, missed)
    own.search.add_samples(spots_of(own.charted.chart, lane, missed, False))
    return radius
