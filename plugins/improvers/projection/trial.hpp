// The candidates that one step tries, 16 at once, and the weight that a move to each would cost.
#pragma once

#include "tree.hpp"

namespace kcenter {

class Trial {
public:
    Blocks candidates;
    int size = 0;
    int64_t work = 0;

    void reset(Space given, int n_blocks) {
        space = given, candidates.reset(space.axes, n_blocks), costs.resize(n_blocks);
    }

    void add(Point point, uint32_t id, float cost) {
        if (size % BLOCK == 0) costs[size / BLOCK] = Line();
        candidates.put(size, point, id), costs[size / BLOCK].values[size % BLOCK] = cost;
        ++size, work += 10 + 2 * space.axes;
    }

    // Takes from each cost the weight of the uncovered samples that the candidate covers.
    template <class Row>
    void gain(const Neighbors &uncovered, const Points &samples, const Row *rows, float limit) {
        with_widest([&, limit, rows, space = space](auto set) {
            for (int block = 0; BLOCK * block < size; ++block) {
                Vector<decltype(set)> sums;
                sums.load(costs[block]);
                for (auto [distance, row] : uncovered) {
                    const Distances<decltype(set)> apart(space, candidates[block], samples[row]);
                    sums.add(apart, limit, -rows[row].weight, 0);
                }
                sums.store(costs[block]), work += (3 + space.axes) * uncovered.size();
            }
        });
    }

    // The cheapest candidate if each also pays for the samples at stake that it does not cover, and
    // up to `penalty` for its distance from the ball's centre. Returns its slot and lowers the
    // bound to its cost, or returns -1. Most blocks pass the bound after a few samples.
    template <class Row>
    int cheapest(const vector<int> &at_stake, const Points &samples, const Row *rows, Ball ball,
                 float penalty, float *bound) {
        int best = -1;
        with_widest([&, ball, rows, space = space](auto set) {
            using Set = decltype(set);
            for (int block = 0; BLOCK * block < size; ++block) {
                const Line *points = candidates[block];
                Vector<Set> sums;
                sums.load(costs[block]);
                if (penalty)
                    charge(sums, Distances<Set>(space, points, ball.center), ball, penalty);
                size_t i = 0;
                for (; i < at_stake.size() && sums.within(*bound); ++i) {
                    const Distances<Set> apart(space, points, samples[at_stake[i]]);
                    sums.add(apart, ball.limit, 0, rows[at_stake[i]].weight);
                }
                for (int slot : Slots{block, sums.within(*bound)})
                    if (sums[slot % BLOCK] < *bound) *bound = sums[slot % BLOCK], best = slot;
                work += 20 + (4 + space.axes) * i;
            }
        });
        return best;
    }

private:
    Space space;
    vector<Line> costs;

    template <class Set>
    void charge(Vector<Set> &sums, Distances<Set> apart, Ball ball, float most) {
        const float reach = space.length_of(ball.limit);
        for (int i = 0; i < sums.PARTS; ++i) {
            if (space.norm == Space::SQUARES) Set::take_roots(apart.parts[i]);
            sums.parts[i] += (apart.parts[i] < reach ? apart.parts[i] : reach) * (most / reach);
        }
    }
};

}  // namespace kcenter
