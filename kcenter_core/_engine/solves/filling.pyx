"""From the incumbent, which may have fewer, to exactly K distinct centres."""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from kcenter_core._data.index cimport CANDIDATES, SAMPLES
from kcenter_core.strategy cimport Row

import itertools
import math


cdef list filled_centers(State state, bint may_measure):
    """The fixed centres and then the incumbent's, filled up to K with the radius unchanged.

    Candidates that come no nearer to the far rows leave it as it is. That spares a pass over
    the data, for which a stopped run has no time. After the guesses come rows from all over
    the table, as the first ones are often alike.
    """
    cdef Py_ssize_t n_fixed = state.index.fixed.size(), k = n_fixed + state.k
    cdef dict centers = dict.fromkeys(<list>state.index.fixed + <list>state.centers)
    if len(centers) == k:
        return <list>state.index.fixed + sorted(list(centers)[n_fixed:])
    cdef dict others = {}
    cdef vector[Row] far_rows = state.far_rows()
    cdef vector[double] far_points, candidate
    cdef Row row
    rows = range(state.n_candidates)
    if state.n_guessed:
        rows = itertools.chain(<list>state.guesses, scattered(state.n_candidates))
    state.index.fetch(SAMPLES, far_rows, far_points)
    for row in rows:
        if len(centers) >= k:
            break
        if row in centers:
            continue
        state.index.fetch(CANDIDATES, vector[Row](1, row), candidate)
        if not state.index.comes_nearer(candidate, far_rows, far_points.data(), state.radius):
            centers[row] = None
        elif len(others) < k:
            others[row] = None
    cdef list chosen = list(centers)[n_fixed:] + list(others)[:k - len(centers)]
    if len(centers) < k:
        if not may_measure:
            return None
        if state.outliers:  # they may change, although the radius does not
            state.has_incumbent, state.index.enough = False, INFINITY
        state.evaluate(chosen, INFINITY)
    return <list>state.index.fixed + sorted(chosen)


def scattered(count):
    """Every row once, in steps of the golden section, so that any first few are evenly spread."""
    step = next(s for s in itertools.count(int(count * 0.618)) if math.gcd(s, count) == 1)
    return (position * step % count for position in range(count))
