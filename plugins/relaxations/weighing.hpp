// Whole weights from a case's guide. The case is refuted if they come to more than its budget of
// sets can carry. Any weights make a valid argument.
#pragma once

#include <optional>

#include "case.hpp"

namespace kcenter {

class Weighing {
public:
    vector<int> weights;
    vector<int64_t> loads;
    int64_t total = 0, heaviest = 1;

    // Each weight is divided by the load of its heaviest set, so that an error of the relaxation
    // stays local, and is then raised as far as its sets have room. With sides, a load is measured
    // by its set's price, less the discount.
    explicit Weighing(Case &table, float discount = 0)
        : weights(table.n_rows), loads(table.n_sets), table(table) {
        vector<int> heavy;
        vector<float> rough(table.n_sets);
        for (int row = 0; row < table.n_rows; ++row)
            if (float weight = table.weights[row]; weight > 0) {
                heavy.push_back(row);
                table.for_terms(row, [&](int set, int factor) { rough[set] += weight * factor; });
            }
        vector<float> limits;
        const float highest = table.has_sides() ? set_limits(rough, discount, limits) : 1;
        for (int row : heavy) {
            float peak = LIGHT;
            table.for_terms(row, [&](int set, int) { peak = std::max(peak, rough[set]); });
            const float most = table.outliers || table.has_sides() ? HEAVIEST : 1;
            add(row, std::min(table.weights[row] / peak / highest, most) * UNIT);
        }
        for (int64_t load : loads) heaviest = std::max(heaviest, load);
        const double price = table.outliers ? spared().price : 0;
        for (int row : heavy) {
            float room = UNIT;
            if (table.sizes[row])
                room = std::min<double>(
                    price * table.sizes[row] / table.needs[row] - weights[row], HEAVIEST * UNIT);
            table.for_terms(row, [&](int set, int factor) {
                const int64_t limit = limits.empty() ? heaviest : limits[set] / highest * UNIT;
                room = std::min(room, float(limit - loads[set]) / factor);
            });
            if (room > 2) add(row, room - 1);
        }
        for (int64_t load : loads) heaviest = std::max(heaviest, load);
        if (table.outliers) total -= spared().total;
        if (table.has_sides()) capacity.emplace(table.quotas, table.budget, table.groups, loads);
        table.spend(3 * table.size());
    }

    bool refutes() const { return total > (capacity ? capacity->total : table.budget * heaviest); }

    // Propose the step if it closes the case, or rules out a set that carries too little.
    void propose() {
        bool acts = refutes();
        for (int set = 0; set < table.n_sets && !acts; ++set)
            acts = capacity ? capacity->rules_out(table.groups[set], loads[set], total)
                            : total - loads[set] > (table.budget - 1) * heaviest;
        if (!acts) return;
        vector<int> pairs;
        for (int row = 0; row < table.n_rows; ++row)
            if (weights[row]) pairs.insert(pairs.end(), {row, weights[row]});
        table.propose(WEIGH, pairs);
    }

private:
    static constexpr float LIGHT = 0.95f;  // a lighter set holds no weight down
    static constexpr float HEAVIEST = 64;  // of a row that has no set
    static constexpr float WHOLE = 0.98f, LEAST_LIMIT = 1e-6f;
    static constexpr int UNIT = 1 << 22;

    Case &table;
    std::optional<Capacity> capacity;

    // A set that is taken whole may carry any load. The rough loads become shares of the limits.
    // Returns the highest price.
    float set_limits(vector<float> &rough, float discount, vector<float> &limits) const {
        float highest = 1;
        for (int set = 0; set < table.n_sets; ++set) {
            float limit = std::max(table.prices[table.groups[set]] - discount, LEAST_LIMIT);
            highest = std::max(highest, limit);
            const bool is_barred = !table.quotas.admits(table.groups[set], table.budget);
            if (is_barred || table.amounts[set] > WHOLE) limit = std::max(limit, rough[set]);
            limits.push_back(limit), rough[set] /= limit;
        }
        return highest;
    }

    void add(int row, int weight) {
        weights[row] += weight;
        total += int64_t(weight) * table.needs[row];
        table.for_terms(row, [&](int set, int64_t factor) { loads[set] += weight * factor; });
    }

    Spared spared() const {
        vector<std::pair<int64_t, int64_t>> rows;
        for (int row = 0; row < table.n_rows; ++row)
            if (weights[row] && table.sizes[row])
                rows.push_back({int64_t(weights[row]) * table.needs[row], table.sizes[row]});
        return Spared(std::move(rows), table.outliers);
    }
};

}  // namespace kcenter
