# Passes over the data are cut into parts, one a thread. No result depends on their number.

cdef int usable_threads(object requested) except -1


cdef inline int parts_for(double operations, int threads) noexcept nogil:
    """Waking a thread pays only for about a millisecond of work."""
    return <int>max(min(<double>threads, operations / 1e6), 1.0)


cdef inline Py_ssize_t part_start(Py_ssize_t size, int part, int parts) noexcept nogil:
    return size * part // parts
