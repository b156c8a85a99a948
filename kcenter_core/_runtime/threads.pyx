"""How many threads a pass may use."""

import os

from kcenter_core._runtime.machine import cpu_quota, is_forked

cdef extern from *:
    """
    #ifdef _OPENMP
    #include <omp.h>
    static int available_threads() { return omp_get_max_threads(); }
    #else
    static int available_threads() { return 1; }
    #endif
    """
    int available_threads()

cdef long first_process = -1 if is_forked() else os.getpid()


cdef int usable_threads(object requested) except -1:
    # GNU OpenMP hangs in a process forked from one that has used it, for any library.
    if os.getpid() != first_process:
        return 1
    cdef int most = available_threads()  # OpenMP knows the process's affinity, but not its quota
    return min(most, cpu_quota() or most, requested or most)
