// The ranking of pairs of rows, and their trials.
#pragma once

#include "../relaxations/descent.hpp"

namespace kcenter {

struct Lesson {
    int sample;
    float surprise;  // the logarithm of a trial's gain over its promise
};
using Lessons = vector<Lesson>;

class PseudoCosts {
public:
    float factor(int sample) const {
        return size_t(sample) < surprises.size() ? std::exp(surprises[sample] / 2) : 1;
    }

    void learn(const Lessons &lessons) {
        for (auto [sample, surprise] : lessons) {
            if (sample < 0) continue;
            counts.resize(std::max<size_t>(counts.size(), sample + 1));
            surprises.resize(counts.size());
            usual += (surprise - usual) / std::min(++n_lessons, USUAL_MEMORY);
            float &own = surprises[sample];
            own += (surprise - usual - own) / std::min(++counts[sample] + 1, OWN_MEMORY);
        }
    }

private:
    static constexpr int USUAL_MEMORY = 200, OWN_MEMORY = 8;  // lessons that a mean is over

    vector<float> surprises;  // recent means, beyond the usual
    vector<int> counts;
    float usual = 0;
    int n_lessons = 0;
};

class SharedCenter {
public:
    static void split(Case &table, const PseudoCosts &pseudo_costs) {
        SharedCenter self{table, pseudo_costs};
        Pair best = self.choose();
        const double stride = std::clamp(OPTIMISM * best.promise, LEAST_STRIDE, MOST_STRIDE);
        table.stride += STRIDE_RATE * (stride - table.stride);
        if (best.partner >= 0) table.propose(SPLIT, self.sides(best).first);
        self.split_any_set();
    }

    Case &table;
    const PseudoCosts &pseudo_costs;

private:
    static constexpr int SWEEPS_OF_A_TRIAL = 10, WARMING_SWEEPS = 4;
    static constexpr double FEWEST_TRIALS = 2, MOST_TRIALS = 16, TRIALS_PER_LEVEL = 2;
    static constexpr double LEAST_LACK = 0.03, LEAST_GAIN = 0.003;  // below which all is noise
    static constexpr double STRIDE_RATE = 0.3, LEAST_STRIDE = 0.02, MOST_STRIDE = 0.5;
    static constexpr float LEAST_AMOUNT = 0.002f, WEIGHT_FLOOR = 0.02f;  // against rounding noise
    static constexpr double OPTIMISM = 1.3;  // what a split gains in the end, over its short trial

    struct Pair {
        int row = 0, partner = -1;
        float promise = 0;  // of a gain in the estimate
    };

    // The more levels lie below a case, the more trials it is worth.
    Pair choose() {
        const double lack = std::max(LEAST_LACK, table.budget + LEAST_STRIDE - table.estimate);
        const double levels = lack / table.stride;
        int trials = std::ceil(std::clamp(TRIALS_PER_LEVEL * levels, FEWEST_TRIALS, MOST_TRIALS));
        Descent descent(table);
        descent.relax(WARMING_SWEEPS);
        auto gain = [&](const vector<int> &sets, int row) {
            double gained = descent.try_without(sets, row, SWEEPS_OF_A_TRIAL) - table.estimate;
            return std::min(10 * lack, std::max(LEAST_GAIN, gained));
        };
        Pair best;
        vector<char> is_tried(table.n_plain);
        for (auto [rank, pair] : ranked()) {
            if (is_tried[pair.row] || is_tried[pair.partner]) continue;
            is_tried[pair.row] = is_tried[pair.partner] = true;
            auto [common, rest] = sides(pair);
            double apart = gain(common, -1), together = gain(rest, pair.row);
            float score = std::sqrt(apart * together);
            float surprise = std::log(score / pair.promise);
            for (int row : {pair.row, pair.partner})
                table.memo<Lessons>()->push_back({table.samples[row], surprise});
            if (score > best.promise) best = {pair.row, pair.partner, score};
            if (--trials == 0) break;
        }
        return best;
    }

    // The row's sets: those that the partner has too, and the rest.
    std::pair<vector<int>, vector<int>> sides(Pair pair) const {
        Span<int> others = table.sets_of[pair.partner];
        vector<int> common, rest;
        for (int set : table.sets_of[pair.row])
            (std::binary_search(others.first, others.last, set) ? common : rest).push_back(set);
        return {common, rest};
    }

    // The engine makes the first split that changes something. These are for when there is none.
    void split_any_set() {
        vector<std::pair<float, int>> doubts;
        for (int set = 0; set < table.n_sets; ++set)
            doubts.push_back({std::abs(table.amounts[set] - 0.5f), set});
        const auto last = doubts.begin() + std::min(table.n_sets, table.budget + 1);
        std::partial_sort(doubts.begin(), last, doubts.end());
        for (auto at = doubts.begin(); at < last; ++at) table.propose(SPLIT, {at->second});
    }

    // Each row that has weight, with its best partner.
    vector<std::pair<float, Pair>> ranked() {
        vector<float> worths(table.n_plain), factors(table.n_plain), shared(table.n_plain);
        for (int row = 0; row < table.n_plain; ++row)
            if (table.weights[row] > 0) {
                worths[row] = std::cbrt(table.weights[row] + WEIGHT_FLOOR);
                factors[row] = pseudo_costs.factor(table.samples[row]);
            }
        Lists<int> partners;
        for (int set = 0; set < table.n_sets; ++set) {
            if (table.amounts[set] > LEAST_AMOUNT)
                for (int row : table.rows_of[set])
                    if (worths[row]) partners.items.push_back(row);
            partners.close();
        }
        vector<std::pair<float, Pair>> ranks;
        for (int row = 0; row < table.n_plain; ++row) {
            if (!worths[row]) continue;
            for (int set : table.sets_of[row])
                for (int partner : partners[set]) shared[partner] += table.amounts[set];
            std::pair<float, Pair> best{0, {}};
            float whole = std::min(shared[row], 1.0f);
            for (int set : table.sets_of[row]) {
                table.spend(1 + 4 * partners[set].size());
                for (int partner : partners[set]) {
                    float part = std::exchange(shared[partner], 0);
                    if (part == 0 || part > whole - 0.01f) continue;
                    float promise = part * (1 - part) * worths[row] * worths[partner];
                    float rank = promise * factors[row] * factors[partner];
                    if (rank > best.first) best = {rank, {row, partner, promise}};
                }
            }
            if (best.first > 0) ranks.push_back(best);
        }
        auto is_better = [](auto &a, auto &b) { return a.first > b.first; };
        std::stable_sort(ranks.begin(), ranks.end(), is_better);
        return ranks;
    }
};

}  // namespace kcenter
