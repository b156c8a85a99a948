// Whole weights from a case's guide. The case is refuted if they come to more than its budget of
// sets can carry. Any weights make a valid argument.
#pragma once

#include "case.hpp"

namespace kcenter {

class Weighing {
public:
    vector<int> weights;
    vector<int64_t> loads;
    int64_t total = 0, heaviest = 1;

    // Each weight is divided by the load of its heaviest set, so that an error of the relaxation
    // stays local, and is then raised as far as its sets have room.
    explicit Weighing(Case &table) : weights(table.n_rows), loads(table.n_sets), table(table) {
        vector<int> heavy;
        vector<float> rough(table.n_sets);
        for (int row = 0; row < table.n_rows; ++row)
            if (float weight = table.weights[row]; weight > 0) {
                heavy.push_back(row);
                table.for_terms(row, [&](int set, int factor) { rough[set] += weight * factor; });
            }
        for (int row : heavy) {
            float peak = LIGHT;
            table.for_terms(row, [&](int set, int) { peak = std::max(peak, rough[set]); });
            add(row, std::min(table.weights[row] / peak, table.outliers ? HEAVIEST : 1) * UNIT);
        }
        for (int64_t load : loads) heaviest = std::max(heaviest, load);
        const int cap = table.outliers ? spared().back() : 0;
        for (int row : heavy) {
            float room = table.sizes[row] ? cap - weights[row] : UNIT;
            table.for_terms(row, [&](int set, int factor) {
                room = std::min(room, float(heaviest - loads[set]) / factor);
            });
            if (room > 2) add(row, room - 1);
        }
        for (int64_t load : loads) heaviest = std::max(heaviest, load);
        if (table.outliers)
            for (int weight : spared()) total -= weight;
        table.spend(3 * table.size());
    }

    bool refutes() const { return total > table.budget * heaviest; }

    // Propose the step if it closes the case, or rules out a set that carries too little.
    void propose() {
        const int64_t lightest = *std::min_element(loads.begin(), loads.end());
        if (total - lightest <= (table.budget - 1) * heaviest) return;
        vector<int> pairs;
        for (int row = 0; row < table.n_rows; ++row)
            if (weights[row]) pairs.insert(pairs.end(), {row, weights[row]});
        table.propose(WEIGH, pairs);
    }

private:
    static constexpr float LIGHT = 0.95f;  // a lighter set holds no weight down
    static constexpr float HEAVIEST = 64;  // of a row that has no set
    static constexpr int UNIT = 1 << 22;

    Case &table;

    void add(int row, int weight) {
        weights[row] += weight;
        total += int64_t(weight) * table.needs[row];
        table.for_terms(row, [&](int set, int64_t factor) { loads[set] += weight * factor; });
    }

    // The weights that the outliers can take with them, the least last.
    vector<int> spared() const {
        vector<int> soft(std::max(table.n_rows, table.outliers));
        for (int row = 0; row < table.n_rows; ++row) soft[row] = weights[row] * !!table.sizes[row];
        const auto least = soft.begin() + table.outliers - 1;
        std::nth_element(soft.begin(), least, soft.end(), std::greater<>());
        soft.resize(table.outliers);
        return soft;
    }
};

}  // namespace kcenter
