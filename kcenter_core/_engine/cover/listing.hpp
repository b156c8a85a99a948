// A node as the rules see it: in lists, by position. Changes reach the lists with `refresh`.
#pragma once

#include "node.hpp"

namespace cover {

class Listing : public Case {
public:
    Node &node;
    vector<char> has_row, has_set;

    explicit Listing(Node &node) : node(node) { draws = node.draws; }

    void drop_row(int row) {
        has_row[row] = false, is_stale = true;
        if (row >= n_plain) return;
        ++node.clock;
        for (int set : sets_of[row]) node.sets[set].changed_at = node.clock;
    }

    void drop_set(int set) {
        has_set[set] = false, is_stale = true, ++node.clock;
        for (int row : rows_of[set]) node.rows[row].changed_at = node.clock;
    }

    // Count a set as chosen. The caller sees to the budget.
    void grant(int set) {
        has_set[set] = false, is_stale = true;
        for (int row : rows_of[set])
            if (has_row[row]) lower_need(row);
        for (Term cut : cuts_of[set]) node.rows[n_plain + cut.index].need -= cut.factor;
        for (size_t unlisted = n_rows; unlisted < node.rows.size(); ++unlisted)
            for (Term term : *node.rows[unlisted].terms)
                if (term.index == node.sets[set].number) node.rows[unlisted].need -= term.factor;
    }

    void add_cut(Row cut) { node.rows.push_back(std::move(cut)), is_stale = true; }

    // The node without these sets.
    Node without(const vector<int> &sets) const {
        Node copy = node;
        vector<char> has = has_set;
        ++copy.clock;
        for (int set : sets) {
            has[set] = false;
            for (int row : rows_of[set]) copy.rows[row].changed_at = copy.clock;
        }
        store(copy, has);
        return copy;
    }

    // Bring the node up to date, which ends the lists.
    void commit() {
        if (std::exchange(is_listed, false)) store(node, has_set);
    }

    // Returns whether the lists are new.
    bool refresh() {
        if (is_stale) commit();
        if (is_listed) return false;
        list();
        return is_listed = true;
    }

    void mark_fresh(int since) {
        is_fresh_row.clear(), is_fresh_set.clear();
        for (const Row &row : node.rows) is_fresh_row.push_back(row.changed_at > since);
        for (const Set &set : node.sets) is_fresh_set.push_back(set.changed_at > since);
    }

    // A guide that has diverged starts again.
    void mend_guide() {
        auto mended = [](double value) { return value > 0 && value < 1e6 ? value : 0; };
        weights.resize(n_rows), amounts.resize(n_sets);
        for (float &weight : weights) weight = mended(weight);
        for (float &amount : amounts) amount = mended(amount);
        prices.resize(quotas.size(), 1);
        for (float &price : prices) price = mended(price);
        estimate = mended(estimate), stride = std::max(mended(stride), LEAST_STRIDE);
    }

private:
    static constexpr double LEAST_STRIDE = 0.01;

    bool is_listed = false, is_stale = false;
    size_t n_taken = 0;  // when the estimate was listed

    void lower_need(int row) {
        if (--node.rows[row].need == 0) return drop_row(row);
        node.rows[row].changed_at = ++node.clock;
        for (int set : sets_of[row]) node.sets[set].changed_at = node.clock;
    }

    void store(Node &into, const vector<char> &has) const {
        size_t n_kept = 0;
        for (int row = 0; row < int(into.rows.size()); ++row) {
            if (row < n_rows) into.rows[row].weight = weights[row];
            if (into.rows[row].need > 0 && (row >= n_rows || has_row[row]))
                std::swap(into.rows[n_kept++], into.rows[row]);
        }
        into.rows.resize(std::exchange(n_kept, 0));
        for (int set = 0; set < n_sets; ++set) {
            into.sets[set].amount = amounts[set];
            if (has[set]) into.sets[n_kept++] = into.sets[set];
        }
        into.sets.resize(n_kept);
        into.estimate = estimate ? estimate + n_taken : 0;
        into.stride = stride, into.draws = draws, into.prices = prices;
    }

    void list() {
        n_rows = node.rows.size(), n_sets = node.sets.size(), n_taken = node.taken.size();
        budget = node.budget, outliers = node.outliers, stride = node.stride;
        estimate = node.estimate ? node.estimate - n_taken : 0;
        int known = n_sets ? node.sets.back().number + 1 : 0;
        vector<int> positions(known + 1, -1);
        amounts.clear(), weights.clear(), needs.clear(), samples.clear(), sizes.clear();
        for (const Set &set : node.sets)
            positions[set.number] = amounts.size(), amounts.push_back(set.amount);
        quotas = node.quotas, prices = node.prices, groups.clear();
        if (has_sides())
            for (const Set &set : node.sets) groups.push_back(node.constants->groups[set.number]);
        const vector<int64_t> &given = node.constants->sizes;
        sets_of.clear(), terms_of_cut.clear();
        for (const Row &row : node.rows) {
            if (row.is_cut) list_terms(row, positions, terms_of_cut);
            else list_terms(row, positions, sets_of);
            weights.push_back(row.weight), needs.push_back(row.need), samples.push_back(row.sample);
            sizes.push_back(size_t(row.number) < given.size() ? given[row.number] : 0);
        }
        n_plain = sets_of.size();
        transpose(sets_of, n_sets, rows_of);
        transpose(terms_of_cut, n_sets, cuts_of);
        has_row.assign(n_rows, true), has_set.assign(n_sets, true);
        is_stale = false;
    }

    template <class T>
    void list_terms(const Row &row, const vector<int> &positions, Lists<T> &lists) {
        const int start = lists.items.size(), unknown = positions.size() - 1;
        lists.items.resize(start + row.terms->size());
        T *first = lists.items.data() + start, *next = first;
        for (Term term : *row.terms) {
            const int set = positions[std::min(term.index, unknown)];
            if constexpr (std::is_same_v<T, int>) *next = set;
            else *next = {set, std::min(term.factor, row.need)};
            next += set >= 0;
        }
        lists.items.resize(start + (next - first));
        lists.close();
        spend(row.terms->size() + 3 * (next - first));
    }
};

}  // namespace cover
