// A local search on one case, and what it leaves for the next.
#pragma once

#include "../heuristics/exchange.hpp"
#include "case.hpp"

namespace kcenter {

// Where a walk has ended, by sample.
struct Trail {
    Lists<int> covered;  // by each chosen set
    vector<int> weights;
};

class Walk {
public:
    Trail trail;  // empty unless it has found a cover

    void go(Case &table, const Trail &last) {
        if (search.centers.empty()) start(table, last);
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
    Exchange<const Lists<int>> search;

    static int n_samples(const Case &table) { return table.samples[table.n_plain - 1] + 1; }

    void start(Case &table, const Trail &last) {
        search.outliers = table.outliers, search.keeps_gains = true;
        search.start(table.sets_of, table.rows_of, table.budget, table.draws.state);
        vector<int> row_of(n_samples(table), -1), overlaps;
        for (int row = 0; row < table.n_plain; ++row) {
            size_t sample = table.samples[row];
            row_of[sample] = row;
            search.add_row(1 + (sample < last.weights.size() ? last.weights[sample] / 2 : 0));
        }
        for (int i = 0; i < std::min(table.budget, last.covered.size()); ++i) {
            overlaps.assign(table.n_sets, 0);
            for (size_t sample : last.covered[i])
                if (sample < row_of.size() && row_of[sample] >= 0)
                    for (int set : table.sets_of[row_of[sample]]) ++overlaps[set];
            auto most = std::max_element(overlaps.begin(), overlaps.end());
            if (*most) search.add_center(most - overlaps.begin());
        }
        while (int(search.centers.size()) < table.budget) search.add_center(search.best_set());
        table.spend(table.size() + int64_t(table.budget) * table.n_sets);
    }
};

}  // namespace kcenter
