// Branch on whether two rows share a column: either none of their common columns is chosen, or
// one is. Unlike a branch on one column, which a neighbour can stand in for, both sides tell.
//
// Heavy pairs that the relaxation leaves in doubt are ranked by what splits of the same samples
// have gained before (pseudo-costs), and the first few are tried (strong branching).
#pragma once

#include "relaxation.hpp"

namespace cover {

struct Split {
    int row = 0, partner = -1;
    float promise = 0;  // of a gain in the estimate
};

struct Lesson {
    int sample;
    float surprise;  // the logarithm of a trial's gain over its promise
};

class PseudoCosts {
public:
    void resize(int n_samples) { surprises.resize(n_samples), counts.resize(n_samples); }
    float factor(int a, int b) const { return std::exp((surprises[a] + surprises[b]) / 2); }

    void learn(Lesson lesson) {
        usual += (lesson.surprise - usual) / std::min(++n_lessons, 200);
        float &own = surprises[lesson.sample];
        own += (lesson.surprise - usual - own) / std::min(++counts[lesson.sample] + 1, 8);
    }

private:
    vector<float> surprises;  // recent means, beyond the usual
    vector<int> counts;
    float usual = 0;
    int n_lessons = 0;
};

class Splits {
public:
    Splits(Table &table, const PseudoCosts &pseudo_costs)
        : table(table), node(table.node), pseudo_costs(pseudo_costs) {}

    // The more levels lie below a node, the more trials it is worth.
    Split choose(Relaxation &relaxation, double estimate, vector<Lesson> &lessons) {
        double lack = std::max(0.03, node.budget + 0.02 - estimate);
        int trials = std::ceil(std::clamp(2 * lack / node.stride, 2.0, 16.0));
        auto gain = [&](const vector<int> &columns, int row) {
            double gained = relaxation.try_without(columns, row, SWEEPS_OF_A_TRIAL) - estimate;
            return std::min(10 * lack, std::max(0.003, gained));
        };
        Split best;
        vector<char> is_tried(table.n_plain);
        for (auto [rank, split] : ranked()) {
            if (is_tried[split.row] || is_tried[split.partner]) continue;
            is_tried[split.row] = is_tried[split.partner] = true;
            auto [common, rest] = sides(split);
            double apart = gain(common, -1), together = gain(rest, split.row);
            float score = std::sqrt(apart * together);
            for (int row : {split.row, split.partner})
                lessons.push_back({node.rows[row].sample, std::log(score / split.promise)});
            if (score > best.promise) best = {split.row, split.partner, score};
            if (--trials == 0) break;
        }
        return best;
    }

    // The row's columns: those that the partner has too, and the rest. Without a partner, the row's
    // first column stands for the common ones.
    std::pair<vector<int>, vector<int>> sides(Split split) const {
        Span<int> own = table.columns_of[split.row], others{own.first, own.first + 1};
        if (split.partner >= 0) others = table.columns_of[split.partner];
        vector<int> common, rest;
        for (int column : own) {
            bool is_common = std::binary_search(others.first, others.last, column);
            (is_common ? common : rest).push_back(column);
        }
        return {common, rest};
    }

private:
    static constexpr int SWEEPS_OF_A_TRIAL = 10;

    Table &table;
    Node &node;
    const PseudoCosts &pseudo_costs;

    // Each row that has weight, with its best partner.
    vector<std::pair<float, Split>> ranked() {
        vector<float> worths(table.n_plain), shared(table.n_plain);
        for (int row = 0; row < table.n_plain; ++row)
            if (node.rows[row].weight > 0) worths[row] = std::cbrt(node.rows[row].weight + 0.02f);
        Lists<int> partners;
        for (int column = 0; column < table.n_columns; ++column) {
            if (node.columns[column].amount > 0.002f)
                for (int row : table.rows_of[column])
                    if (worths[row]) partners.items.push_back(row);
            partners.close();
        }
        vector<std::pair<float, Split>> ranks;
        for (int row = 0; row < table.n_plain; ++row) {
            if (!worths[row]) continue;
            for (int column : table.columns_of[row])
                for (int partner : partners[column]) shared[partner] += node.columns[column].amount;
            std::pair<float, Split> best{0, {}};
            float whole = std::min(shared[row], 1.0f);
            for (int column : table.columns_of[row]) {
                table.spend(1 + 4 * partners[column].size());
                for (int partner : partners[column]) {
                    float part = std::exchange(shared[partner], 0);
                    if (part == 0 || part > whole - 0.01f) continue;
                    float promise = part * (1 - part) * worths[row] * worths[partner];
                    int ours = node.rows[row].sample, theirs = node.rows[partner].sample;
                    float rank = promise * pseudo_costs.factor(ours, theirs);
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

}  // namespace cover
