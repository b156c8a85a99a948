// A table's rows on a chart, thinned so that a dense region costs no more than one that is just
// dense enough.
#pragma once

#include "chart.hpp"

namespace kcenter {

class Survey {
public:
    vector<Spot> spots;

    void begin(size_t n_rows) { spots.clear(), spots.reserve(n_rows); }
    void add(const vector<Spot> &more) { spots.insert(spots.end(), more.begin(), more.end()); }

    // Keeps the first in each cell of a grid; and a few more, as it may forget a cell. Returns the
    // operations that it took.
    int64_t sift(double side) {
        size_t n_cells = 1, count = 0;
        while (n_cells < std::min(2 * spots.size(), MOST_CELLS)) n_cells *= 2;
        vector<uint16_t> seen(n_cells);
        const double per_side = 1 / side;
        for (const Spot spot : spots) {
            uint64_t key = 0;
            for (float value : spot.at) {
                key = (key + int64_t(value * per_side + 0x1p40)) * 0x9E3779B97F4A7C15u;
                key ^= key >> 29;
            }
            const uint16_t tag = key >> 48 | 1;
            spots[count] = spot, count += std::exchange(seen[key & (n_cells - 1)], tag) != tag;
        }
        const int64_t work = 20 * spots.size();
        spots.resize(count);
        return work;
    }

private:
    static constexpr size_t MOST_CELLS = 1 << 23;
};

}  // namespace kcenter
