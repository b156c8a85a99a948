// The steps of the weighted local search on a chart, where it needs no lists.
//
// A step takes an uncovered sample. For each of the nearest centres it tries some candidates that
// just reach the sample, and else lets the cheapest centre jump there. A short move can lose only
// the samples on the rim of a ball, and a vector tries 16 candidates on one of those at once.
#pragma once

#include "placement.hpp"

namespace kcenter {

class Shifts : public Placement {
public:
    Boxes candidates;
    bool samples_are_candidates = false;

    Shifts(int norm, uint64_t seed) : Placement(norm), draws{seed} {}

    void start(const vector<Spot> &spots, float length) {
        Placement::start(spots, length);
        habits.resize(k), cheap.fill(0), next_to_check = 0;
    }

    void run(int n_steps) {
        with_widest([&](auto set) {
            for (; n_steps && !is_done(); --n_steps) step<decltype(set)>();
        });
    }

    // The operations since the last call.
    int64_t take_work() {
        for (Boxes *tree : {&samples, &candidates, &of_centers})
            work += std::exchange(tree->work, 0);
        return std::exchange(work, 0);
    }

private:
    using Leaf = Boxes::Leaf;
    using Node = Boxes::Node;

    static constexpr int TABU_STEPS = 3, CHECKS_PER_STEP = 32;
    static constexpr size_t NEAR_CENTERS = 4, MOST_TRIED = 2 * FAN, MOST_LEAVES = 16;
    // A jump is tried if it may pay, by the target's weight so many times over; else now and then.
    static constexpr int64_t WEIGHTS_FOR_A_JUMP = 4, STEPS_PER_JUMP = 16;
    // A toll on a shift by the whole radius stands for the samples that are not listed.
    static constexpr float TOLL = 0.2f, TIE = 0.01f;

    struct Habit {
        int64_t moved_at = -TABU_STEPS;
        float leeway = 0.2f;  // of the radius: beyond the least shift, where it finds 16 candidates
    };
    struct Move { float gain; int cluster; Spot to; };
    struct Stake { const float *at; float weight; };  // a sample, whose coordinates lie in a leaf

    Draws draws;
    vector<Habit> habits;
    std::array<int, FAN> cheap{};  // guesses at the cheapest clusters
    std::array<uint32_t, TABU_STEPS> vacated{};
    int next_to_check = 0;

    // Of the step in hand.
    vector<std::pair<float, int>> near;
    vector<int> found;
    vector<Stake> at_stake;
    Leaf tried[MOST_TRIED / FAN];
    int n_tried = 0, n_at_stake = 0;

    bool may_move(int cluster) const {
        return steps - habits[cluster].moved_at >= std::min(TABU_STEPS, k);
    }

    template <class Set> void step() {
        const int row = uncovered[draws.below(uncovered.size())];
        const Spot target = samples[row];
        Move best{-INFINITY, -1, {}};
        find_near<Set>(target);
        for (auto [distance, cluster] : near) try_shifts<Set>(target, distance, cluster, best);
        const int cheapest = find_cheapest();
        const bool may_pay = losses[cheapest] < WEIGHTS_FOR_A_JUMP * rows[row].weight;
        if (best.gain <= 0 && may_move(cheapest))
            if (may_pay || best.cluster < 0 || !draws.below(STEPS_PER_JUMP))
                try_jumps<Set>(target, cheapest, best);
        if (best.gain <= TIE && rows[row].weight < MAX_WEIGHT) ++rows[row].weight, ++losses[k];
        vacated[steps % TABU_STEPS] = best.gain < 0 ? UINT32_MAX : centers[best.cluster].name;
        if (best.gain >= 0) move<Set>(best.cluster, best.to), habits[best.cluster].moved_at = steps;
        ++steps, work += 300;
    }

    // The nearest centres that may move; every other time, any in place of the last.
    template <class Set> void find_near(const Spot &target) {
        const Ball<Set> around{ruler, target, ruler.distance_of(2 * reach)};
        of_centers.select(chosen, [&](const Node &node) { return around.meets(node); });
        near.clear();
        for (int index : chosen) {
            const Leaf &leaf = of_centers.leaves[index];
            const Distances<Set> apart(ruler, leaf.points, target);
            FOR_BITS(lane, apart.within(around.limit))
                if (may_move(leaf.names[lane])) near.push_back({apart[lane], leaf.names[lane]});
        }
        const size_t count = std::min(NEAR_CENTERS, near.size());
        for (size_t i = 0; i < count; ++i) {
            const bool is_drawn = i + 1 == NEAR_CENTERS && draws.below(2);
            std::swap(near[i], is_drawn ? near[i + draws.below(near.size() - i)]
                                        : *std::min_element(near.begin() + i, near.end()));
        }
        work += 20 * near.size(), near.resize(count);
    }

    int find_cheapest() {
        for (int i = 0; i < std::min(k, CHECKS_PER_STEP); ++i) {
            next_to_check = next_to_check + 1 < k ? next_to_check + 1 : 0;
            int &own = cheap[next_to_check % FAN];
            if (losses[next_to_check] < losses[own]) own = next_to_check;
        }
        auto cost = [&](int cluster) { return may_move(cluster) ? losses[cluster] : INT64_MAX; };
        auto is_cheaper = [&](int a, int b) { return cost(a) < cost(b); };
        return *std::min_element(cheap.begin(), cheap.end(), is_cheaper);
    }

    template <class Set>
    void try_shifts(const Spot &target, float distance, int cluster, Move &best) {
        float &leeway = habits[cluster].leeway;
        const float longest = ruler.length_of(distance) - reach + leeway * reach;
        const size_t n_found = draw_candidates<Set>(target, centers[cluster], longest);
        leeway = std::clamp(leeway * (n_found > FAN ? 0.9f : 1.1f), 1e-3f, 1.f);
        if (!n_tried) return;
        const float inner = longest < reach ? ruler.distance_of(reach - longest) : -1;
        const int64_t own = list_at_stake<Set>(centers[cluster], inner, limit, reach + longest);
        appraise<Set>(own, TOLL / reach, cluster, best);
    }

    // A jump that gains nothing is not made.
    template <class Set> void try_jumps(const Spot &target, int cluster, Move &best) {
        draw_candidates<Set>(target, target, draws.below(2) ? reach : reach / 2);
        if (samples_are_candidates && !n_tried) add_tried(target);
        list_at_stake<Set>(target, -1, -1, 2 * reach);
        appraise<Set>(losses[cluster] + 2 * TIE, 0, cluster, best);
    }

    // Of those that cover the target, and are within a length of the other spot. Returns how many
    // it has seen.
    template <class Set>
    size_t draw_candidates(const Spot &target, const Spot &other, float length) {
        const Ball<Set> covering{ruler, target, limit};
        const Ball<Set> close{ruler, other, ruler.distance_of(length)};
        auto in_both = [&](const Node &node) { return covering.meets(node) & close.meets(node); };
        candidates.select(chosen, in_both, MOST_LEAVES, &draws);
        found.clear(), n_tried = 0;
        for (int index : chosen) {
            const Leaf &leaf = candidates.leaves[index];
            FOR_BITS(lane, covering.holds(leaf) & close.holds(leaf))
                found.push_back(FAN * index + lane);
        }
        const size_t count = std::min(found.size(), MOST_TRIED);
        for (size_t i = 0; i < count; ++i)
            add_tried(candidates[found[found.size() > count ? draws.below(found.size()) : i]]);
        work += 2 * found.size() + 5 * count + 10 * chosen.size();
        return found.size();
    }

    void add_tried(const Spot &spot) {
        tried[n_tried / FAN].put(n_tried % FAN, spot);
        n_tried += !std::count(vacated.begin(), vacated.end(), spot.name);
    }

    // The samples between two distances that only one centre covers, and the uncovered ones within
    // a length. Returns the weight of the former.
    template <class Set>
    int64_t list_at_stake(const Spot &middle, float inner, float outer, float length) {
        const Ball<Set> all{ruler, middle, ruler.distance_of(length)}, safe{ruler, middle, inner};
        auto on_rim = [&](const Node &node) { return all.meets(node) & ~safe.holds(node); };
        samples.select(chosen, on_rim);
        at_stake.resize(std::max(at_stake.size(), FAN * chosen.size()));
        Stake *last = at_stake.data();
        int64_t total = 0;
        for (int index : chosen) {
            const Bunch &points = samples.leaves[index].points;
            const Distances<Set> apart(ruler, points, middle);
            const unsigned own = apart.within(outer) & ~apart.within(inner) & lanes[index].alone;
            FOR_BITS(lane, own | (lanes[index].open & apart.within(all.limit))) {
                const int weight = rows[FAN * index + lane].weight;
                *last++ = {points.at[0] + lane, float(weight)}, total += weight * (own >> lane & 1);
            }
        }
        n_at_stake = last - at_stake.data(), work += 2 * n_at_stake + 8 * chosen.size();
        return total;
    }

    // Chance breaks ties.
    template <class Set> void appraise(float loss, float toll, int cluster, Move &best) {
        using Floats = typename Set::Floats;
        for (int first = 0; first < n_tried; first += FAN) {
            const Leaf &own = tried[first / FAN];
            Distances<Set> costs(ruler, own.points, centers[cluster]);
            for (Floats &cost : costs.parts) {
                if (ruler.norm == Ruler::SQUARES) Set::take_roots(cost);
                cost = cost * toll + loss;
            }
            for (int i = 0; i < n_at_stake; ++i) {
                Spot sample;
                for (int axis = 0; axis < AXES; ++axis)
                    sample.at[axis] = at_stake[i].at[FAN * axis];
                const Distances<Set> apart(ruler, own.points, sample);
                const Floats weight = Floats{} + at_stake[i].weight;
                for (int part = 0; part < costs.PARTS; ++part)
                    costs.parts[part] -= apart.parts[part] <= limit ? weight : Floats{};
            }
            const unsigned present = (1 << std::min(n_tried - first, FAN)) - 1;
            FOR_BITS(lane, costs.within(TIE - best.gain) & present) {
                const float gain = TIE * 0x1p-16f * draws.below(1 << 16) - costs[lane];
                if (gain > best.gain) best = {gain, cluster, own[lane]};
            }
            work += 30 + 2 * n_at_stake;
        }
    }
};

}  // namespace kcenter
