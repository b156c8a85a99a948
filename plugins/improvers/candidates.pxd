# The candidates of the local search, where there are too many to list.
#
# The samples that are hard to cover lie on the rim, and the candidates that cover many of them lie
# inward. So column pricing (`lane.nominate`) finds those that cover most weight of hard samples.
# Where a centre has near neighbours, a few of those are drawn too, which lets it move a little.

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row, SparseSubproblem
from plugins.improvers.common cimport lacks_candidates, take
from plugins.improvers.shape cimport Shape


cdef cppclass Candidates:
    Shape shape
    vector[Row] priced    # the best that pricing has found, the newest first
    vector[Row] neighbours
    vector[char] is_listed
    int64_t work          # of all pricing
    int64_t work_around   # of all looks for neighbours
    double work_per_sample
    double richness       # the share of the usual numbers that it lists


cdef enum:
    # For each centre: those that a pricing finds, those that stay, and neighbours at each distance.
    FOUND = 32
    KEPT = 16
    NEIGHBOURS = 16
    FOR_A_LACKING_SAMPLE = 8
    RICH_CENTERS = 1500  # with more, lists start thinner, as they would cost more than the search
    FEW_DIMENSIONS = 6    # with more, the neighbours of a centre are too far
    CHEAP_BALL = 300_000  # more expensive ones are looked for only now and then
    WORK_OF_A_PRICING = 500_000_000
    FEWEST_PRICED = 300


cdef inline void set_up(Candidates* own, Shape shape, Py_ssize_t k) noexcept nogil:
    own.shape, own.work, own.work_per_sample = shape, 0, shape.work_per_ball
    own.work_around, own.richness = 0, 1
    enrich(own, RICH_CENTERS / (k + 1.0))


cdef inline bint enrich(Candidates* own, double factor) noexcept nogil:
    """Returns whether the lists could still be thinner."""
    cdef double thinnest = 0.15
    own.richness = min(max(own.richness * factor, thinnest), 1.0)
    return own.richness > thinnest


cdef inline int choose(
    Candidates* own, Lane lane, SparseSubproblem sparse, const vector[Row]& centers,
    vector[Row]& samples, vector[float]& weights,
) except -1 nogil:
    """If nothing is new, the list stays as it is, and so does what the engine knows of it."""
    cdef double share_of_pricing = 0.3, share_around = 0.1  # of all work
    cdef bint is_due = own.work <= share_of_pricing * lane.spend(0)
    cdef bint looks_around = own.shape.dimension < FEW_DIMENSIONS and (
        own.shape.work_per_ball < CHEAP_BALL or own.work_around <= share_around * lane.spend(0)
    )
    if is_due:
        price(own, lane, sparse.radius, samples, weights)
    if is_due or looks_around:
        clear(own, lane, sparse)
    if looks_around:
        look_around(own, lane, sparse.radius, centers)
    take(centers, own.is_listed, sparse.candidates)
    take(own.priced, own.is_listed, sparse.candidates)
    return take(own.neighbours, own.is_listed, sparse.candidates)


cdef inline int look_around(
    Candidates* own, Lane lane, double radius, const vector[Row]& centers
) except -1 nogil:
    cdef double far = 0.5, near = 0.18  # of the radius
    cdef Py_ssize_t count = <Py_ssize_t>(own.richness * NEIGHBOURS)
    cdef int64_t before = lane.spend(0)
    own.neighbours.clear()
    lane.around(centers, radius * far ** own.shape.power, count, own.neighbours)
    lane.around(centers, radius * near ** own.shape.power, count, own.neighbours)
    own.work_around += lane.spend(0) - before
    return 0


cdef inline int clear(Candidates* own, Lane lane, SparseSubproblem sparse) except -1 nogil:
    sparse.candidates.clear()
    own.is_listed.assign(lane.n_candidates, False)
    return 0


cdef inline int price(
    Candidates* own, Lane lane, double radius, vector[Row]& samples, vector[float]& weights
) except -1 nogil:
    """If it can afford only some of the samples, wider balls make up for part of that."""
    cdef double most = max(WORK_OF_A_PRICING / own.work_per_sample, <double>FEWEST_PRICED)
    cdef double part = 0.7, least_dimension = 12
    cdef double widening = part * own.shape.power / max(own.shape.dimension, least_dimension)
    cdef vector[Row] fresh, kept
    cdef size_t i, count = 0
    if samples.size() > most:
        radius *= (samples.size() / most) ** widening
        for i in range(samples.size()):
            samples[count], weights[count] = samples[i], weights[i]
            count += lane.random_below(samples.size()) < most
        samples.resize(count)
        weights.resize(count)
    cdef int64_t before = lane.spend(0)
    count = <size_t>max(own.richness * FOUND * lane.k / (samples.size() + 1), 2.0)
    lane.nominate(samples, weights, radius, count, fresh)
    own.work += lane.spend(0) - before
    own.work_per_sample = (lane.spend(0) - before + 1.0) / (samples.size() + 1)
    own.is_listed.assign(lane.n_candidates, False)
    take(fresh, own.is_listed, kept)
    count = max(kept.size(), <size_t>(own.richness * KEPT * lane.k))
    take(own.priced, own.is_listed, kept)
    kept.resize(min(kept.size(), count))
    own.priced = kept
    return 0


cdef inline int serve_lacking(
    Candidates* own, Lane lane, SparseSubproblem sparse, size_t first
) except -1 nogil:
    """Find candidates for the samples from this one on that have too few, and list them."""
    cdef vector[Row] lacking, heavy
    cdef size_t i
    for i in range(first, sparse.samples.size()):
        if lacks_candidates(sparse, i):
            lacking.push_back(sparse.samples[i])
    if lacking.empty():
        return 0
    cdef vector[float] weights = vector[float](lacking.size(), 1)
    lane.nominate(lacking, weights, sparse.radius, FOR_A_LACKING_SAMPLE, heavy)
    take(heavy, own.is_listed, sparse.candidates)
    own.priced.insert(own.priced.begin(), heavy.begin(), heavy.end())
    return lane.link(sparse)
