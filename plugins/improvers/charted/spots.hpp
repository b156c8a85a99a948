// Points on a chart, row by row, and how to measure them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "pages.hpp"

namespace kcenter {

using std::vector;

constexpr int MOST_AXES = 32;

using Point = const float *;

struct Ruler {
    enum { SQUARES, MAGNITUDES, MAXIMUM };  // Norm in strategy.pxd
    int norm = SQUARES, axes = 0;

    template <class Real> Real length_of(Real distance) const {
        return norm == SQUARES ? std::sqrt(distance) : distance;
    }
    float distance_of(float length) const { return norm == SQUARES ? length * length : length; }
};

struct Spots {
    int axes = 0;
    vector<float> values;
    vector<uint32_t> names;

    size_t size() const { return names.size(); }
    Point operator[](size_t i) const { return &values[i * axes]; }

    // While it is empty.
    void reserve(size_t count) {
        reserve_in_large_pages(values, count * axes), reserve_in_large_pages(names, count);
    }

    void resize(size_t count) { values.resize(count * axes), names.resize(count); }

    void add(Point point, uint32_t name) {
        values.insert(values.end(), point, point + axes), names.push_back(name);
    }

    void put(size_t i, Point point, uint32_t name) {
        std::copy_n(point, axes, &values[i * axes]), names[i] = name;
    }

    // As far as a small table remembers them, which does if they are many or close together.
    void drop_repeats() {
        vector<uint32_t> seen(1 << 16, UINT32_MAX);
        size_t count = 0;
        for (size_t i = 0; i < size(); ++i) {
            const Point point = (*this)[i];
            uint32_t key = 0, bits;
            for (int axis = 0; axis < axes; ++axis) {
                __builtin_memcpy(&bits, point + axis, sizeof bits);
                key = (key ^ key >> 15 ^ bits) * 0x9E3779B1;
            }
            uint32_t &first = seen[key >> 16];
            if (first < count && std::equal(point, point + axes, (*this)[first])) continue;
            if (count < i) put(count, point, names[i]);
            first = count++;
        }
        resize(count);
    }
};

}  // namespace kcenter
