// Weighted local search for K sets that cover every row.
//
// A step takes a random uncovered row, and makes the best exchange of a chosen set for one that has
// it. Rows that stay uncovered gain weight, which pulls the search out of local optima.
//
// With outliers, a row has a size: the samples that it stands for. Its weight is then a level times
// that size. The levels have a cap, so that a few rows can stay uncovered for good.
//
// With sides, the sets are distinct, an exchange keeps to the quotas, and a row counts as uncovered
// while it has fewer sets than it needs.
#pragma once

#include <algorithm>
#include <cmath>

#include "draws.hpp"
#include "ledger.hpp"
#include "quotas.hpp"

namespace kcenter {

// A `Table` gives a list of positions for an index.
template <class Table> class Exchange : public Ledger {
public:
    vector<int> centers;  // the set of each cluster
    // For many uncovered rows: a step looks only around its own, and its cost does not grow with K.
    bool is_local = false;
    // The rows stand for others, which a long move may leave uncovered. So it prefers short moves,
    // and looks at more sets to find one.
    bool is_cautious = false;
    bool keeps_gains = false;  // which pays on a table that stays the same for long

    // Before `start`. The groups may grow with the table.
    void take_sides(const vector<int> &of_sets, const vector<int> &least, const vector<int> &most,
                    bool may_need_more) {
        groups = least.empty() ? nullptr : &of_sets, quotas.set(least, most);
        has_needs = may_need_more;
    }

    // The K centres and the rows follow; one kind after the other, in either order.
    void start(Table &sets_of_rows, Table &rows_of_sets, int n_centers, uint64_t seed) {
        sets_of = &sets_of_rows, rows_of = &rows_of_sets, k = n_centers, draws.state = seed;
        if (groups) budget = k, k = count_admitted();
        cheapest_in.assign(quotas.size(), 0), owners.clear();
        steps = cheapest = next_to_check = 0, cap = FIRST_CAP;
        tabu_steps = is_local ? LOCAL_TABU_STEPS : TABU_STEPS;
        steps_held = std::min(tabu_steps, k);  // or none could move
        clear(), centers.clear(), shared.assign(k + 2, 0), moved_at.assign(k, -tabu_steps);
        changed_at.assign(rows_of->size(), -tabu_steps);
        cluster_of.assign(is_local || groups ? rows_of->size() : 0, -1);
        gains.assign(is_local || keeps_gains ? rows_of->size() : 0, 0);
    }

    // One that the sides do not admit is passed over.
    void add_center(int set) {
        if (groups && !admits(set)) return;
        if (groups) quotas.take((*groups)[set]), --budget;
        if (is_local || groups) cluster_of[set] = centers.size();
        if (!rows.empty()) count(centers.size(), set, 1);
        centers.push_back(set);
    }

    // Add the centres that are lacking: greedily if the gains are kept, and else the first.
    void complete() {
        for (int next = 0; int(centers.size()) < k; add_center(next++))
            for (int set = next = keeps_gains ? 0 : next; keeps_gains && set < n_sets(); ++set)
                if (admits(set) && (gains[set] > gains[next] || !admits(next))) next = set;
    }

    // Take in the sets that have been appended to the table. Only a local search does.
    void add_sets() {
        changed_at.resize(rows_of->size(), -tabu_steps);
        cluster_of.resize(rows_of->size(), -1), gains.resize(rows_of->size());
    }

    // Take in the next row of the table. Only a local search takes one after its centres.
    void add_row(int weight, int need = 1) {
        const int row = rows.size();
        Cover cover{1 - need, 0, 0, 1};
        if (has_needs) owners.emplace_back();
        if (is_local)
            for (int set : (*sets_of)[row])
                if (cluster_of[set] >= 0) {
                    ++cover.count, cover.owners ^= cluster_of[set];
                    if (has_needs) owners[row].push_back(cluster_of[set]);
                }
        covers.push_back(cover);
        const int account = has_needs ? k + (cover.count > 0) : account_of(cover);
        rows.push_back({account, outliers ? FIRST_CAP : weight});
        charge(row, rows[row].weight);
        if (cover.count <= 0) note_uncovered(row, crediting());
    }

    void set_size(int row, int size) {
        size = std::clamp<int64_t>(size, 1, std::min<int64_t>(outliers + 1, MAX_SIZE));
        if (covers[row].count <= 0) missing += size - covers[row].size;
        add_weight(row, rows[row].weight / covers[row].size * (size - covers[row].size));
        covers[row].size = size;
    }

    // Returns the operations that it took.
    int64_t step() {
        if (!k) return ++steps;
        int target = uncovered[draws.below(uncovered.size())];
        for (int tries = 0; outliers && tries < TRIES_FOR_A_TARGET && is_capped(target); ++tries)
            target = uncovered[draws.below(uncovered.size())];
        work = is_local ? 200 : 50 + 2 * k;
        look_for_cheapest(is_local ? CHECKS_PER_STEP : k);
        Move best{-1, 0, INT64_MIN};
        const auto &ball = (*sets_of)[target];
        const size_t most_considered = is_cautious ? MOST_IF_CAUTIOUS : MOST_CONSIDERED;
        if (!is_local || size_t(ball.size()) <= most_considered) {
            for (int set : ball)
                if (!keeps_gains || int64_t(gains[set]) >= best.gain) consider(set, best);
        } else {
            const bool is_huge = size_t(ball.size()) > 2 * most_considered;
            if (is_huge) consider_best_jump(target, best);
            for (size_t i = 0; i < (is_huge ? 1 : most_considered); ++i)
                consider(ball[draws.below(ball.size())], best);
        }
        if (best.set >= 0 && (!is_local || best.gain >= 0 || !draws.below(STEPS_PER_LOSS)))
            make(best);
        if (!is_local || (best.gain <= 0 && outliers)) raise_levels();
        else if (best.gain <= 0) add_weight(target, 1);
        ++steps;
        return work;
    }

    // In place of steps, where the weights are the goal itself: one trial of simulated annealing.
    int64_t anneal(double temperature) {
        Move move{-1, 0, INT64_MIN};
        work = 30, tabu_steps = steps_held = 0;
        consider(draws.below(n_sets()), move);
        if (move.set < 0 || move.gain < -FROZEN * temperature) return work;
        if (move.gain < 0 && draws.below(1 << 30) > (1 << 30) * std::exp(move.gain / temperature))
            return work;
        make(move), look_for_cheapest(k);
        return work + 2 * k;
    }

private:
    static constexpr int TABU_STEPS = 2, LOCAL_TABU_STEPS = 3;  // before a move may be undone
    static constexpr int TRIES_FOR_A_TARGET = 3;  // that is not as good as left out
    static constexpr int MAX_SIZE = 1 << 22, FIRST_CAP = 4;
    // These bound a local step.
    static constexpr int CHECKS_PER_STEP = 16;
    static constexpr size_t MOST_CREDITED = 128, MOST_CONSIDERED = 40, MOST_IF_CAUTIOUS = 400;
    static constexpr size_t STEPS_PER_LOSS = 5;  // one in so many is made although it loses weight
    // What caution charges: for a centre from elsewhere, and for each row that a move leaves.
    static constexpr int JUMP_LOSS = 3;
    static constexpr double SHIFT_LOSS = 0.001;
    static constexpr double FROZEN = 16;  // temperatures: a greater loss is never accepted

    struct Move { int set, cluster; int64_t gain; int shift = -1; };

    Table *sets_of = nullptr, *rows_of = nullptr;
    vector<int64_t> shared;  // of the weight in each account, a set's
    vector<uint64_t> gains;  // the uncovered weight in each set, if they are kept
    vector<int64_t> moved_at, changed_at;
    vector<int> cluster_of, touched;
    int64_t cap = 0;  // the greatest level
    vector<unsigned> marks;
    unsigned mark = 0;
    int64_t work = 0;
    int tabu_steps = 0, steps_held = 0, cheapest = 0, next_to_check = 0;
    Draws draws;

    const vector<int> *groups = nullptr;  // with sides
    Quotas quotas;
    int budget = 0;
    bool has_needs = false;
    vector<vector<int>> owners;  // if some rows need more than one: whose loss each is
    vector<int> cheapest_in;  // by group; a guess

    int n_sets() const { return rows_of->size(); }
    int group_of(int cluster) const { return (*groups)[centers[cluster]]; }
    bool admits(int set) const {
        return !groups || (cluster_of[set] < 0 && quotas.admits((*groups)[set], budget));
    }
    bool may_replace(int set, int cluster) const {
        return !groups || quotas.admits_exchange((*groups)[set], group_of(cluster), budget);
    }

    int count_admitted() const {
        Quotas left = quotas;
        int count = 0;
        for (int set = 0; set < n_sets(); ++set)
            if (left.admits((*groups)[set], budget - count)) left.take((*groups)[set]), ++count;
        return count;
    }

    auto crediting() {
        return [this](int row, int sign) {
            if (keeps_gains) credit(row, sign * rows[row].weight);
        };
    }

    void charge(int row, int64_t weight) {
        losses[rows[row].account] += weight;
        if (has_needs && covers[row].count <= 1)
            for (int cluster : owners[row]) losses[cluster] += weight;
    }

    void make(const Move &move) {
        const int leaving = std::exchange(centers[move.cluster], move.set);
        count(move.cluster, move.set, 1), count(move.cluster, leaving, -1);
        if (groups) quotas.give_back((*groups)[leaving]), quotas.take((*groups)[move.set]);
        if (is_local || groups) cluster_of[leaving] = -1, cluster_of[move.set] = move.cluster;
        if (!is_local) changed_at[move.set] = steps;
        changed_at[leaving] = moved_at[move.cluster] = steps;
    }

    bool may_move(int cluster) const { return steps - moved_at[cluster] >= steps_held; }

    void credit(int row, int64_t weight) {
        for (int set : (*sets_of)[row]) gains[set] += weight;
        work += 10 + (*sets_of)[row].size();
    }

    void add_weight(int row, int64_t weight) {
        if (rows[row].weight + weight > MAX_WEIGHT) return;
        rows[row].weight += weight, charge(row, weight);
        if (keeps_gains && covers[row].count <= 0) credit(row, weight);
    }

    bool is_capped(int row) const {
        return covers[row].size <= outliers && rows[row].weight >= cap * covers[row].size;
    }

    // The cap rises when too much is at it.
    void raise_levels() {
        int64_t capped = 0;
        for (int row : uncovered) {
            if (is_capped(row)) capped += covers[row].size;
            else add_weight(row, covers[row].size);
        }
        cap += capped > outliers, work += 4 * uncovered.size();
    }

    // The cluster that is cheapest to give up, as far as so many checks can tell.
    void look_for_cheapest(int checks) {
        int64_t least = may_move(cheapest) ? losses[cheapest] : INT64_MAX;
        for (int i = 0; i < checks; ++i) {
            next_to_check = next_to_check + 1 < k ? next_to_check + 1 : 0;
            if (losses[next_to_check] < least && may_move(next_to_check))
                cheapest = next_to_check, least = losses[cheapest];
            if (!groups || !may_move(next_to_check)) continue;
            const int group = group_of(next_to_check);
            int &own = cheapest_in[group];
            if (losses[next_to_check] < losses[own] || group_of(own) != group || !may_move(own))
                own = next_to_check;
        }
    }

    // The same, among those that the quotas let this set replace; or -1.
    int cheapest_for(int set) const {
        if (may_replace(set, cheapest)) return cheapest;
        int best = -1;
        for (int own : cheapest_in)
            if ((best < 0 || losses[own] < losses[best]) && may_replace(set, own) && may_move(own))
                best = own;
        return best;
    }

    // Count a set in (+1) or out (-1).
    void count(int cluster, int set, int sign) {
        const auto &members = (*rows_of)[set];
        work += (is_local ? 8 : 2) * members.size();
        if (has_needs)
            for (int row : members) count_owner(row, cluster, sign);
        else
            for (int row : members) count_row(row, cluster, sign, crediting());
    }

    void count_owner(int row, int cluster, int sign) {
        vector<int> &own = owners[row];
        Cover &cover = covers[row];
        if (cover.count == 0 && sign > 0) note_covered(row, crediting());
        charge(row, -rows[row].weight);
        if (sign > 0) own.push_back(cluster);
        else *std::find(own.begin(), own.end(), cluster) = own.back(), own.pop_back();
        cover.count += sign, rows[row].account = k + (cover.count > 0);
        work += 6 + own.size() / 2;
        charge(row, rows[row].weight);
        if (cover.count == 0 && sign < 0) note_uncovered(row, crediting());
    }

    // For a large ball: the set that covers most of what is uncovered without the cheapest cluster.
    void consider_best_jump(int target, Move &best) {
        const auto &ball = (*sets_of)[target];
        for (int set : ball) gains[set] = 0;
        for (size_t i = 1; i <= std::min(uncovered.size(), MOST_CREDITED); ++i)
            credit(uncovered.end()[-i], rows[uncovered.end()[-i]].weight);
        for (int row : (*rows_of)[centers[cheapest]])
            if (covers[row].count <= 1) credit(row, rows[row].weight);
        int top = -1;
        for (int set : ball)
            if (steps - changed_at[set] >= tabu_steps && (top < 0 || gains[set] > gains[top]))
                top = set;
        work += 3 * ball.size() + (*rows_of)[centers[cheapest]].size();
        if (top >= 0) consider(top, best);
    }

    // The rows that the cluster would leave behind.
    int shift_of(Move &move) {
        if (move.shift >= 0) return move.shift;
        const auto &staying = (*rows_of)[move.set], &leaving = (*rows_of)[centers[move.cluster]];
        marks.resize(rows.size()), ++mark, move.shift = 0;
        for (int row : staying) marks[row] = mark;
        for (int row : leaving) move.shift += marks[row] != mark;
        work += staying.size() + leaving.size();
        return move.shift;
    }

    // Only a cluster that shares rows with the set can undercut the cheapest. Ties go to the set
    // that has waited longest.
    void consider(int set, Move &best) {
        if (steps - changed_at[set] < tabu_steps) return;
        if (!groups) appraise<false>(set, best);
        else if (cluster_of[set] < 0) appraise<true>(set, best);
    }

    template <bool HAS_SIDES> void appraise(int set, Move &best) {
        const auto &members = (*rows_of)[set];
        const Row *const rows = this->rows.data();  // else each sum would reload these two
        int64_t *const shared = this->shared.data();
        Move move{set, HAS_SIDES ? cheapest_for(set) : cheapest, 0};
        int64_t loss = HAS_SIDES && move.cluster < 0 ? INT64_MAX / 2 : losses[move.cluster];
        loss += JUMP_LOSS * is_cautious;
        auto settle = [&](int cluster) {
            const int64_t own = losses[cluster] - std::exchange(shared[cluster], 0);
            if (own < loss + is_cautious && cluster < k && may_move(cluster) &&
                (!HAS_SIDES || may_replace(set, cluster)))
                move.cluster = cluster, loss = own;
        };
        if (HAS_SIDES && has_needs) {
            touched.clear();
            for (int row : members) {
                if (covers[row].count < 1) move.gain += rows[row].weight;
                if (covers[row].count != 1) continue;
                for (int cluster : owners[row]) {
                    if (!shared[cluster]) touched.push_back(cluster);
                    shared[cluster] += rows[row].weight;
                }
            }
            for (int cluster : touched) settle(cluster);
        } else if (k <= int(members.size())) {
            for (int row : members) shared[rows[row].account] += rows[row].weight;
            move.gain = shared[k], shared[k] = shared[k + 1] = 0;
            for (int cluster = 0; cluster < k; ++cluster) settle(cluster);
        } else {
            int n_touched = 0;
            this->touched.resize(k + 3);
            int *const touched = this->touched.data();
            for (int row : members) {
                const Row own = rows[row];
                touched[n_touched] = own.account, n_touched += !shared[own.account];
                shared[own.account] += own.weight;
            }
            move.gain = shared[k];
            for (int i = 0; i < n_touched; ++i) settle(touched[i]);
        }
        move.gain -= loss, work += (is_local ? 30 : 18) + 3 * members.size();
        if (HAS_SIDES && move.cluster < 0) return;
        const bool is_tie = move.gain == best.gain;
        if (is_cautious && move.gain > 0 && best.gain > 0) {
            if (move.gain - best.gain > SHIFT_LOSS * (shift_of(move) - shift_of(best))) best = move;
            return;
        }
        if (is_tie ? changed_at[set] < changed_at[best.set] : move.gain > best.gain) best = move;
    }
};

}  // namespace kcenter
