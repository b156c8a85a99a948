// The frame: the float32 coordinates of the ball trees, with a rigorous bound on their error.
//
// Points are centred, and scaled so that the data's diagonal is about 1. With u = 2⁻²⁴, a point
// then moves by at most u times its norm, and a sum over d features is off by at most γ ≈ (d + 8)u
// of its terms' sizes. A squared distance is taken around a nearby pivot p, with x' = x − p:
//
//     |q − x|² = |q − p|² + (2p·x' + |x'|²) − 2q·x'
//
// The last term is the matrix product. If |x'| ≤ R and |q − p| + R ≤ S, the terms' sizes add up to
// at most S² + 4|p|R, so the error follows the size of the cell, and not that of the data.
// Where q and x' are quantised for the product, `Quantisation` bounds the error that this adds.
#pragma once

#include <vector>

#include "panels.hpp"
#include "quantised.hpp"

namespace balltree {

using namespace kernels;
using std::vector;
using Row = int64_t;

// The rows of a table; see `Points` in kernels/points.pxd.
struct Source {
    const char *values;
    int bytes;
    Row count;
    const double *divisors;
};

struct Placing {
    Size features;
    const double *origin;
    const float *pivot;  // or null
    double scale, factor;
};

template <class Value, class T>
INLINE void place_rows(Placing by, Source source, const T *rows, Size count, float *out) {
    constexpr Size ROWS_AHEAD = 12, FEW_FEATURES = 8;
    auto place_each = [&](Size features) __attribute__((always_inline)) {
        const Value *table = (const Value *)source.values;
        for (Size at = 0; at < count; ++at, out += features) {
            const Value *soon = table + rows[std::min(at + ROWS_AHEAD, count - 1)] * features;
            for (Size i = 0; i < features; i += 64 / sizeof(Value)) __builtin_prefetch(soon + i);
            __builtin_prefetch(soon + features - 1);
            const Row row = rows[at];
            const Value *values = table + row * features;
            const double *divisors = source.divisors;
            const double share = divisors ? 1 / divisors[2 * row] / divisors[2 * row + 1] : 1;
            auto placed = [&](Size i) { return (values[i] * share - by.origin[i]) * by.scale; };
            if (by.pivot)
                for (Size i = 0; i < features; ++i) out[i] = (placed(i) - by.pivot[i]) * by.factor;
            else
                for (Size i = 0; i < features; ++i) out[i] = placed(i);
        }
    };
    // Bounding the count makes the compiler unroll a short loop, which beats vectorising it.
    by.features < FEW_FEATURES ? place_each(by.features % FEW_FEATURES) : place_each(by.features);
}

struct Frame {
    int norm = 0;
    Size features = 0;
    vector<double> origin;
    double scale = 1, unit = 1;  // coordinates: data to frame; distances: frame to engine

    double gamma() const { return std::expm1((features + 8) * ROUNDING); }
    double length_of(double distance) const {
        return norm == SQUARES ? std::sqrt(std::max(distance, 0.0)) : distance;
    }
    double distance_of(double length) const { return norm == SQUARES ? length * length : length; }

    // The most that float32 rounding changes a length between two points this near to the origin.
    static double shift(double length) { return 4 * ROUNDING * length + UNDERFLOW; }

    // The error of a distance, with |p|, R and S as above. Each term has room to spare.
    double slack(double pivot, double reach, double span) const {
        const double moved = shift(pivot + span);
        if (norm != SQUARES) return 2 * gamma() * span + moved;
        return 2 * gamma() * (span * span + 3 * pivot * reach) + moved * (2 * span + moved);
    }

    // Convert rows to the frame. With a pivot, subtract it and multiply by `factor`, a power of 2.
    template <class T>
    void place(const Source &source, const T *rows, Size count, float *out,
               const float *pivot = nullptr, double factor = 1) const {
        const Placing placing{features, origin.data(), pivot, scale, factor};
        FOR_TYPE(source.bytes, dispatch<place_rows<Value, T>>(placing, source, rows, count, out);)
    }

    double with_step(double sum, double step) const {
        if (norm == MAXIMUM) return std::max(sum, std::abs(step));
        return sum + (norm == SQUARES ? step * step : std::abs(step));
    }

    double norm_of(const float *point) const {
        double sum = 0;
        for (Size i = 0; i < features; ++i) sum = with_step(sum, point[i]);
        return length_of(sum);
    }

    bool may_quantise() const {
        return norm == SQUARES && FEWEST_QUANTISED <= features && features <= MOST_QUANTISED;
    }

    // The term |q − p|² that a point at this length from the pivot adds to a panel's sums.
    double offset(float length) const { return norm == SQUARES ? double(length) * length : 0; }

    // The work, roughly in nanoseconds, of measuring this many points against this many lanes.
    int64_t work(Size points, Size lanes) const {
        const Size operations = lanes * (features + 6) * (norm == SQUARES ? 1 : 2);
        return points * (4 + operations / PRODUCTS_PER_UNIT);
    }

private:
    static constexpr double ROUNDING = 0x1p-24, UNDERFLOW = 0x1p-58;
    static constexpr Size PRODUCTS_PER_UNIT = 40;
};

}  // namespace balltree
