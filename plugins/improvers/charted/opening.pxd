# Puts the data on a chart, if it has one: as many of the samples and the candidates as pay.

from libcpp.memory cimport unique_ptr
from libcpp.utility cimport move
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row, SparseSubproblem
from plugins.improvers.charted.headers cimport FAN, ROOMY, Boxes, Chart, Shifts, Spots, Survey
from plugins.improvers.common cimport every_row


cdef cppclass Charted:
    Chart chart
    unique_ptr[Shifts] search
    bint has_all  # of the samples, as far as offers have shown


cdef enum:
    # So many samples, and so many of greedy's centres, which are the extremes.
    FEWEST_PROBES = 50
    MOST_PROBES = 2000
    VALUES_OF_PROBES = 1 << 19
    VALUES_AT_ONCE = 1 << 16
    # It lists so many samples for each centre and axis; or all, if those are not many times more.
    SAMPLES_PER_AXIS = 25
    MOST_COUNTED_AXES = 6
    FEWEST_SAMPLES = 4000
    MANY_TIMES = 4
    CANDIDATES_PER_CENTER = 300
    FEWEST_CANDIDATES = 1_000_000


cdef inline int open_chart(Charted* own, Lane lane) except -1 nogil:
    """Returns whether there is one."""
    cdef vector[Row] samples, candidates
    if lane.centers.empty() or not lane.k or not fit_chart(&own.chart, lane):
        return False
    own.search.reset(new Shifts(own.chart.ruler, lane.random_below(1LL << 62)))
    cdef Shifts* search = own.search.get()
    choose_rows(own.chart, lane, samples, candidates)
    own.has_all = <Row>samples.size() == lane.n_samples
    drop_served(lane, samples)
    search.samples_are_candidates = lane.samples_are_candidates
    if not lane.samples_are_candidates or candidates != samples:
        build(own, lane, &search.candidates, spots_of(own.chart, lane, candidates, True), FAN)
    build(own, lane, &search.samples, spots_of(own.chart, lane, samples, False), ROOMY)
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
    lane.spend(10 * probes.size())
    cdef bint fits = chart.fit(move(probes), lane.metric.n_features, lane.metric.norm, lane.cutoff)
    lane.spend(chart.work)
    return fits


cdef inline int choose_rows(
    Chart& chart, Lane lane, vector[Row]& samples, vector[Row]& candidates
) except -1 nogil:
    """Each side has half of the memory. Separate candidates all stay, as a sample may need any."""
    cdef double axes = chart.ruler.axes, k = lane.k
    cdef double bytes_per_sample = 50 + 10 * axes, bytes_per_candidate = 6 + 4 * axes
    cdef double room = lane.memory / 2 / bytes_per_sample
    cdef double wanted = max(SAMPLES_PER_AXIS * min(axes, MOST_COUNTED_AXES) * k, FEWEST_SAMPLES)
    cdef Survey survey
    cdef size_t i
    if lane.n_samples < min(MANY_TIMES * wanted, room):
        every_row(lane.n_samples, samples)
        return every_row(lane.n_candidates, candidates)
    lane.cells(survey.districts)
    survey.begin(chart.ruler, lane.n_samples, <size_t>min(wanted, room))
    for i in range(survey.districts.size()):
        lane.spend(survey.traverse(i, spots_of(chart, lane, survey.districts[i], False)))
    samples = survey.net()
    wanted = max(CANDIDATES_PER_CENTER * k, FEWEST_CANDIDATES)
    wanted = min(wanted, lane.memory / 2 / bytes_per_candidate)
    if not lane.samples_are_candidates or lane.n_candidates < wanted:
        return every_row(lane.n_candidates, candidates)
    candidates = survey.candidates(wanted)
    return lane.spend(5 * candidates.size()) < 0


cdef inline int drop_served(Lane lane, vector[Row]& samples) except -1 with gil:
    """Linking them to no candidates takes out what the fixed centres cover."""
    cdef SparseSubproblem alone = SparseSubproblem()
    alone.radius = lane.cutoff
    alone.samples.swap(samples)
    with nogil:
        lane.link(alone)
    alone.samples.swap(samples)
    return 0


cdef inline int build(
    Charted* own, Lane lane, Boxes* tree, Spots spots, int per_leaf
) except -1 nogil:
    spots.drop_repeats()
    tree.begin(move(spots), per_leaf)
    while tree.go_on():
        lane.spend(own.search.get().take_work())
    return 0


cdef inline Spots spots_of(
    Chart& chart, Lane lane, const vector[Row]& rows, bint are_candidates
) except * nogil:
    cdef size_t first = 0, size = VALUES_AT_ONCE // lane.metric.n_features + 1
    cdef vector[double] points
    cdef vector[Row] some
    cdef Spots spots
    spots.axes = chart.ruler.axes
    spots.reserve(rows.size())
    while first < rows.size():
        some.assign(rows.begin() + first, rows.begin() + min(first + size, rows.size()))
        lane.locate(some, are_candidates, points)
        chart.place(some, points, spots)
        lane.spend(some.size() * chart.work_of_placing())
        first += size
    return move(spots)
