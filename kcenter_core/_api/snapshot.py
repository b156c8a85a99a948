"""A result computes its labels late, from arrays that the caller may have changed by then."""

import copy
from typing import Any

import numpy as np

from kcenter_core._problem.statement import Statement

Probes = list[tuple[Any, Any]]  # some rows of an array as they are now, and as they were
CHANGED = (
    "the data has changed since the solve; read the result's labels before changing it, or solve "
    "a copy"
)
_MOST_BYTES = 1 << 20  # of an array that is copied; a copy of more would show in the solve's time
_BYTES_OF_A_PROBE = 1 << 16


def snapshot_of(solved: Statement) -> tuple[Statement, Probes]:
    """The statement with a copy of each small array, and a probe of each large one."""
    known, probes = copy.copy(solved), []
    for name in "samples", "candidates", "weights":
        if isinstance(array := getattr(known, name), np.ndarray):
            if array.nbytes <= _MOST_BYTES:
                setattr(known, name, array.copy())
            else:
                rows = array[:: min(array.nbytes // _BYTES_OF_A_PROBE, len(array))]
                probes.append((rows, rows.copy()))
    return known, probes


def have_changed(probes: Probes) -> bool:
    return not all(np.array_equal(now, then) for now, then in probes)
