# When the search on a chart has its centres measured on all the data.
#
# An offer may cost more than an attempt, so the search runs ahead until one is due. The samples
# that an offer misses join the listed ones, and offers then go on until one holds.

from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row
from plugins.improvers.charted.headers cimport Shifts
from plugins.improvers.charted.opening cimport Charted, spots_of


cdef cppclass Offers:
    Charted* charted
    double power           # of a length, that the engine's distance is
    double radius, enough  # the search's, and what counts as a success on all the data
    double lead            # the share of the best by which it may run ahead
    int caution            # rises where the chart shows a sample as covered that is not
    int64_t due
    bint is_settling       # an offer has to hold before it runs ahead again
    vector[Row] deferred   # centres that are sure to hold,
    double promised        # and within what


cdef enum:
    WAIT = 3  # the next offer is due after so many times the work of the last ones
    MISSED_PER_CENTER = 10
    CENTERS_PER_UNCOVERED = 10  # with so few uncovered, what the centres miss is worth knowing


cdef inline int begin_offers(
    Offers* own, Lane lane, Charted* charted, double power
) except -1 nogil:
    own.charted, own.power, own.lead, own.due = charted, power, 0.1, 2 * lane.spend(0)
    own.caution = own.is_settling = 0
    return set_radius(own, lane, lane.cutoff, lane.cutoff)


cdef inline int set_radius(Offers* own, Lane lane, double radius, double enough) except -1 nogil:
    own.radius, own.enough = radius, enough
    own.charted.search.get().set_reach(own.charted.chart.reach_at(radius, own.caution))
    return finish(own.charted.search.get(), lane)


cdef inline int review(Offers* own, Lane lane) except -1 nogil:
    """After some steps. Returns whether the attempt has succeeded."""
    cdef Shifts* search = own.charted.search.get()
    cdef bint is_due = lane.spend(search.take_work()) > own.due
    search.is_gentle = own.is_settling and not own.charted.has_all
    if search.is_done():
        return settle(own, lane, is_due)
    if is_due and own.charted.has_all:
        offer_deferred(own, lane)
    elif is_due and <Py_ssize_t>search.n_uncovered() * CENTERS_PER_UNCOVERED < lane.k:
        offer(own, lane, centers_of(search))
    return False


cdef inline int settle(Offers* own, Lane lane, bint is_due) except -1 nogil:
    """The listed samples are covered."""
    cdef Shifts* search = own.charted.search.get()
    cdef vector[Row] centers = centers_of(search)
    cdef double gain = gain_of(own, lane, centers.size())
    own.deferred.clear()
    if not (own.is_settling or is_due) and gain < own.lead:
        if own.charted.has_all:
            own.deferred, own.promised = centers, own.enough
        return True
    if not (own.is_settling or own.charted.has_all):
        ease_off(own, lane, gain)
    own.is_settling = offer(own, lane, centers) > own.enough
    if own.is_settling and search.is_done():  # though the offer has missed some
        own.caution += 1
        set_radius(own, lane, own.radius, own.enough)
    return not own.is_settling


cdef inline double gain_of(Offers* own, Lane lane, Py_ssize_t n_centers) noexcept nogil:
    """Over the best that the engine knows, as a share of a length; all, if it ends the solve."""
    if n_centers <= max(lane.least_centers, 1) if lane.is_cover else own.radius <= lane.lower_bound:
        return 1
    cdef double share = n_centers / (lane.k + 1.0) if lane.is_cover else own.radius / lane.cutoff
    return 1 - share ** (1 / own.power)


cdef inline int ease_off(Offers* own, Lane lane, double gain) except -1 nogil:
    """With slack on the listed samples, mending the misses makes few new ones."""
    cdef double slack = 0.4, most_slack = 0.5, of_the_last = 0.5, least_lead = 0.01
    cdef double way = lane.cutoff - own.radius
    own.lead = max(of_the_last * min(gain, own.lead / of_the_last), least_lead)
    return set_radius(own, lane, own.radius + slack * way, own.radius + most_slack * way)


cdef inline int offer_deferred(Offers* own, Lane lane) except -1 nogil:
    cdef vector[Row] centers, missed
    cdef int64_t before = lane.spend(0)
    centers.swap(own.deferred)
    if not centers.empty():
        own.is_settling |= lane.offer(centers, own.promised, missed) > own.promised
        postpone(own, lane, before)
    return 0


cdef inline double offer(Offers* own, Lane lane, const vector[Row]& centers) except -1 nogil:
    """Lists what the centres miss, and returns their radius."""
    cdef Shifts* search = own.charted.search.get()
    cdef int64_t before = lane.spend(0)
    cdef vector[Row] missed
    cdef double radius = lane.offer(centers, own.radius, missed)
    if not own.charted.has_all:
        lane.more_missed(MISSED_PER_CENTER * lane.k, missed)
    if search.add_samples(spots_of(own.charted.chart, lane, missed, False)):
        own.charted.has_all = False
    finish(search, lane)
    postpone(own, lane, before)
    return radius


cdef inline int postpone(Offers* own, Lane lane, int64_t begun_at) except -1 nogil:
    own.due = max(own.due * own.is_settling, begun_at) + WAIT * (lane.spend(0) - begun_at)
    return 0


cdef inline int finish(Shifts* search, Lane lane) except -1 nogil:
    while search.go_on():
        lane.spend(search.take_work())
    return 0


cdef inline vector[Row] centers_of(Shifts* search) except * nogil:
    cdef vector[Row] rows
    rows.assign(search.centers.names.begin(), search.centers.names.end())
    sort(rows.begin(), rows.end())
    rows.erase(unique(rows.begin(), rows.end()), rows.end())
    return rows
