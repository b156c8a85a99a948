// A short tabu search from each heavy row, for rows whose sum has little loss.
#pragma once

#include "../relaxations/blocks.hpp"

namespace kcenter {

class ZeroHalf {
public:
    static void separate(Case &table, int64_t effort) { ZeroHalf(table).add(effort); }

private:
    explicit ZeroHalf(Case &table) : table(table) {
        for (int row = 0; row < table.n_rows; ++row) {
            float slack = -table.needs[row], odd = 0;
            table.for_terms(row, [&](int set, int factor) {
                slack += factor * table.amounts[set];
            });
            if (slack > MOST_SLACK) continue;
            table.for_terms(row, [&](int set, int factor) {
                float amount = table.amounts[set];
                if (factor % 2 == 0 || amount < LEAST_AMOUNT) return;
                odd_sets.items.push_back(set), odd += amount;
            });
            odd_sets.close();
            rows.push_back(row);
            slacks.push_back(std::max(slack, 0.0f) + COST_OF_NEED * table.needs[row]);
            changes.push_back(odd + slacks.back());
            is_odd_row.push_back(table.needs[row] % 2);
        }
        transpose(odd_sets, table.n_sets, odd_rows);
        is_in.resize(rows.size()), free_at.resize(rows.size()), seen_in.resize(rows.size());
        is_odd.assign(table.n_sets, false), met_in.resize(table.n_sets);
        first_changes = changes;
        table.work += 3 * table.size();
    }

    void add(int64_t effort) {
        int64_t deadline = table.work + effort;
        vector<int> order(rows.size());
        std::iota(order.begin(), order.end(), 0);
        table.draws.shuffle(order.data(), order.size());
        for (int start : order)
            if (table.weights[rows[start]] > 0 && table.work < deadline) search_from(start);
        auto is_better = [](const Found &a, const Found &b) { return a.worth > b.worth; };
        std::stable_sort(found.begin(), found.end(), is_better);
        vector<int> uses(rows.size());
        for (const Found &sum : found) {
            int used = 0;
            for (int member : sum.members) used += uses[member];
            if (used > MOST_OVERLAP * sum.members.size()) continue;
            for (int member : sum.members) ++uses[member];
            propose(sum.members);
        }
    }

    static constexpr float MOST_SLACK = 0.08f;       // of a row that may take part
    static constexpr float LEAST_AMOUNT = 0.005f;    // below which a set counts as unused
    static constexpr float LEAST_VIOLATION = 0.05f;  // a weaker cut does not repay its row
    static constexpr float COST_OF_NEED = 0.0005f;   // which keeps needless rows out of a sum
    static constexpr float MOST_OVERLAP = 0.3f;   // of a cut's rows with those of better cuts
    static constexpr float EVEN_HANDICAP = 0.15f;  // on a step that makes the need even
    static constexpr int STEPS = 20, TABU_STEPS = 2;

    struct Found {
        vector<int> members;
        float worth;
    };

    Case &table;
    vector<int> rows;  // those of little slack; all below is by position in this
    Lists<int> odd_sets, odd_rows;
    vector<float> slacks, changes;  // what toggling a row does to the loss
    vector<float> first_changes;    // while no row is in
    vector<char> is_odd_row, is_in, is_odd;
    vector<int> free_at, seen_in, met_in, near, members;
    vector<Found> found;
    int clock = 0, searches = 0;

    void toggle(int row) {
        if ((is_in[row] ^= 1)) members.push_back(row);
        else members.erase(std::find(members.begin(), members.end(), row));
        changes[row] += is_in[row] ? -2 * slacks[row] : 2 * slacks[row];
        for (int set : odd_sets[row]) {
            float change = ((is_odd[set] ^= 1) ? -2 : 2) * table.amounts[set];
            for (int other : odd_rows[set]) changes[other] += change;
            table.work += 10 + odd_rows[set].size();
            if (std::exchange(met_in[set], searches) == searches) continue;
            for (int other : odd_rows[set])
                if (std::exchange(seen_in[other], searches) != searches) near.push_back(other);
            table.work += 3 * odd_rows[set].size();
        }
    }

    void search_from(int row) {
        Found best{{}, 0};
        float loss = 0;
        bool has_odd_need = false;
        near.clear(), ++searches;
        for (int step = 0; step < STEPS && row >= 0; ++step) {
            loss += changes[row], has_odd_need ^= is_odd_row[row];
            toggle(row);
            free_at[row] = ++clock + (step ? TABU_STEPS + table.draws.below(3) : STEPS);
            if (has_odd_need && loss < 1 - LEAST_VIOLATION) {
                int need = 0;
                for (int member : members) need += table.needs[rows[member]];
                float worth = (1 - loss) / std::sqrt(float(need));
                if (worth > best.worth) best = {members, worth};
            }
            row = -1;
            float least = INFINITY;
            for (int other : near) {
                float change = changes[other] + EVEN_HANDICAP * (is_odd_row[other] == has_odd_need);
                if (change < least && free_at[other] <= clock) row = other, least = change;
            }
            table.spend(2 * near.size());
        }
        for (int member : members) {
            is_in[member] = false, changes[member] = first_changes[member];
            for (int set : odd_sets[member]) is_odd[set] = false;
        }
        for (int other : near) changes[other] = first_changes[other];
        members.clear();
        clock += STEPS;
        if (best.worth > 0) found.push_back(best);
    }

    void propose(const vector<int> &chosen) {
        vector<int> sums(table.n_sets), operands{2};
        for (int member : chosen) {
            table.for_terms(rows[member], [&](int set, int factor) { sums[set] += factor; });
            operands.insert(operands.end(), {rows[member], 1});
        }
        if (*std::max_element(sums.begin(), sums.end()) <= 2 * LARGEST_FACTOR)
            table.propose(CUT, operands);
        table.work += table.n_sets;
    }
};

}  // namespace kcenter
