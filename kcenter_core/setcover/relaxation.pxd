# The linear relaxation of a set cover. `start` a `Descent` on the model, and then `relax` it.

from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from kcenter_core.setcover.model cimport Case, SetCover
from kcenter_core.strategy cimport Lists


cdef extern from "setcover/descent.hpp" namespace "kcenter" nogil:
    enum:
        LANES
        LARGEST_FACTOR  # the relaxation ignores a cut that has a larger one

    cdef struct Tile:
        int block
        uint32_t factors

    cdef cppclass BySlot:
        void reset(int n_blocks) except +
        float* data()
        float& operator[](int slot)

    cdef cppclass GroupPrice:
        float least, most, count, rebate, surcharge, below, above
        float next_rebate()
        float next_surcharge()


cdef cppclass Iterate:
    vector[float] amounts
    vector[int] rests  # by set: the sweeps that pass over it, as it has no promise
    BySlot weights
    BySlot pulls       # weight + penalty × shortfall: the next weight, if positive
    vector[GroupPrice] groups


# A strategy needs none of its fields.
cdef cppclass Descent:
    SetCover* cover
    Iterate at
    int n_blocks
    vector[int] slots, order  # by row; of the sets in a sweep
    Lists[Tile] tiles         # by set
    BySlot penalties, half_inverses
    float least_curvature, most_amount
    BySlot sizes, caps        # with outliers: in `unit`; the most that a row may weigh
    float unit, room, outlier_price
    BySlot mean_weights       # over the sweeps, which is steadier than any one
    vector[float] mean_prices


# Begin at the model's `weights`, `amounts` and `prices`. The model has to outlive the descent.
# With sides, a set is taken at most once, unless it may repeat.
cdef int start(Descent* descent, Case* case, bint may_repeat) except -1 nogil
# Run sweeps, and return an estimate of the optimum. The estimate and the weights are means over
# the sweeps, or over their last half if the start is far off.
cdef double run_sweeps(Descent* descent, int sweeps, bint is_far_off) except? -1 nogil
# Run sweeps, and store the model's `estimate`, `weights`, `amounts` and `prices`.
cdef int relax(Descent* descent, int sweeps, bint is_far_off) except -1 nogil
# The estimate after some sweeps without these sets: in one plain row, or in all rows if that is -1.
# The descent then goes back to where it was.
cdef double try_without(Descent* descent, vector[int]& sets, int row, int sweeps) except? -1 nogil


cdef inline float outlier_price(Descent* descent) noexcept nogil:
    """What it costs to leave a row of size 1 uncovered."""
    return descent.outlier_price / descent.unit
