// A node's rows and columns as lists, by their positions in it. Changes wait for `commit`.
#pragma once

#include <algorithm>
#include <atomic>
#include <numeric>

#include "node.hpp"

namespace cover {

template <class T> struct Span {
    const T *first, *last;
    const T *begin() const { return first; }
    const T *end() const { return last; }
    int size() const { return last - first; }
};

template <class T> struct Lists {
    vector<T> items;
    vector<int> starts{0};
    Span<T> operator[](int i) const {
        return {items.data() + starts[i], items.data() + starts[i + 1]};
    }
    int size() const { return starts.size() - 1; }
    void close() { starts.push_back(items.size()); }
    void clear() { items.clear(), starts.assign(1, 0); }
};

inline int &index_of(int &item) { return item; }
inline int &index_of(Term &term) { return term.index; }

template <class T> void transpose(const Lists<T> &from, int size, Lists<T> &to) {
    to.starts.assign(size + 2, 0);
    to.items.resize(from.items.size());
    for (T item : from.items) ++to.starts[index_of(item) + 2];
    std::partial_sum(to.starts.begin(), to.starts.end(), to.starts.begin());
    for (int i = 0; i < from.size(); ++i)
        for (T item : from[i]) {
            int at = to.starts[index_of(item) + 1]++;
            index_of(item) = i;
            to.items[at] = item;
        }
    to.starts.pop_back();
}

using Flag = std::atomic<bool>;
struct Cancelled {};

class Table {
public:
    Node &node;
    const Flag *is_cancelled;
    int64_t work = 0;
    int n_plain = 0, n_rows = 0, n_columns = 0;  // cut i is row n_plain + i
    Lists<int> columns_of, rows_of;              // of the plain rows
    Lists<Term> terms_of_cut, cuts_of;
    vector<char> has_row, has_column;

    explicit Table(Node &node, const Flag *is_cancelled = nullptr)
        : node(node), is_cancelled(is_cancelled) {
        list();
    }

    // Count operations, and give up if the solve has ended.
    void spend(int64_t operations) {
        work += operations;
        if (is_cancelled && is_cancelled->load(std::memory_order_relaxed)) throw Cancelled();
    }

    int64_t size() const {
        return columns_of.items.size() + 2 * terms_of_cut.items.size() + n_rows + n_columns;
    }

    int length_of(int row) const {
        return row < n_plain ? columns_of[row].size() : terms_of_cut[row - n_plain].size();
    }

    template <class Visit> void for_terms(int row, Visit visit) const {
        if (row < n_plain)
            for (int column : columns_of[row]) visit(column, 1);
        else
            for (Term term : terms_of_cut[row - n_plain]) visit(term.index, term.factor);
    }

    void drop_row(int row) {
        has_row[row] = false;
        if (row < n_plain)
            for (int column : columns_of[row]) node.columns[column].is_fresh = true;
    }

    void drop_column(int column) {
        has_column[column] = false;
        for (int row : rows_of[column]) node.rows[row].is_fresh = true;
    }

    // Count a column as chosen. The caller sees to the budget.
    void grant(int column) {
        has_column[column] = false;
        for (int row : rows_of[column])
            if (has_row[row]) drop_row(row);
        for (Term cut : cuts_of[column]) {
            int row = n_plain + cut.index;
            if ((node.rows[row].need -= cut.factor) <= 0) has_row[row] = false;
        }
    }

    // Take what was dropped out of the node, which leaves the lists out of date.
    void commit() {
        keep(node.rows, has_row);
        keep(node.columns, has_column);
    }

    void refresh() {
        auto has_lost = [](auto &has) { return std::count(has.begin(), has.end(), 0); };
        if (!has_lost(has_row) && !has_lost(has_column)) return;
        commit();
        list();
    }

    // Add a plain row. Only `commit` may follow.
    void prepend(Row row) {
        node.rows.insert(node.rows.begin(), std::move(row));
        has_row.insert(has_row.begin(), true);
    }

    // For a copy of the node, only to drop columns.
    Table(const Table &other, Node &copy)
        : node(copy), is_cancelled(nullptr), rows_of(other.rows_of), has_row(other.has_row),
          has_column(other.has_column) {}

private:
    template <class T> static void keep(vector<T> &items, const vector<char> &has) {
        size_t kept = 0;
        for (size_t i = 0; i < items.size(); ++i)
            if (i >= has.size() || has[i]) std::swap(items[kept++], items[i]);
        items.resize(kept);
    }

    void list() {
        n_rows = node.rows.size(), n_columns = node.columns.size();
        int known = n_columns ? node.columns.back().number + 1 : 0;
        vector<int> position(known + 1, -1);
        for (int column = 0; column < n_columns; ++column)
            position[node.columns[column].number] = column;
        columns_of.clear(), terms_of_cut.clear();
        for (Row &row : node.rows) {
            size_t listed = 0;
            for (Term term : *row.terms) {
                int column = position[std::min(term.index, known)];
                if (column < 0) continue;
                ++listed;
                int factor = std::min(term.factor, row.need);
                if (row.is_cut()) terms_of_cut.items.push_back({column, factor});
                else columns_of.items.push_back(column);
            }
            row.is_cut() ? terms_of_cut.close() : columns_of.close();
            spend(2 * row.terms->size() + 4 * listed);
        }
        n_plain = columns_of.size();
        transpose(columns_of, n_columns, rows_of);
        transpose(terms_of_cut, n_columns, cuts_of);
        has_row.assign(n_rows, true), has_column.assign(n_columns, true);
    }
};

}  // namespace cover
