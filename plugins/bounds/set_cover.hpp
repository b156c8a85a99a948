// The linear relaxation of set cover, and the exact proof that its weights give.
//
// The relaxation is solved roughly, in floating point, by the method of multipliers with
// coordinate descent. Only `certify` has to be right: it rounds the weights to integers, and any
// weights at all make a valid proof.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "../draws.hpp"

class SetCover {
public:
    std::vector<float> amounts;  // the primal: how much of each set is taken
    std::vector<float> weights;  // the dual: what covering each element is worth

    // With outliers, for `relax` alone: so many samples may stay uncovered, and each element stands
    // for some. No weight is then more than `price` for each of those.
    float outliers = 0, price = 0;
    std::vector<float> sizes;

    // What `certify` found.
    int64_t needed = 0;   // no fewer sets cover the elements
    double estimate = 0;  // the same, with the largest component not yet rounded up

    void clear() {
        elements.clear();
        starts.assign(1, 0);
        amounts.clear();
        weights.clear();
        sizes.clear();
    }
    void add_member(int element) { elements.push_back(element); }
    void close_set(float amount) {
        starts.push_back(elements.size());
        amounts.push_back(amount);
    }
    int64_t size() const { return elements.size() + amounts.size() + weights.size(); }

    // Call once all is added. Returns false if an element is in no set.
    bool prepare(uint64_t seed) {
        draws.state = seed;
        penalty = PENALTY * n_sets() / std::max<float>(elements.size(), 1);
        pulls = weights;
        rests.assign(n_sets(), 0);
        for (float &pull : pulls) pull += penalty;
        component.resize(weights.size());
        std::iota(component.begin(), component.end(), 0);
        peaks.assign(weights.size(), 0);
        for (int set = 0; set < n_sets(); ++set) {
            int root = -1;
            for (int element : members(set)) {
                pulls[element] -= penalty * amounts[set];
                peaks[element] = 1;
                if (root < 0) root = root_of(element);
                if (component[element] != root) component[root_of(element)] = root;
            }
        }
        for (size_t element = 0; element < weights.size(); ++element) {
            if (!peaks[element] && !outliers) return false;
            component[element] = root_of(element);
        }
        if (outliers) set_price();
        return true;
    }

    // Improve `amounts` and `weights`; returns the operations that it took.
    int64_t relax(int sweeps) {
        int64_t operations = 0;
        while (sweeps--) {
            awake.resize(n_sets());
            int n_awake = 0;
            for (int set = 0; set < n_sets(); ++set) {
                awake[n_awake] = set;
                n_awake += --rests[set] < 0;
            }
            // A fixed order stalls far from the optimum.
            draws.shuffle(awake.data(), n_awake);
            for (int i = 0; i < n_awake; ++i) {
                int set = awake[i];
                operations += 2 * (starts[set + 1] - starts[set]) + 32;
                float loss = -descend(set);
                rests[set] = amounts[set] == 0 && loss > 0 ? std::min(loss, 1.0f) / DRIFT : 0;
            }
            if (outliers) operations += set_price();
            for (size_t element = 0; element < weights.size(); ++element) {
                float weight = std::max(pulls[element], 0.0f);
                if (outliers) weight = std::min(weight, price * sizes[element]);
                pulls[element] += weight - weights[element];
                weights[element] = weight;
            }
        }
        return operations;
    }

    // In each component, no set weighs more than `heaviest`, so it takes total / heaviest of them.
    void certify() {
        round_weights();
        tallies.assign(weights.size(), Tally{});
        for (size_t element = 0; element < weights.size(); ++element)
            tallies[component[element]].total += whole_weights[element];
        set_weights.assign(n_sets(), 0);
        for (int set = 0; set < n_sets(); ++set) {
            if (starts[set] == starts[set + 1]) continue;
            int64_t weight = 0;
            for (int element : members(set)) weight += whole_weights[element];
            set_weights[set] = weight;
            int64_t &heaviest = tallies[component_of(set)].heaviest;
            heaviest = std::max(heaviest, weight);
        }
        Tally largest;
        needed = 0;
        for (const Tally &tally : tallies) {
            if (tally.total) needed += tally.needed(0);
            if (tally.total > largest.total) largest = tally;
        }
        estimate = needed - largest.needed(0) + double(largest.total) / largest.heaviest;
    }

    // After `certify`: no cover that has this set is smaller.
    int64_t needed_with(int set) const {
        if (starts[set] == starts[set + 1]) return needed + 1;
        const Tally &tally = tallies[component_of(set)];
        return needed - tally.needed(0) + 1 + tally.needed(set_weights[set]);
    }

private:
    static constexpr float PENALTY = 4;    // on an uncovered element, in mean weights
    static constexpr float DRIFT = 0.04f;  // a set rests for as many sweeps as this is in its loss
    static constexpr float LIGHT = 0.95f;  // a lighter set holds no weight down
    static constexpr float UNIT = 1 << 24;

    struct Tally {
        int64_t total = 0, heaviest = 1;
        int64_t needed(int64_t done) const { return (total - done + heaviest - 1) / heaviest; }
    };

    std::vector<int> elements, starts, component, awake, rests;
    std::vector<float> pulls;  // weight + penalty * (1 - coverage): the next weight, if positive
    std::vector<float> peaks;
    std::vector<int64_t> whole_weights, set_weights;
    std::vector<Tally> tallies;
    float penalty = 0;
    Draws draws;

    struct Members {
        const int *first, *last;
        const int *begin() const { return first; }
        const int *end() const { return last; }
    };
    Members members(int set) const {
        return {elements.data() + starts[set], elements.data() + starts[set + 1]};
    }
    int n_sets() const { return amounts.size(); }
    int component_of(int set) const { return component[elements[starts[set]]]; }

    int root_of(int element) {
        while (component[element] != element)
            element = component[element] = component[component[element]];
        return element;
    }

    // The sum of a set's positive values, and their number. Four at a time, and without branches.
    std::pair<float, int> positive_part(int set, const float *values) const {
        typedef float Four __attribute__((vector_size(16)));
        typedef int Counts __attribute__((vector_size(16)));
        auto [at, end] = members(set);
        Four sums{};
        Counts counts{};
        for (; at + 4 <= end; at += 4) {
            Four four{values[at[0]], values[at[1]], values[at[2]], values[at[3]]};
            sums += (Four)((Counts)four & (four > 0));
            counts -= four > 0;
        }
        float sum = sums[0] + sums[1] + sums[2] + sums[3];
        int count = counts[0] + counts[1] + counts[2] + counts[3];
        for (; at < end; ++at) {
            sum += 0.5f * (values[*at] + __builtin_fabsf(values[*at]));
            count += values[*at] > 0;
        }
        return {sum, count};
    }

    // The price at which just the outliers are left uncovered, by Newton's method from below.
    int64_t set_price() {
        int64_t operations = 0;
        price = 0;
        for (int round = 0; round < 30; ++round) {
            double excess = -penalty * outliers, slope = 0;
            for (size_t element = 0; element < sizes.size(); ++element) {
                const float size = sizes[element], over = pulls[element] - price * size;
                excess += size * std::max(over, 0.0f), slope += over > 0 ? size * size : 0;
            }
            operations += sizes.size();
            if (excess <= 1e-3 * penalty * outliers) break;
            price += excess / slope;
        }
        return operations;
    }

    std::pair<float, int> capped_pull(int set) const {
        float sum = 0;
        int count = 0;
        for (int element : members(set)) {
            sum += std::min(std::max(pulls[element], 0.0f), price * sizes[element]);
            count += pulls[element] > 0;
        }
        return {sum, count};
    }

    // A Newton step on one set's amount; returns by how much its elements outweigh its cost.
    float descend(int set) {
        float *pull = pulls.data();
        auto [total, pulling] = outliers ? capped_pull(set) : positive_part(set, pull);
        float profit = total - 1;
        if (profit > 0 || amounts[set] > 0) {
            float step = std::max(profit / (penalty * (pulling + 1)), -amounts[set]);
            float relief = penalty * step;
            amounts[set] += step;
#pragma GCC unroll 4
            for (int element : members(set)) pull[element] -= relief;
        }
        return profit;
    }

    // Divide each weight by that of the heaviest set it is in, so that an error stays local.
    void round_weights() {
        peaks.assign(weights.size(), LIGHT);
        for (int set = 0; set < n_sets(); ++set) {
            float weight = positive_part(set, weights.data()).first;
            if (weight <= LIGHT) continue;
            for (int element : members(set)) peaks[element] = std::max(peaks[element], weight);
        }
        whole_weights.resize(weights.size());
        for (size_t element = 0; element < weights.size(); ++element) {
            float share = weights[element] / peaks[element];
            whole_weights[element] = share > 0 && share < 2 ? share * UNIT : 0;
        }
    }
};
