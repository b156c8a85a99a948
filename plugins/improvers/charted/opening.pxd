# Puts the data on a chart, if it has one: all candidates, and an even net of the samples.

from libcpp.memory cimport unique_ptr
from libcpp.utility cimport move
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row, SparseSubproblem
from plugins.improvers.charted.headers cimport FAN, Chart, Shifts, Spot, Survey


cdef cppclass Charted:
    Chart chart
    unique_ptr[Shifts] search


cdef enum:
    # So many samples, and so many of greedy's centres, which are the extremes.
    FEWEST_PROBES = 50
    MOST_PROBES = 2000
    VALUES_OF_PROBES = 1 << 20
    VALUES_AT_ONCE = 1 << 16
    MOST_OF_A_NET = 100  # for each centre


cdef inline int open_chart(Charted* own, Lane lane, SparseSubproblem net) except -1 nogil:
    """Returns whether there is one. It leaves the subproblem empty."""
    # The sides of cells, in radii. A sample may need the very nearest of separate candidates.
    cdef double of_samples = 0.015, of_candidates = 1e-5
    cdef Survey survey
    if lane.centers.empty() or not lane.k or not fit_chart(&own.chart, lane):
        return False
    own.search.reset(new Shifts(lane.metric.norm, lane.random_below(1LL << 62)))
    cdef Shifts* search = own.search.get()
    take_survey(&survey, own.chart, lane, False, of_samples)
    choose_net(survey, lane, net)
    search.add_samples(spots_of(own.chart, lane, net.samples, False))
    net.samples.clear()
    net.balls.clear()
    if not lane.samples_are_candidates:
        take_survey(&survey, own.chart, lane, True, of_candidates)
    search.samples_are_candidates = lane.samples_are_candidates
    search.candidates.begin(move(survey.spots), FAN)
    while search.candidates.go_on():
        lane.spend(search.take_work())
    return True


cdef inline int fit_chart(Chart* chart, Lane lane) except -1 nogil:
    cdef Row most = min(FEWEST_PROBES + VALUES_OF_PROBES // lane.metric.n_features, MOST_PROBES)
    cdef Row count = min(lane.n_samples, most), i
    cdef vector[double] probes, extremes
    cdef vector[Row] rows
    for i in range(count):
        rows.push_back(i * lane.n_samples // count)
    if not lane.locate(rows, False, probes):
        return False
    rows = lane.centers
    rows.resize(min(rows.size(), <size_t>most))
    lane.locate(rows, True, extremes)
    probes.insert(probes.end(), extremes.begin(), extremes.end())
    lane.spend(15 * probes.size())
    return chart.fit(move(probes), lane.metric.n_features, lane.metric.norm, lane.cutoff)


cdef inline vector[Spot] spots_of(
    Chart& chart, Lane lane, const vector[Row]& rows, bint are_candidates
) except * nogil:
    cdef vector[double] points
    lane.locate(rows, are_candidates, points)
    lane.spend(30 * rows.size() + 3 * points.size())
    return chart.place(rows, points)


cdef inline int take_survey(
    Survey* survey, Chart& chart, Lane lane, bint are_candidates, double side
) except -1 nogil:
    cdef Row n_rows = lane.n_candidates if are_candidates else lane.n_samples, row
    cdef vector[Row] rows
    survey.begin(n_rows)
    for row in range(n_rows):
        rows.push_back(row)
        if rows.size() * lane.metric.n_features >= VALUES_AT_ONCE or row + 1 == n_rows:
            survey.add(spots_of(chart, lane, rows, are_candidates))
            rows.clear()
    return lane.spend(survey.sift(side)) < 0


cdef inline int choose_net(Survey survey, Lane lane, SparseSubproblem net) except -1 nogil:
    """Linking it to no candidates takes out what the fixed centres cover."""
    cdef double side = 0.12, coarser = 1.25
    cdef size_t i
    lane.spend(survey.sift(side))
    while survey.spots.size() > <size_t>(MOST_OF_A_NET * max(lane.k, 1)):
        side *= coarser
        lane.spend(survey.sift(side))
    for i in range(survey.spots.size()):
        net.samples.push_back(survey.spots[i].name)
    net.radius = lane.cutoff
    return lane.link(net)
