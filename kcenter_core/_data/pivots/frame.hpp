// The float32 coordinates of the pivot trees, and a rigorous bound on their error.
//
// Points are centred, and scaled so that the data's diagonal is about 1. With u = 2⁻²⁴, a point
// then moves by at most u times its norm, and a sum over d features is off by at most γ ≈ (d + 8)u
// of its terms' sizes. A squared distance is taken around a nearby pivot p, with x' = x − p:
//
//     |q − x|² = |q − p|² + (2p·x' + |x'|²) − 2q·x'
//
// The last term is the matrix product. If |x'| ≤ R and |q − p| + R ≤ S, the terms' sizes add up to
// at most S² + 4|p|R, so the error follows the size of the cell, and not that of the data.
#pragma once

#include <vector>

#include "panels.hpp"

namespace pivots {

using namespace kernels;
using std::vector;
using Row = int64_t;

// As `Points` has them.
struct Source {
    const char *values;
    bool is_single;
    Row count;
    const double *divisors;
};

struct Placing {
    Size features;
    const double *origin;
    const float *pivot;
    double share, scale, factor;
};

template <class T> INLINE void place_values(const Placing &by, const T *values, float *out) {
    auto placed = [&](Size i) { return (values[i] * by.share - by.origin[i]) * by.scale; };
    if (by.pivot)
        for (Size i = 0; i < by.features; ++i) out[i] = (placed(i) - by.pivot[i]) * by.factor;
    else
        for (Size i = 0; i < by.features; ++i) out[i] = placed(i);
}

KERNEL void place_singles(const Placing &by, const float *values, float *out) {
    place_values(by, values, out);
}

KERNEL void place_doubles(const Placing &by, const double *values, float *out) {
    place_values(by, values, out);
}

struct Frame {
    int norm = 0;
    Size features = 0;
    vector<double> origin;
    double scale = 1, unit = 1;  // of a coordinate; and the engine's distance for one of ours

    double gamma() const { return std::expm1((features + 8) * ROUNDING); }
    double length_of(double distance) const {
        return norm == SQUARES ? std::sqrt(std::max(distance, 0.0)) : distance;
    }
    double distance_of(double length) const { return norm == SQUARES ? length * length : length; }

    // The most by which rounding moves the points within this length of the origin, between them.
    static double shift(double length) { return 4 * ROUNDING * length + UNDERFLOW; }

    // The error of a distance, with |p|, R and S as above. Each term has room to spare.
    double slack(double pivot, double reach, double span) const {
        const double moved = shift(pivot + span);
        if (norm != SQUARES) return 2 * gamma() * span + moved;
        return 2 * gamma() * (span * span + 3 * pivot * reach) + moved * (2 * span + moved);
    }

    // A row in the frame, less a pivot if one is given, and times a power of two.
    void place(const Source &source, Row row, float *out, const float *pivot = nullptr,
               double factor = 1) const {
        const double *divisors = source.divisors;
        const double share = divisors ? 1 / divisors[2 * row] / divisors[2 * row + 1] : 1;
        const char *values = source.values + row * features * (source.is_single ? 4 : 8);
        const Placing placing{features, origin.data(), pivot, share, scale, factor};
        if (source.is_single) place_singles(placing, (const float *)values, out);
        else place_doubles(placing, (const double *)values, out);
    }

    template <class T>
    void place_all(const Source &source, const T *rows, Size count, float *out) const {
        for (Size i = 0; i < count; ++i) {
            if (i + ROWS_AHEAD < count) prefetch(source, rows[i + ROWS_AHEAD]);
            place(source, rows[i], out + i * features);
        }
    }

    double norm_of(const float *point) const {
        double sum = 0;
        for (Size i = 0; i < features; ++i) sum = with_step(sum, point[i]);
        return length_of(sum);
    }

    static int width_for(Size lanes) { return (lanes + STRIP - 1) & -STRIP; }
    Size size_of_panel(Size lanes) const { return (features + 1) * width_for(lanes); }

    // Up to 64 rows around a pivot. Returns the greatest length from that, as rounded.
    double pack(const Source &source, const uint32_t *rows, int count, const float *pivot,
                float *panel) const {
        const int width = width_for(count);
        vector<float> strip(STRIP * features);
        double starts[PANEL_LANES] = {}, distances[PANEL_LANES] = {};
        for (int first = 0; first < width; first += STRIP) {
            for (int lane = first; lane < first + STRIP; ++lane) {
                const Row row = rows[std::min(lane, count - 1)];
                float *point = &strip[(lane - first) * features];
                if (lane + ROWS_AHEAD < count) prefetch(source, rows[lane + ROWS_AHEAD]);
                if (norm == SQUARES) place(source, row, point, pivot, -2);
                else place(source, row, point);
            }
            for (Size i = 0; i < features; ++i)
                for (int lane = 0; lane < STRIP; ++lane)
                    panel[(1 + i) * width + first + lane] = strip[lane * features + i];
        }
        for (Size i = 0; i < features; ++i) {
            const float *lanes = panel + (1 + i) * width;
            if (norm == SQUARES)
                for (int lane = 0; lane < width; ++lane) {
                    distances[lane] += 0.25 * lanes[lane] * lanes[lane];
                    starts[lane] -= double(pivot[i]) * lanes[lane];
                }
            else
                for (int lane = 0; lane < width; ++lane)
                    distances[lane] = with_step(distances[lane], double(lanes[lane]) - pivot[i]);
        }
        for (int lane = 0; lane < width; ++lane)
            panel[lane] = norm == SQUARES ? starts[lane] + distances[lane] : 0;
        return length_of(*std::max_element(distances, distances + count));
    }

    // What a point at this length from the pivot adds to the sums of its panels.
    double offset(float length) const { return norm == SQUARES ? double(length) * length : 0; }

    // About the nanoseconds for so many points and lanes.
    int64_t work(Size points, Size lanes) const {
        const Size operations = lanes * (features + 6) * (norm == SQUARES ? 1 : 2);
        return points * (4 + operations / PRODUCTS_PER_UNIT);
    }

private:
    static constexpr double ROUNDING = 0x1p-24, UNDERFLOW = 0x1p-58;
    static constexpr Size PRODUCTS_PER_UNIT = 40, ROWS_AHEAD = 8;

    void prefetch(const Source &source, Row row) const {
        const Size bytes = features * (source.is_single ? 4 : 8);
        const char *values = source.values + row * bytes;
        for (Size at = 0; at < bytes; at += 64) __builtin_prefetch(values + at);
        __builtin_prefetch(values + bytes - 1);
    }

    double with_step(double sum, double step) const {
        if (norm == MAXIMUM) return std::max(sum, std::abs(step));
        return sum + (norm == SQUARES ? step * step : std::abs(step));
    }
};

}  // namespace pivots
