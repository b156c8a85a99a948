from libc.stdint cimport int64_t

cdef extern from "threads.hpp" namespace "kernels" nogil:
    cdef cppclass Threads:
        int count
        void* limits
        int (*on_work)(void* limits, int64_t operations) except -1 nogil
