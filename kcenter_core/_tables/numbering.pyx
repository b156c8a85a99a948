"""Labels that are small whole numbers, as the nodes of most networks are, need no hashing."""

from libc.stdint cimport int32_t, uint8_t

import numpy as np


def parse_whole(const int32_t[::1] offsets, const uint8_t[::1] octets, int32_t[:] numbers):
    """Whether each of Arrow's texts has up to nine digits and no leading zero, as 007 has."""
    cdef Py_ssize_t row, at
    cdef int32_t number, length
    for row in range(numbers.shape[0]):
        number, length = 0, offsets[row + 1] - offsets[row]
        if not 0 < length < 10 or (length > 1 and octets[offsets[row]] == b"0"):
            return False
        for at in range(offsets[row], offsets[row + 1]):
            if not b"0" <= octets[at] <= b"9":
                return False
            number = 10 * number + octets[at] - <uint8_t>b"0"
        numbers[row] = number
    return True


def renumber(int32_t[:, ::1] columns, int32_t greatest):
    """From 0, as they first appear row by row. Returns the old number of each new one."""
    cdef int32_t[::1] ranks = np.full(greatest + 1, -1, np.int32)
    cdef int32_t[::1] distinct = np.empty(greatest + 1, np.int32)
    cdef Py_ssize_t row, column
    cdef int32_t number, count = 0
    for row in range(columns.shape[1]):
        for column in range(columns.shape[0]):
            number = columns[column, row]
            if ranks[number] < 0:
                ranks[number], distinct[count] = count, number
                count += 1
            columns[column, row] = ranks[number]
    return np.asarray(distinct)[:count]
