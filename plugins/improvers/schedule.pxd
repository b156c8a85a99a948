# The trial radius of each round of a local search; or in a cover, its number of centres.
#
# A round aims a stride below the best. The stride grows after an easy success and shrinks after a
# failure, because a round that aims too low costs much more than many easy ones.

from kcenter_core.strategy cimport Lane


# Strides are shares of the best radius, in the engine's unit, or of the best number of centres.
cdef cppclass Schedule:
    double stride, least
    double kick      # the stride that a stuck search takes now and then to leave its optimum, or 0
    double patience  # a factor on the steps of a round, which grows with each failure


cdef inline double trial_radius(Schedule* schedule, Lane lane, double best) noexcept nogil:
    """It goes at most half of the way to the lower bound."""
    schedule.stride = max(schedule.stride, schedule.least)
    if best > 0:
        schedule.stride = min(schedule.stride, (1 - lane.lower_bound / best) / 2)
    return best * (1 - schedule.stride)


cdef inline Py_ssize_t trial_count(
    Schedule* schedule, Lane lane, Py_ssize_t most, Py_ssize_t n_forced
) noexcept nogil:
    schedule.stride = max(schedule.stride, schedule.least)
    cdef Py_ssize_t count = most - <Py_ssize_t>(schedule.stride * (most - n_forced))
    return min(max(count, (most + lane.least_centers) // 2), most)


cdef inline bint note_success(Schedule* schedule, double effort) noexcept nogil:
    """The effort is the share of its steps that the round took. Returns whether it was easy."""
    cdef double easy = 0.25, longer = 1.2
    schedule.stride *= longer if effort < easy else 1
    return effort < easy


cdef inline int note_failure(Schedule* schedule, Lane lane) except -1 nogil:
    cdef double shorter = 0.55, more_patient = 1.03, stuck = 2
    cdef int failures_per_kick = 10
    schedule.stride *= shorter
    schedule.patience *= more_patient
    if schedule.kick and schedule.patience > stuck and not lane.random_below(failures_per_kick):
        schedule.stride = schedule.kick
    return 0
