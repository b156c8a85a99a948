// Can K columns cover all but a few samples? A depth-first search on the linear relaxation.
//
// A case splits on whether a centre is among the columns that resemble some of the relaxation's.
// Its steps are the `weigh` and `split` of docs/proofs.md.
#pragma once

#include <numeric>

#include "simplex.hpp"

namespace partial {

class Search {
public:
    enum State { OPEN, COVERED, REFUTED, STUCK } state = OPEN;
    std::vector<int> cover, steps;

    Search(int k, int outliers, int n_samples, const Word *first, const Word *last, bool writes)
        : k(k), outliers(outliers), writes(writes), given(first, last),
          matrix(n_samples, (last - first) / words_for(n_samples), first, 64 + 4 * k),
          now{Simplex(matrix, k, outliers, 0), std::vector<int>(matrix.n_columns)},
          is_live(matrix.n_columns, true) {
        std::iota(now.live.begin(), now.live.end(), 0);
    }

    bool equals(int other_k, int n_samples, const Word *first, const Word *last) const {
        return other_k == k && n_samples == matrix.n_samples &&
               std::equal(first, last, given.begin(), given.end());
    }

    // Go on for about so many operations; returns how many it took.
    int64_t advance(int64_t operations) {
        const int64_t before = work;
        while (state == OPEN && work - before < operations) {
            const bool goes_on = now.lp.step(now.live, is_live);
            work += 200 + std::exchange(now.lp.work, 0);
            if (now.lp.columns.size() > LARGEST_BASIS) state = STUCK;
            else if (!goes_on || ++n_steps > STEPS_PER_ROW * (now.lp.n_rows() + 10)) conclude();
        }
        return work - before;
    }

    double work_left() const { return done > 0 ? work * (1 - done) / done : INFINITY; }

private:
    static constexpr int WEIGH = 5, SPLIT = 6;
    static constexpr int64_t STEPS_PER_ROW = 50;
    static constexpr size_t LARGEST_BASIS = 1500, MOST_WAITING_VALUES = 1 << 25;
    static constexpr double WHOLE = 2e-3;  // a share this near to 0 or 1 is no reason to split

    struct Case {
        Simplex lp;
        std::vector<int> live, split;  // `split` is what a waiting case has yet to take or drop
        double portion = 1;            // of the whole tree
    };

    const int k, outliers;
    const bool writes;
    const std::vector<Word> given;
    Matrix matrix;
    Case now;
    std::vector<Case> waiting;
    std::vector<char> is_live;
    Weights<int64_t> weights;
    int64_t work = 0, n_steps = 0;
    double done = 0;

    void conclude() {
        n_steps = 0;
        if (round_to_cover()) state = COVERED;
        else if (weigh()) take_next_case();
        else split();
    }

    bool round_to_cover() {
        const Simplex &lp = now.lp;
        std::vector<int> order(lp.columns.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](int a, int b) { return lp.shares[a] > lp.shares[b]; });
        order.resize(std::min<size_t>(k, order.size()));
        cover.clear();
        for (int position : order) cover.push_back(lp.columns[position]);
        return matrix.uncovered_by(cover) <= outliers;
    }

    // Round the duals; returns what K columns have to carry, as the heaviest samples may go.
    int64_t set_weights() {
        const std::vector<double> &duals = now.lp.duals.values;
        double largest = 1, sum = 1;
        for (double dual : duals)
            if (dual > 0 && dual < 1e15) largest = std::max(largest, dual), sum += dual;
        const double scale = std::floor(std::min({0x1p24, 0x1p30 / largest, 0x1p41 / sum}));
        weights.clear(duals.size(), scale);
        for (int row = 0; row < int(duals.size()); ++row) {
            const double dual = row < matrix.n_samples ? std::min(duals[row], 1.0) : duals[row];
            if (dual > 0 && dual < 1e15) weights.set(row, dual * scale);
        }
        std::vector<int64_t> soft = weights.values;
        soft.resize(matrix.n_samples);
        const auto spared = soft.begin() + std::min(outliers, matrix.n_samples);
        std::nth_element(soft.begin(), spared, soft.end(), std::greater<>());
        return std::accumulate(weights.values.begin(), weights.values.end(), int64_t(0)) -
               std::accumulate(soft.begin(), spared, int64_t(0));
    }

    // Returns whether the case is refuted. Else the columns that carry too little go.
    bool weigh() {
        const int64_t need = set_weights();
        std::vector<int64_t> loads;
        int64_t heaviest = 1;
        for (int column : now.live) {
            loads.push_back(weights.load(matrix.of(column)));
            heaviest = std::max(heaviest, loads.back());
        }
        work += now.live.size() * (8 + 2 * words_for(now.lp.n_rows()));
        for (size_t i = 0; i < loads.size(); ++i)
            is_live[now.live[i]] = loads[i] >= need - (k - 1) * heaviest;
        forget_dead();
        if (writes) {
            std::vector<int> pairs;
            for (int row = 0; row < now.lp.n_rows(); ++row)
                if (weights.values[row]) pairs.push_back(row), pairs.push_back(weights.values[row]);
            write(WEIGH, pairs);
        }
        return need > k * heaviest;
    }

    void forget_dead() {
        auto is_dead = [&](int column) { return !is_live[column]; };
        now.live.erase(std::remove_if(now.live.begin(), now.live.end(), is_dead), now.live.end());
    }

    int unlikeness(int column, int other) const {
        return column == other ? -1 : matrix.difference(column, other);
    }

    // Of the relaxation's columns, a few that are alike and have about half a centre together.
    std::vector<char> choose_group(const std::vector<int> &support,
                                   const std::vector<double> &shares) const {
        std::vector<char> best;
        double best_score = 0;
        std::vector<std::pair<int, int>> near(support.size());
        for (int seed : support) {
            for (size_t i = 0; i < support.size(); ++i)
                near[i] = {unlikeness(seed, support[i]), i};
            std::sort(near.begin(), near.end());
            double share = 0;
            for (size_t i = 0; i + 1 < near.size(); ++i) {
                share += shares[near[i].second];
                if (share > 1 - WHOLE) break;
                const double score = share * (1 - share) * (1 + near[i + 1].first);
                if (share < WHOLE || score <= best_score) continue;
                best_score = score;
                best.assign(support.size(), false);
                for (size_t j = 0; j <= i; ++j) best[near[j].second] = true;
            }
        }
        return best;
    }

    void split() {
        std::vector<int> support, region;
        std::vector<double> shares;
        for (size_t i = 0; i < now.lp.columns.size(); ++i)
            if (is_live[now.lp.columns[i]] && now.lp.shares[i] > 1e-4)
                support.push_back(now.lp.columns[i]), shares.push_back(now.lp.shares[i]);
        const std::vector<char> group = choose_group(support, shares);
        const size_t values = now.lp.columns.size() * now.lp.columns.size() + now.live.size();
        if (group.empty() || now.lp.n_rows() == matrix.most_rows ||
            waiting.size() * values > MOST_WAITING_VALUES) {
            state = STUCK;
            return;
        }
        for (int column : now.live) {
            std::pair<int, int> nearest{matrix.n_samples + 1, 0};
            for (size_t i = 0; i < support.size(); ++i)
                nearest = std::min(nearest, {unlikeness(column, support[i]), i});
            if (group[nearest.second]) region.push_back(column);
        }
        work += (now.live.size() + support.size()) * support.size() *
                (2 + words_for(matrix.n_samples));
        if (writes) write(SPLIT, region);
        now.portion /= 2, now.split = region;
        waiting.push_back(now);
        enter(!writes);  // a cover is sooner found by taking, but the steps drop first
    }

    void take_next_case() {
        done += now.portion;
        if (waiting.empty()) {
            state = REFUTED;
            return;
        }
        for (int column : now.live) is_live[column] = false;
        now = std::move(waiting.back());
        waiting.pop_back();
        for (int column : now.live) is_live[column] = true;
        enter(writes);
    }

    void enter(bool takes) {
        if (takes) {
            const int row = now.lp.n_rows();
            for (int column : now.live) matrix.set(column, row, false);
            for (int column : now.lp.columns) matrix.set(column, row, false);
            for (int column : now.split) matrix.set(column, row, true);
            now.lp.add_row();
        } else {
            for (int column : now.split) is_live[column] = false;
            forget_dead();
        }
    }

    void write(int kind, const std::vector<int> &operands) {
        steps.insert(steps.end(), {kind, int(operands.size())});
        steps.insert(steps.end(), operands.begin(), operands.end());
    }
};

}  // namespace partial
