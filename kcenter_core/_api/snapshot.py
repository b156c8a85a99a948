"""A result computes its labels late, from arrays that the caller may have changed by then."""

from typing import Any

import numpy as np

from kcenter_core._problem.statement import Statement

Probes = list[tuple[Any, Any]]  # some rows of an array as they are now, and as they were
CHANGED = (
    "the data has changed since the solve; read the result's labels before changing it, or solve "
    "a copy"
)
_MOST_BYTES = 1 << 20  # of an array that is copied; a copy of more would show in the solve's time
_BYTES_OF_A_PROBE, _BYTES_OF_A_RUN = 1 << 16, 256


def detach(solved: Statement) -> Probes:
    """Replace each small array of a finished solve by a copy. Returns a probe of each large one."""
    probes = []
    for name in "samples", "candidates", "weights":
        array = getattr(solved, name)
        if isinstance(array := getattr(array, "array", array), np.ndarray):
            if array.nbytes <= _MOST_BYTES:
                setattr(solved, name, array.copy())
            else:
                run = _BYTES_OF_A_RUN // array[0].nbytes + 1  # NumPy copies narrow rows slowly
                runs = array[: len(array) // run * run].reshape(-1, run * array[0].size)
                runs = runs[:: min(array.nbytes // _BYTES_OF_A_PROBE, len(runs))]
                probes.append((runs, runs.copy()))
    return probes


def have_changed(probes: Probes) -> bool:
    return not all(np.array_equal(now, then) for now, then in probes)
