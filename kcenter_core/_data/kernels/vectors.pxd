# Declares the kernels of vectors.hpp, and packs points into the SIMD panels that they read.

from libc.stdint cimport int32_t, int64_t, uint64_t

cdef extern from "vectors.hpp" namespace "kernels" nogil:
    enum:
        PANEL
        INDEX_BLOCK
        HAS_NAN
        HAS_TINY

    void box_distances(
        int norm, const double* panels, Py_ssize_t count, Py_ssize_t features,
        const double* lower, const double* upper, double* near, double* far,
    )
    void ball_masks(
        int norm, const double* panels, Py_ssize_t count, Py_ssize_t features, const double* points,
        const int32_t* chosen, Py_ssize_t n_chosen, const double* radii, uint64_t* masks,
    )
    void all_distances(
        int norm, const double* panels, Py_ssize_t lanes, Py_ssize_t features, const double* points,
        double* out,
    )
    void merge_nearest(
        int norm, const double* panels, Py_ssize_t count, Py_ssize_t features, const double* points,
        const int32_t* chosen, Py_ssize_t n_chosen, Py_ssize_t n_ranks, double* nearest,
        int64_t* owners,
    )
    int widen(
        const void* values, int bytes, Py_ssize_t count, Py_ssize_t period, double tiny,
        double* lower, double* upper,
    )
    Py_ssize_t find_superset(
        const uint64_t* index, Py_ssize_t blocks, Py_ssize_t universe,
        const int32_t* members, Py_ssize_t count,
    )

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

cdef enum:
    BLOCK = 64  # points in one call of a kernel, so that a subset of them fits one word


cdef inline Py_ssize_t padded(Py_ssize_t count) noexcept nogil:
    """The number of lanes that hold this many points."""
    return (count + PANEL - 1) & -PANEL


cdef inline void pack(
    double* panels, Py_ssize_t lane, const double* point, Py_ssize_t features
) noexcept nogil:
    cdef double* column = panels + (lane & -PANEL) * features + (lane & (PANEL - 1))
    cdef Py_ssize_t feature
    for feature in range(features):
        column[feature * PANEL] = point[feature]
