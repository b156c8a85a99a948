// How crowded each cell of the samples is, so that they can be thinned where a ball holds many.
#pragma once

#include "boxes.hpp"

namespace kcenter {

class Survey {
public:
    using Rows = vector<int64_t>;

    vector<Rows> cells;

    // With a spot of each cell. `go_on` does the work, and returns whether there is more.
    void begin(Ruler given, Spots spots) {
        ruler = given, delegates = spots, crowds.clear();
        std::iota(spots.names.begin(), spots.names.end(), 0);
        tree.build(std::move(spots), FAN);
        weights.assign(tree.leaves.size(), Line(0));
        tree.for_places([&](int place, uint32_t cell) {
            weights[place / FAN].lanes[place % FAN] = cells[cell].size();
        });
    }

    bool go_on() {
        for (int i = 0; i < CELLS_AT_ONCE && crowds.size() < cells.size(); ++i)
            crowds.push_back(crowd_around(crowds.size()));
        return crowds.size() < cells.size();
    }

    int64_t take_work() { return std::exchange(tree.work, 0); }

    // About so many: all where a ball holds few, and the fewer of a ball's, the more it holds.
    Rows thin_to(double count) {
        double low = 1, high = *std::max_element(crowds.begin(), crowds.end());
        for (int i = 0; i < HALVINGS; ++i) {
            double total = 0, middle = std::sqrt(low * high);
            for (size_t cell = 0; cell < cells.size(); ++cell) total += share_of(cell, middle);
            (total > count ? high : low) = middle;
        }
        Rows rows;
        double owed = 0;
        for (size_t cell = 0; cell < cells.size(); ++cell) {
            const size_t size = cells[cell].size();
            const size_t n_kept = std::min<size_t>(owed += share_of(cell, high), size);
            for (size_t i = 0; i < n_kept; ++i) rows.push_back(cells[cell][i * size / n_kept]);
            owed -= n_kept;
        }
        tree.work += 10 * HALVINGS * cells.size() + 10 * rows.size();
        return rows;
    }

private:
    static constexpr int CELLS_AT_ONCE = 256, HALVINGS = 12;
    static constexpr float REACH = 0.8f;  // of greedy's radius: about where the search will end

    Ruler ruler;
    Spots delegates;
    Boxes tree;
    vector<Line> weights;  // the sizes of their cells, by place
    vector<float> crowds;  // the samples in a ball

    double share_of(size_t cell, double per_ball) const {
        const double share = std::min(per_ball / crowds[cell], 1.0);
        return cells[cell].size() * share * std::sqrt(share);
    }

    // Its own samples do not count, as on the rim they may lie far apart.
    float crowd_around(size_t cell) {
        const Ball<Portable> ball{ruler, delegates[cell], ruler.distance_of(REACH)};
        Sixteen<Portable> sums;
        tree.select(ball);
        tree.for_leaves([&](int leaf, Bunch points) {
            const auto apart = ball.distances(points);
            for (int i = 0; i < sums.PARTS; ++i)
                sums.parts[i] += apart.parts[i] <= ball.limit ? sums.part_of(weights[leaf], i) : 0;
        });
        float total = 1 - float(cells[cell].size());
        for (int lane = 0; lane < FAN; ++lane) total += sums[lane];
        return std::max(total, 1.f);
    }
};

}  // namespace kcenter
