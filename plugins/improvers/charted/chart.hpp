// Up to 32 float32 coordinates that keep the distances of the data, nearly; in units of a radius.
#pragma once

#include <numeric>

#include "spots.hpp"

namespace kcenter {

class Chart {
public:
    Ruler ruler;
    int64_t work = 0;  // of fitting

    // To probes that include the extremes. Returns whether its axes will do.
    bool fit(vector<double> probes, size_t n_features, int norm, double radius) {
        features = n_features, ruler = {norm, int(features)}, unit = ruler.length_of(radius);
        origin.assign(features, 0), basis.clear();
        const double share = double(features) / probes.size();
        for (size_t i = 0; i < probes.size(); ++i) origin[i % features] += probes[i] * share;
        for (size_t i = 0; i < probes.size(); ++i)
            probes[i] = (probes[i] - origin[i % features]) / unit;
        rounding = (size_up(probes).longest + 4) * 0x1p-22;
        if (!(rounding < MOST_ROUNDING)) return false;
        if (norm != Ruler::SQUARES || features <= FEW_FEATURES) return features <= MAIN_AXES;
        return find_axes(probes);
    }

    // Appends them.
    void place(const vector<int64_t> &rows, const vector<double> &points, Spots &spots) const {
        for (size_t i = 0; i < rows.size(); ++i) {
            double sums[MOST_AXES] = {};
            float point[MOST_AXES];
            for (size_t at = 0; at < features; ++at) {
                const double value = points[i * features + at] - origin[at];
                if (basis.empty()) sums[at] = value;
                else for (int axis = 0; axis < ruler.axes; ++axis)
                    sums[axis] += value * basis[at * MOST_AXES + axis];
            }
            for (int axis = 0; axis < ruler.axes; ++axis)
                point[axis] = std::max(std::min(sums[axis] / unit, FARTHEST), -FARTHEST);
            spots.add(point, rows[i]);
        }
    }

    int64_t work_of_placing() const {
        return 30 + features * (basis.empty() ? 3 : 3 + ruler.axes / 2);
    }

    // A radius as a length here. Without caution it is a little longer, so that no tie is lost.
    float reach_at(double radius, int caution) const {
        const double most = MOST_MARGIN + 2 * noise, length = ruler.length_of(radius) / unit;
        const double margin = std::min((std::pow(3, caution) - 2) * rounding, most);
        return std::sqrt(std::max(length * length - 2 * noise, 0.0)) * (1 - margin);
    }

private:
    static constexpr double MOST_ROUNDING = 0.003, MOST_MARGIN = 0.01, FARTHEST = 1e6;
    // The length that the axes may leave out, which adds about its square to another; and that of
    // noise, of which no axis has more than a small share, so that it adds alike to all.
    static constexpr double MOST_LEFT_OUT = 0.05, MOST_NOISE = 0.2, SHARE_OF_NOISE = 0.1;
    // If more axes have a good part of a radius, boxes rule out too little, and lists do better.
    static constexpr int MAIN_AXES = 10;
    static constexpr double MOST_BEYOND_THOSE = 0.25;  // as a mean length
    static constexpr size_t FEW_FEATURES = 4;  // gain nothing by a rotation
    static constexpr int TURNS = 3;            // of the power method

    struct Size {
        double longest = 0, squares = 0;
        const double *worst = nullptr;
    };

    size_t features = 0;
    double unit = 1, rounding = 0;  // the most by which that changes a length
    double noise = 0;               // its mean square
    vector<double> origin, basis;   // [feature][axis]; none stands for the features

    double product(const double *a, const double *b) const {
        double sums[4] = {};  // one would wait for each addition
        size_t i = 0;
        for (; i + 4 <= features; i += 4)
            for (int lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
        const double sum = sums[0] + sums[1] + sums[2] + sums[3];
        return std::inner_product(a + i, a + features, b + i, sum);
    }

    void add_times(double *sum, double factor, const double *point) const {
        for (size_t i = 0; i < features; ++i) sum[i] += factor * point[i];
    }

    Size size_up(const vector<double> &points) const {
        Size size;
        for (size_t i = 0; i < points.size(); i += features) {
            const double square = product(&points[i], &points[i]);
            if (!(square <= size.longest)) size.longest = square, size.worst = &points[i];
            size.squares += square;
        }
        return {std::sqrt(size.longest), size.squares, size.worst};
    }

    // Roughly the principal ones, so that boxes fit the data, and the first axes tell most.
    bool find_axes(vector<double> &rests) {
        const double count = rests.size() / features;
        basis.resize(features * MOST_AXES), ruler.axes = 0;
        for (Size left = size_up(rests); left.longest > MOST_LEFT_OUT; ++ruler.axes) {
            const vector<double> axis = principal_axis(rests, left.worst);
            for (size_t i = 0; i < rests.size(); i += features)
                add_times(&rests[i], -product(&rests[i], axis.data()), axis.data());
            const Size before = std::exchange(left, size_up(rests));
            const double taken = before.squares - left.squares;
            const bool is_spare = ruler.axes == MOST_AXES;
            const bool is_noise = is_spare || taken < SHARE_OF_NOISE * before.squares;
            work += (TURNS + 2) * rests.size();
            if (is_noise && before.longest < MOST_NOISE) {
                noise = before.squares / count;
                break;
            }
            // Later axes take no more than this one, about.
            const double beyond = left.squares - taken * std::max(MAIN_AXES - 1 - ruler.axes, 0);
            if (beyond > MOST_BEYOND_THOSE * MOST_BEYOND_THOSE * count) return false;
            if (is_spare) return false;
            for (size_t i = 0; i < features; ++i) basis[i * MOST_AXES + ruler.axes] = axis[i];
        }
        return ruler.axes;
    }

    vector<double> principal_axis(const vector<double> &points, const double *guess) const {
        vector<double> axis(guess, guess + features);
        for (int turn = 0; turn < TURNS; ++turn) {
            vector<double> next(features);
            for (size_t i = 0; i < points.size(); i += features)
                add_times(next.data(), product(&points[i], axis.data()), &points[i]);
            const double length = std::sqrt(product(next.data(), next.data()));
            for (size_t i = 0; i < features; ++i) axis[i] = next[i] / length;
        }
        return axis;
    }
};

}  // namespace kcenter
