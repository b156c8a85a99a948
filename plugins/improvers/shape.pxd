# What the data is like at the incumbent's radius, by the balls of a pilot sample.

from libc.math cimport log
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport SQUARES, Lane, Row, SparseSubproblem


cdef struct Shape:
    double power          # of a length, that the engine's distance is
    double ball_size      # the candidates in a ball
    double work_per_ball  # of finding them
    double dimension      # the power of the length with which balls grow
    bint has_small_balls  # so that all pairs are better listed than chosen from


cdef enum:
    PILOT_SIZE = 64
    # The candidates that it counts: some for each centre, within these limits.
    DRAWN_PER_CENTER = 16
    FEWEST_DRAWN = 2000
    MOST_DRAWN = 32_000
    # So many pairs are listed in each round. More pay if the lists are made only once, or if most
    # of their work is in finding the pairs, which the engine then remembers.
    FEW_PAIRS = 1_000_000
    KEPT_PAIRS = 7_000_000
    WORK_PER_KEPT_PAIR = 150
    # Listing all is worth so much work; or any, if the search would soon list most samples anyway.
    MILLIONS_OF_WORK = 3000
    FEW_SAMPLES_PER_CENTER = 12


cdef inline Shape shape_of(Lane lane, SparseSubproblem pilot) except * nogil:
    """It leaves the subproblem empty."""
    cdef double shrinkage = 0.9
    cdef Row n_pilot = min(lane.n_samples, PILOT_SIZE), i
    cdef Row n_drawn = min(lane.n_candidates, FEWEST_DRAWN + DRAWN_PER_CENTER * lane.k, MOST_DRAWN)
    cdef Shape shape
    cdef vector[Row] heavy
    shape.power = 2 if lane.metric.norm == SQUARES else 1
    for i in range(n_pilot):
        pilot.samples.push_back((2 * i + 1) * lane.n_samples // (2 * n_pilot))
    for i in range(n_drawn):
        pilot.candidates.push_back(i * lane.n_candidates // n_drawn)
    cdef int64_t before = lane.spend(0)
    lane.nominate(pilot.samples, vector[float](n_pilot, 1), lane.cutoff, 1, heavy)
    shape.work_per_ball = 1 + (lane.spend(0) - before) / (2.0 * n_pilot)  # it scans twice
    cdef double narrow = count_pairs(lane, pilot, lane.cutoff * shrinkage ** shape.power)
    cdef double wide = count_pairs(lane, pilot, lane.cutoff)
    shape.ball_size = 1 + wide * lane.n_candidates / n_drawn / n_pilot
    shape.dimension = max(log((narrow + 1) / (wide + 1)) / log(shrinkage), 1.0)
    shape.has_small_balls = is_worth_listing_all(lane, shape)
    pilot.samples.clear()
    pilot.candidates.clear()
    pilot.balls.clear()
    return shape


cdef inline double count_pairs(Lane lane, SparseSubproblem pilot, double radius) except -1 nogil:
    cdef double count = 0
    cdef size_t i
    pilot.radius = radius
    pilot.balls.clear()
    lane.link(pilot)
    for i in range(pilot.balls.size()):
        count += pilot.balls[i].size()
    return count


cdef inline bint is_worth_listing_all(Lane lane, Shape shape) noexcept nogil:
    cdef bint are_kept = lane.is_cover or shape.work_per_ball > WORK_PER_KEPT_PAIR * shape.ball_size
    if shape.ball_size * lane.n_samples >= (KEPT_PAIRS if are_kept else FEW_PAIRS):
        return False
    if lane.n_samples < FEW_SAMPLES_PER_CENTER * lane.k:
        return True
    return shape.work_per_ball * lane.n_samples < 1e6 * MILLIONS_OF_WORK
