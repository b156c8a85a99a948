// A local search on one case, and what it leaves for the next.
#pragma once

#include "../heuristics/exchange.hpp"
#include "case.hpp"

namespace kcenter {

// Where a walk has ended, by sample.
struct Trail {
    Lists<int> covered;  // by each chosen set
    vector<int> weights;
    double sweeps = 30;  // with demand: the length of the next cooling, in trials for each set
};

class Walk {
public:
    Trail trail;  // empty unless it has found a cover

    void go(Case &table, const Trail &last) {
        if (!std::exchange(has_started, true)) start(table, last);
        if (unit) return cool(table);
        while (!search.is_done() && table.work < table.effort) table.spend(search.step());
        if (!search.is_done()) return;
        table.propose(OFFER, search.centers);
        for (int set : search.centers) {
            for (int row : table.rows_of[set]) trail.covered.items.push_back(table.samples[row]);
            trail.covered.close();
        }
        trail.weights.resize(n_samples(table));
        for (int row = 0; row < table.n_plain; ++row)
            trail.weights[table.samples[row]] = search.weight(row);
    }

private:
    // Temperatures are shares of the demand that a centre covers.
    static constexpr double HOT = 0.025, COLD = 0.002, LONGER = 1.5;
    static constexpr int TRIALS_AT_ONCE = 64, MOST_WEIGHT = 1 << 28;

    Exchange<const Lists<int>> search;
    bool has_started = false;

    // With demand, the weights are the sizes, in this unit.
    int64_t unit = 0, trials = 0, least_uncovered = INT64_MAX;
    double total = 0;
    vector<int> best;

    static int n_samples(const Case &table) { return table.samples[table.n_plain - 1] + 1; }

    // The best of a cooling is offered at its end, as the next question would end it.
    void cool(Case &table) {
        while (table.work < table.effort && !search.centers.empty()) {
            const double done = trials / (trail.sweeps * table.n_sets);
            const double covered = (total - search.uncovered_weight()) / search.centers.size();
            const double temperature = (covered + 1) * HOT * std::pow(COLD / HOT, done);
            for (int i = 0; i < TRIALS_AT_ONCE; ++i, ++trials) {
                table.spend(search.anneal(temperature));
                if (search.uncovered_weight() < least_uncovered)
                    least_uncovered = search.uncovered_weight(), best = search.centers;
            }
            if (done < 1) continue;
            trials = 0, trail.sweeps *= LONGER;
            if (is_enough(table)) return table.propose(OFFER, best);
        }
    }

    bool is_enough(const Case &table) const {
        vector<int64_t> left = table.sizes;
        for (int set : best)
            for (int row : table.rows_of[set]) left[row] = 0;
        return std::accumulate(left.begin(), left.end(), int64_t(0)) <= table.outliers;
    }

    void start(Case &table, const Trail &last) {
        const auto exceeds_one = [](auto value) { return value > 1; };
        if (std::any_of(table.sizes.begin(), table.sizes.end(), exceeds_one))
            unit = *std::max_element(table.sizes.begin(), table.sizes.end()) / MOST_WEIGHT + 1;
        search.outliers = unit ? 0 : table.outliers, search.keeps_gains = true;
        search.take_sides(table.groups, table.quotas.least, table.quotas.most,
                          std::any_of(table.needs.begin(), table.needs.end(), exceeds_one));
        search.start(table.sets_of, table.rows_of, table.budget, table.draws.state);
        vector<int> row_of(n_samples(table), -1), overlaps;
        for (int row = 0; row < table.n_plain; ++row) {
            size_t sample = table.samples[row];
            row_of[sample] = row;
            int weight = 1 + (sample < last.weights.size() ? last.weights[sample] / 2 : 0);
            if (unit) total += weight = (table.sizes[row] + unit - 1) / unit;
            search.add_row(weight, table.needs[row]);
        }
        for (int i = 0; i < std::min(table.budget, last.covered.size()); ++i) {
            overlaps.assign(table.n_sets, 0);
            for (size_t sample : last.covered[i])
                if (sample < row_of.size() && row_of[sample] >= 0)
                    for (int set : table.sets_of[row_of[sample]]) ++overlaps[set];
            auto most = std::max_element(overlaps.begin(), overlaps.end());
            if (*most) search.add_center(most - overlaps.begin());
        }
        search.complete();
        search.keeps_gains = !unit, trail.sweeps = last.sweeps;
        table.spend(table.size() + int64_t(table.budget) * table.n_sets);
    }
};

}  // namespace kcenter
