// The books of a weighted local search: who covers each row, and what only each cluster covers.
// Clang would take the build's copy of this file for another, so `#pragma once` does not do.
#ifndef KCENTER_LEDGER
#define KCENTER_LEDGER

#include <cstdint>
#include <vector>

namespace kcenter {

using std::vector;

class Ledger {
public:
    int64_t steps = 0, outliers = 0;

    bool is_done() const { return missing <= outliers; }
    int64_t loss(int cluster) const { return losses[cluster]; }
    size_t size() const { return rows.size(); }
    int n_covers(int row) const { return covers[row].count; }
    int weight(int row) const { return rows[row].weight; }
    int64_t uncovered_weight() const { return losses[k]; }

protected:
    static constexpr int MAX_WEIGHT = 1 << 30;

    // A row's account is its cluster if one set has it, K if none, and K + 1 if several. Its count
    // starts so low that 1 meets its need.
    struct Row { int account, weight; };
    struct Cover { int count, owners, place, size; };  // owners are xor-ed; a place in `uncovered`

    int k = 0;
    vector<Row> rows;
    vector<Cover> covers;
    vector<int64_t> losses;  // the weight in each account
    vector<int> uncovered;
    int64_t missing = 0;  // the size of what is uncovered

    void clear() {
        rows.clear(), covers.clear(), uncovered.clear(), losses.assign(k + 2, 0), missing = 0;
    }

    int account_of(const Cover &cover) const {
        const int other = k + (cover.count > 1);  // a branch here is often mispredicted
        return other + (cover.owners - other) * (cover.count == 1);
    }

    // Count a cluster in (+1) or out (-1). `on_turn` is told of a row that becomes uncovered (+1),
    // or covered (-1).
    template <class OnTurn> void count_row(int row, int cluster, int sign, OnTurn on_turn) {
        Cover &cover = covers[row];
        Row &own = rows[row];
        if (!cover.count) note_covered(row, on_turn);
        cover.count += sign, cover.owners ^= cluster;
        if (cover.count > 2) return;  // its account stays
        const Row before = own;
        const int account = account_of(cover);
        int64_t *const accounts = losses.data();
        own.account = account;
        accounts[before.account] -= before.weight, accounts[account] += before.weight;
        if (!cover.count) note_uncovered(row, on_turn);
    }

    template <class OnTurn> void note_uncovered(int row, OnTurn on_turn) {
        missing += covers[row].size, covers[row].place = uncovered.size();
        uncovered.push_back(row), on_turn(row, 1);
    }

    template <class OnTurn> void note_covered(int row, OnTurn on_turn) {
        missing -= covers[row].size, covers[uncovered.back()].place = covers[row].place;
        uncovered[covers[row].place] = uncovered.back();
        uncovered.pop_back(), on_turn(row, -1);
    }
};

}  // namespace kcenter

#endif
