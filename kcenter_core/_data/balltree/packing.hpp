// Packs the rows of a leaf into the SIMD panels that `measure` reads. `frame.hpp` has the formula.
#pragma once

#include "frame.hpp"

namespace balltree {

struct Layout {
    int norm = 0;    // for `measure`
    Size words = 0;  // for each point; a lane has one more, which starts its sum

    Layout(const Frame &frame, bool is_quantised)
        : norm(is_quantised ? QUANTISED : frame.norm),
          words(is_quantised ? quantised_words(frame.features) : frame.features) {}

    static int width_for(Size lanes) { return (lanes + STRIP - 1) & -STRIP; }
    Size size_of(Size lanes) const { return (words + 1) * width_for(lanes); }
};

// Given the values -2x', returns 2p·x' + |x'|², which starts the row's sum, and |x'|².
INLINE std::pair<double, double> terms_of(const float *values, const float *pivot, Size features) {
    typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));
    Reals squares{}, products{};
    Size i = 0;
    for (; i + 4 <= features; i += 4) {
        const Reals own = __builtin_convertvector(*(const Four *)(values + i), Reals);
        squares += own * own;
        products += own * __builtin_convertvector(*(const Four *)(pivot + i), Reals);
    }
    double square = squares[0] + squares[1] + squares[2] + squares[3];
    double product = products[0] + products[1] + products[2] + products[3];
    for (; i < features; ++i)
        square += double(values[i]) * values[i], product += double(values[i]) * pivot[i];
    return {square / 4 - product, square / 4};
}

class Packer {
public:
    Quantisation error;  // of the rows so far

    Packer(const Frame &frame, const Source &source, Layout layout, const float *pivot)
        : frame(frame), source(source), layout(layout), pivot(pivot),
          placed(PANEL_LANES * frame.features),
          quantised(placed.size() * (layout.norm == QUANTISED)) {}

    // The greatest length from the pivot so far.
    double reach() const { return frame.length_of(farthest); }

    // Pack up to 64 rows. The last one is repeated to fill the spare lanes.
    void pack(const uint32_t *rows, int count, float *panel) {
        const Size width = Layout::width_for(count), words = layout.words;
        const float *around = frame.norm == SQUARES ? pivot : nullptr;
        frame.place(source, rows, count, placed.data(), around, -2);
        for (int lane = 0; lane < count; ++lane) {
            const float *point = &placed[lane * frame.features];
            const auto [start, distance] = terms(point);
            panel[lane] = start, farthest = std::max(farthest, distance);
            if (!quantised.empty())
                error.raise_to(dispatch<quantise>(point, frame.features, &quantised[lane * words]));
        }
        const float *points = quantised.empty() ? placed.data() : quantised.data();
        for (Size i = 0; i < words; ++i)
            for (int lane = 0; lane < count; ++lane)
                panel[(1 + i) * width + lane] = points[lane * words + i];
        for (float *line = panel; count < width && line <= panel + words * width; line += width)
            std::fill(line + count, line + width, line[count - 1]);
    }

private:
    const Frame &frame;
    const Source &source;
    const Layout layout;
    const float *const pivot;
    vector<float> placed, quantised;
    double farthest = 0;

    std::pair<double, double> terms(const float *point) const {
        if (frame.norm == SQUARES) return dispatch<terms_of>(point, pivot, frame.features);
        double distance = 0;
        for (Size i = 0; i < frame.features; ++i)
            distance = frame.with_step(distance, double(point[i]) - pivot[i]);
        return {0, distance};
    }
};

}  // namespace balltree
