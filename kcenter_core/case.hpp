// What a rule of the cover search sees and proposes. `Case` in strategy.pxd explains the fields.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>

#include "draws.hpp"
#include "quotas.hpp"

namespace kcenter {

enum Step { IMPLIED = 1, DOMINATED, FORCED, CUT, WEIGH, SPLIT, PART, OFFER, ROW };

struct Proposal {
    int kind;
    vector<int> operands;
};

// The terms of a row. A plain row stores only its sets, and a cut stores pairs of set and factor.
struct Terms {
    struct iterator {
        const int *at;
        int stride;
        Term operator*() const { return {at[0], stride == 1 ? 1 : at[1]}; }
        iterator &operator++() { return at += stride, *this; }
        bool operator!=(iterator other) const { return at != other.at; }
    } first, last;
    iterator begin() const { return first; }
    iterator end() const { return last; }
};

template <class T> void copy(T &target, const T &source) { target = source; }

struct Cancelled {};

struct Case {
    int budget = 0, n_rows = 0, n_plain = 0, n_sets = 0;
    Lists<int> sets_of, rows_of;
    Lists<Term> terms_of_cut, cuts_of;
    vector<int> needs, samples, groups, row_ids, set_ids;
    vector<int64_t> sizes;
    Quotas quotas;
    vector<char> is_fresh_row, is_fresh_set;
    vector<float> weights, amounts, prices;
    double estimate = 0, stride = 0;
    int64_t outliers = 0, effort = 0, work = 0;
    Draws draws;

    vector<Proposal> proposals;
    std::shared_ptr<void> *memo_of_rule = nullptr;
    const std::atomic<bool> *is_cancelled = nullptr;
    void *tree = nullptr;  // a `CaseInTree` of case.pxd

    void propose(int kind, vector<int> operands) {
        proposals.push_back({kind, std::move(operands)});
    }

    void spend(int64_t operations) {
        work += operations;
        if (is_cancelled && is_cancelled->load(std::memory_order_relaxed)) throw Cancelled();
    }

    template <class T> T *memo() {
        if (!*memo_of_rule) *memo_of_rule = std::make_shared<T>();
        return static_cast<T *>(memo_of_rule->get());
    }

    int64_t size() const {
        return sets_of.items.size() + 2 * terms_of_cut.items.size() + n_rows + n_sets;
    }

    bool has_sides() const { return quotas.size(); }

    int length_of(int row) const {
        return row < n_plain ? sets_of[row].size() : terms_of_cut[row - n_plain].size();
    }

    Terms terms(int row) const {
        if (row < n_plain) return {{sets_of[row].first, 1}, {sets_of[row].last, 1}};
        const Span<Term> cut = terms_of_cut[row - n_plain];
        return {{(const int *)cut.first, 2}, {(const int *)cut.last, 2}};
    }
};

}  // namespace kcenter
