// A few float32 coordinates that keep the distances of the data, nearly; in units of a radius.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace kcenter {

using std::vector;

// With more, lists of neighbours and inward candidates do better.
constexpr int AXES = 4;

struct Spot {
    std::array<float, AXES> at;
    uint32_t name;
};

struct Ruler {
    enum { SQUARES, MAGNITUDES, MAXIMUM };  // Norm in strategy.pxd
    int norm = SQUARES;

    template <class Real> Real length_of(Real distance) const {
        return norm == SQUARES ? std::sqrt(distance) : distance;
    }
    float distance_of(float length) const { return norm == SQUARES ? length * length : length; }
};

class Chart {
public:
    // To probes that include the extremes. Returns whether its axes will do.
    bool fit(vector<double> probes, size_t n_features, int norm, double radius) {
        n_axes = features = n_features, ruler = {norm}, unit = ruler.length_of(radius);
        origin.assign(probes.begin(), probes.begin() + features), axes.clear();
        double extent = 0;
        for (size_t i = 0; i < probes.size(); ++i)
            probes[i] = (probes[i] - origin[i % features]) / unit;
        for (size_t i = 0; i < probes.size(); i += features)
            extent = std::max(extent, std::sqrt(product(&probes[i], &probes[i])));
        rounding = (extent + 4) * 0x1p-22;
        if (!(rounding < MOST_ROUNDING)) return false;
        return n_axes <= AXES || (norm == Ruler::SQUARES && find_axes(probes));
    }

    vector<Spot> place(const vector<int64_t> &rows, const vector<double> &points) const {
        vector<Spot> spots(rows.size());
        for (size_t i = 0; i < rows.size(); ++i) {
            spots[i].name = rows[i];
            for (int axis = 0; axis < n_axes; ++axis) {
                const double value = along(axis, &points[i * features]) / unit;
                spots[i].at[axis] = std::max(std::min(value, FARTHEST), -FARTHEST);
            }
        }
        return spots;
    }

    // A radius as a length here. Without caution it is a little longer, so that no tie is lost.
    float reach_at(double radius, int caution) const {
        const double margin = std::min((std::pow(3, caution) - 2) * rounding, MOST_MARGIN);
        return ruler.length_of(radius) / unit * (1 - margin);
    }

private:
    static constexpr double MOST_ROUNDING = 0.003, MOST_MARGIN = 0.01, FARTHEST = 1e6;
    static constexpr double MOST_LEFT_OUT = 0.05;  // which adds about its square to a length

    Ruler ruler;
    int n_axes = 0;
    size_t features = 0;
    double unit = 1, rounding = 0;  // the most by which that changes a length
    vector<double> origin, axes;    // none stands for the features

    double along(int axis, const double *point) const {
        if (axes.empty()) return point[axis] - origin[axis];
        double sum = 0;
        for (size_t i = 0; i < features; ++i)
            sum += (point[i] - origin[i]) * axes[axis * features + i];
        return sum;
    }

    double product(const double *a, const double *b) const {
        return std::inner_product(a, a + features, b, 0.0);
    }

    // Each axis points to the probe that those before it describe worst.
    bool find_axes(vector<double> &rests) {
        for (n_axes = 0;; ++n_axes) {
            const double *worst = nullptr;
            double longest = MOST_LEFT_OUT;
            for (size_t i = 0; i < rests.size(); i += features)
                if (double length = std::sqrt(product(&rests[i], &rests[i])); length > longest)
                    longest = length, worst = &rests[i];
            if (!worst || n_axes == AXES) return !worst && n_axes;
            for (size_t i = 0; i < features; ++i) axes.push_back(worst[i] / longest);
            const double *axis = &axes[n_axes * features];
            for (size_t i = 0; i < rests.size(); i += features) {
                const double part = product(&rests[i], axis);
                for (size_t at = 0; at < features; ++at) rests[i + at] -= part * axis[at];
            }
        }
    }
};

}  // namespace kcenter
