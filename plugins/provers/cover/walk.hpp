// Local search for a cover. A step takes a random uncovered row, and makes the best exchange of a
// chosen column for one that covers it. Rows that stay uncovered gain weight.
//
// Unlike `swap`, it has a table that is reduced and stays the same, so it can keep each column's
// gain up to date, and pass over most columns by that alone.
#pragma once

#include "table.hpp"

namespace cover {

// Where a walk ended, by sample, for one on a similar question to start from.
struct Trail {
    Lists<int> covered;  // by each chosen column
    vector<int64_t> weights;
};

class Walk {
public:
    Walk(const Node &start, const Trail &trail, uint64_t seed)
        : node(start), table(node), k(node.budget), rows(table.n_plain), losses(k + 1),
          shared(k + 1), gains(table.n_columns), moved_at(table.n_columns, -TABU_STEPS) {
        node.draws.state = seed;
        vector<int> row_of;
        for (int row = 0; row < table.n_plain; ++row) {
            size_t sample = node.rows[row].sample;
            row_of.resize(sample + 1, -1);
            row_of[sample] = row;
            rows[row].weight = 1 + (sample < trail.weights.size() ? trail.weights[sample] / 2 : 0);
            uncover(row);
        }
        for (int slot = 0; slot < k; ++slot) {
            bool is_known = slot < trail.covered.size();
            chosen.push_back(is_known ? most_alike(trail.covered[slot], row_of) : -1);
            if (chosen[slot] >= 0) enter(chosen[slot], slot);
        }
        for (int slot = 0; slot < k; ++slot)
            if (chosen[slot] < 0) enter(chosen[slot] = best_gain(), slot);
    }

    // Returns the operations that it took.
    int64_t go(int64_t effort, const Flag *is_cancelled) {
        table.is_cancelled = is_cancelled;
        while (!uncovered.empty() && table.work < effort) step();
        return std::exchange(table.work, 0);
    }

    bool has_cover() const { return uncovered.empty(); }

    vector<int> cover() const {
        vector<int> numbers = node.taken;
        for (int column : chosen) numbers.push_back(node.columns[column].number);
        return numbers;
    }

    Trail trail() const {
        Trail trail;
        for (int column : chosen) {
            for (int row : table.rows_of[column])
                trail.covered.items.push_back(node.rows[row].sample);
            trail.covered.close();
        }
        trail.weights.resize(node.rows.back().sample + 1);
        for (int row = 0; row < table.n_plain; ++row)
            trail.weights[node.rows[row].sample] = rows[row].weight;
        return trail;
    }

private:
    static constexpr int64_t TABU_STEPS = 2;

    struct State {
        int64_t weight;
        int account;  // the slot that alone covers it, or k
        int count, owners, place;  // owners are xor-ed; its place in `uncovered`
    };

    Node node;
    Table table;
    int k;
    int64_t steps = 0;
    vector<State> rows;
    vector<int> chosen, uncovered;    // the former by slot
    vector<int64_t> losses, shared;   // the weight in each account; and of it, a column's
    vector<int64_t> gains, moved_at;  // by column

    int most_alike(Span<int> samples, const vector<int> &row_of) {
        vector<int> overlaps(table.n_columns);
        for (size_t sample : samples)
            if (sample < row_of.size() && row_of[sample] >= 0)
                for (int column : table.columns_of[row_of[sample]]) ++overlaps[column];
        auto most = std::max_element(overlaps.begin(), overlaps.end());
        table.spend(table.n_columns);
        return *most ? most - overlaps.begin() : -1;
    }

    int best_gain() {
        table.spend(table.n_columns);
        return std::max_element(gains.begin(), gains.end()) - gains.begin();
    }

    void credit(int row, int64_t weight) {
        for (int column : table.columns_of[row]) gains[column] += weight;
        table.work += 10 + table.columns_of[row].size();
    }

    void uncover(int row) {
        rows[row].account = k, rows[row].place = uncovered.size();
        uncovered.push_back(row);
        credit(row, rows[row].weight);
    }

    void recount(int row, int slot, int change) {
        State &own = rows[row];
        losses[own.account] -= own.weight;
        own.count += change, own.owners ^= slot;
        own.account = own.count == 1 ? own.owners : k;
        losses[own.account] += own.weight;
    }

    void enter(int column, int slot) {
        for (int row : table.rows_of[column]) {
            if (!rows[row].count) {
                rows[uncovered.back()].place = rows[row].place;
                uncovered[rows[row].place] = uncovered.back();
                uncovered.pop_back();
                credit(row, -rows[row].weight);
            }
            recount(row, slot, 1);
        }
    }

    void leave(int column, int slot) {
        for (int row : table.rows_of[column]) {
            recount(row, slot, -1);
            if (!rows[row].count) uncover(row);
        }
    }

    bool may_move(int column) const { return steps - moved_at[column] >= TABU_STEPS; }

    int cheapest_slot() const {
        int cheapest = -1;
        for (int slot = 0; slot < k; ++slot)
            if ((cheapest < 0 || losses[slot] < losses[cheapest]) && may_move(chosen[slot]))
                cheapest = slot;
        return std::max(cheapest, 0);
    }

    // Only a slot that shares rows with the column can undercut the cheapest.
    std::pair<int64_t, int> least_loss(int column, int cheapest) {
        std::pair<int64_t, int> least{losses[cheapest], cheapest};
        for (int row : table.rows_of[column]) shared[rows[row].account] += rows[row].weight;
        shared[k] = 0;
        for (int row : table.rows_of[column]) {
            int slot = rows[row].account;
            if (!shared[slot]) continue;
            int64_t loss = losses[slot] - std::exchange(shared[slot], 0);
            if (loss < least.first && may_move(chosen[slot])) least = {loss, slot};
        }
        table.work += 20 + 3 * table.rows_of[column].size();
        return least;
    }

    // Ties go to the column that has waited longest.
    void step() {
        int cheapest = cheapest_slot(), best = -1, best_slot = 0;
        int64_t most = INT64_MIN;
        for (int column : table.columns_of[uncovered[node.draws.below(uncovered.size())]]) {
            if (gains[column] < most || !may_move(column)) continue;
            auto [loss, slot] = least_loss(column, cheapest);
            int64_t gain = gains[column] - loss;
            if (gain > most || (gain == most && moved_at[column] < moved_at[best]))
                most = gain, best = column, best_slot = slot;
        }
        if (best >= 0) {
            int leaving = std::exchange(chosen[best_slot], best);
            enter(best, best_slot), leave(leaving, best_slot);
            moved_at[best] = moved_at[leaving] = steps;
        }
        for (int row : uncovered) ++rows[row].weight, credit(row, 1);
        ++steps;
        table.spend(200 + k);
    }
};

}  // namespace cover
