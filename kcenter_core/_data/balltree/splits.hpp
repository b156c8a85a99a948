// The k-means that splits a cell of the ball tree: each row goes to the child of its nearest mean.
#pragma once

#include <numeric>

#include "frame.hpp"

namespace balltree {

// The count, sum and maximum of the lengths from some rows to their mean.
struct Spread {
    Size count = 0;
    double total = 0, longest = 0;

    void add(const Spread &more) {
        count += more.count, total += more.total, longest = std::max(longest, more.longest);
    }
};

class Means {
public:
    Size count = 0;
    vector<float> points;

    // Fit up to STRIP means to an evenly spaced sample of the rows.
    void fit(const Frame &frame, const Source &source, const uint32_t *rows, Size n_rows,
             Size n_means) {
        const Size features = frame.features, n_drawn = std::min(n_rows, ROWS_PER_MEAN * n_means);
        vector<uint32_t> drawn(n_drawn);
        vector<uint8_t> labels(n_drawn);
        vector<float> sample(n_drawn * features);
        for (Size i = 0; i < n_drawn; ++i) drawn[i] = rows[i * n_rows / n_drawn];
        frame.place(source, drawn.data(), n_drawn, sample.data());
        count = n_means, points.resize(count * features);
        for (Size i = 0; i < count; ++i)
            std::copy_n(&sample[i * n_drawn / count * features], features, &points[i * features]);
        for (Size round = 0; round < ROUNDS; ++round) {
            Spread spreads[STRIP];
            vector<float> sums(count * features);
            pack(frame), label(frame, sample.data(), n_drawn, labels.data(), spreads);
            for (Size i = 0; i < n_drawn; ++i) {
                float *sum = &sums[labels[i] * features];
                for (Size at = 0; at < features; ++at) sum[at] += sample[i * features + at];
            }
            for (Size i = 0; i < count; ++i)
                for (Size at = i * features; spreads[i].count && at < (i + 1) * features; ++at)
                    points[at] = sums[at] / spreads[i].count;
        }
        pack(frame);
    }

    // Label each row, given in the frame, with its nearest mean, and add it to that mean's spread.
    void label(const Frame &frame, const float *placed, Size n_rows, uint8_t *labels,
               Spread *spreads) const {
        int all[ROWS_AT_ONCE];
        float lengths[ROWS_AT_ONCE][STRIP];
        std::iota(all, all + ROWS_AT_ONCE, 0);
        for (Size first = 0; first < n_rows; first += ROWS_AT_ONCE) {
            const Size size = std::min(n_rows - first, ROWS_AT_ONCE);
            const Chosen chosen{placed + first * frame.features, all, size, frame.features};
            measure(frame.norm, {strip.data(), STRIP}, chosen, Lengths{lengths[0]});
            for (Size i = 0; i < size; ++i) {
                const int nearest = labels[first + i] = first_least(lengths[i]);
                spreads[nearest].add({1, lengths[i][nearest], lengths[i][nearest]});
            }
        }
    }

private:
    static constexpr Size ROWS_PER_MEAN = 12, ROUNDS = 2, ROWS_AT_ONCE = 48;

    vector<float> strip;  // the spare lanes repeat the first mean

    void pack(const Frame &frame) {
        strip.resize(STRIP * frame.features);
        for (Size lane = 0; lane < STRIP; ++lane)
            for (Size i = 0; i < frame.features; ++i)
                strip[i * STRIP + lane] = points[(lane < count ? lane : 0) * frame.features + i];
    }

    // A branchless argmin: lengths sort as their bits do, and the lane replaces the last four bits.
    static int first_least(const float *lengths) {
        int32_t keys[STRIP], least = INT32_MAX;
        __builtin_memcpy(keys, lengths, sizeof keys);
        for (int lane = 0; lane < STRIP; ++lane)
            least = std::min(least, (keys[lane] & -STRIP) | lane);
        return least & (STRIP - 1);
    }
};

}  // namespace balltree
