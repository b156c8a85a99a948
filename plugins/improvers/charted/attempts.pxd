# Attempts of the search on a chart, at ever smaller radii or numbers of centres.
#
# An attempt goes on while fewer and fewer samples are uncovered. The stride follows the effort that
# the last one took: a step too far costs much more than many short ones.

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row
from plugins.improvers.charted.headers cimport Shifts
from plugins.improvers.charted.offers cimport (
    Offers,
    begin_offers,
    offer_deferred,
    review,
    set_radius,
)
from plugins.improvers.charted.opening cimport Charted, open_chart, spots_of


cdef cppclass Attempts:
    Charted charted
    Offers offers
    double stride   # a share of a length; in a cover, twice that of the centres go
    double reached  # the radius, or the number of centres, of the last success
    int n_failures  # in a row


cdef enum:
    STEPS_AT_ONCE = 32
    MOST_CAUTION = 9
    FAILURES_PER_SHAKE = 2  # at the least stride; a long one then melts the arrangement


cdef inline int search_chart(Lane lane, double power) except -1 nogil:
    """A length to that power is the engine's distance. Returns False if no chart will do."""
    cdef Attempts own
    cdef vector[Row] centers
    if not open_chart(&own.charted, lane):
        return False
    cdef Shifts* search = own.charted.search.get()
    centers, own.reached, own.n_failures = lane.centers, INFINITY, 0
    own.stride = longest_stride()
    if not lane.is_cover:
        centers.resize(lane.k, centers[0])
    search.start(spots_of(own.charted.chart, lane, centers, True))
    begin_offers(&own.offers, lane, &own.charted, power)
    search.fade_weights(1)
    while lane.lower_bound <= lane.cutoff and lane.k:
        aim(&own, lane)
        attempt(&own, lane)
        if own.offers.caution > MOST_CAUTION:
            return False
    return True


cdef inline double longest_stride() noexcept nogil:
    return 0.03


cdef inline int aim(Attempts* own, Lane lane) except -1 nogil:
    cdef double best, radius
    cdef Py_ssize_t most, count
    if not lane.is_cover:
        best = max(min(own.reached, lane.cutoff), lane.lower_bound)
        radius = max(best * (1 - own.stride) ** own.offers.power, (best + lane.lower_bound) / 2)
        return set_radius(&own.offers, lane, radius, (radius + best) / 2)
    set_radius(&own.offers, lane, lane.cutoff, lane.cutoff)
    most = <Py_ssize_t>min(own.reached - 1, <double>lane.k)
    count = max(most - <Py_ssize_t>(2 * own.stride * most), (most + lane.least_centers) // 2, 1)
    own.charted.search.get().set_count(count)
    return 0


cdef inline int attempt(Attempts* own, Lane lane) except -1 nogil:
    cdef double progress = 0.75, fading = 0.25, retreat = 0.3, radius = own.offers.radius
    cdef Shifts* search = own.charted.search.get()
    cdef int64_t first_step = search.steps
    cdef double n_steps = steps_of_a_spell(lane, first_step)
    cdef double left = spell(own, lane, n_steps), before = INFINITY
    while 0 < left < progress * before:
        before, left = left, spell(own, lane, n_steps)
    cdef double effort = (search.steps - first_step + 1) / n_steps
    search.fade_weights(fading * min(effort, 1.0))
    choose_stride(own, lane, effort if not left else INFINITY)
    if not left:
        own.reached = search.centers.names.size() if lane.is_cover else radius
        return 0
    offer_deferred(&own.offers, lane)
    own.offers.caution -= 0 < own.offers.caution <= MOST_CAUTION  # it may have cost a tie
    if own.reached < INFINITY:  # what held only for the listed samples may be out of reach
        own.reached += retreat * ((lane.k + 1 if lane.is_cover else lane.cutoff) - own.reached)
    return 0


cdef inline double steps_of_a_spell(Lane lane, int64_t so_far) noexcept nogil:
    cdef double fewest = 1000, per_center = 0.7, most_per_center = 50, share = 0.05
    return fewest + min(per_center * lane.k + share * so_far, most_per_center * lane.k)


cdef inline double spell(Attempts* own, Lane lane, double n_steps) except -1 nogil:
    """Returns 0 for success; else one more than the mean number of uncovered samples. It begins
    anew whenever the listed samples are covered."""
    cdef Shifts* search = own.charted.search.get()
    cdef double left = 0, n_runs = 0
    while n_runs * STEPS_AT_ONCE < n_steps:
        search.run(STEPS_AT_ONCE)
        left, n_runs = left + search.n_uncovered(), n_runs + 1
        if search.is_done():
            left = n_runs = 0
        if review(&own.offers, lane):
            return 0
        if own.offers.caution > MOST_CAUTION:
            return INFINITY
    return 1 + left / n_runs


cdef inline int choose_stride(Attempts* own, Lane lane, double effort) except -1 nogil:
    """The effort is in spells, and infinite for a failure."""
    cdef double least = 0.001, shake = 0.07, usual_effort = 0.5, shortest = 0.5, longest = 1.5
    cdef double after_a_failure = 0.6, after_more = 0.3, factor
    if effort < INFINITY:
        factor = shortest if own.n_failures else sqrt(usual_effort / effort)
        own.stride = min(own.stride * min(max(factor, shortest), longest), longest_stride())
    elif own.stride == least and not lane.random_below(FAILURES_PER_SHAKE):
        own.stride = shake
    else:
        own.stride *= after_more if own.n_failures else after_a_failure
    own.stride = max(own.stride, least)
    own.n_failures = 0 if effort < INFINITY else own.n_failures + 1
    return 0
