// The linear relaxation: share K among the columns so that the rows lack as little as possible.
//
// What they lack is convex and piecewise linear in the shares. A vertex has as many columns as rows
// that are covered exactly once, counting the sum K as a row, so the basis is far smaller than the
// table. A step follows an edge for as long as it descends, past any number of rows. Only the
// integer weights that are made from the duals have to be right.
#pragma once

#include <cmath>
#include <functional>
#include <utility>

#include "basis.hpp"
#include "matrix.hpp"

namespace partial {

class Simplex {
public:
    std::vector<int> columns;     // of the basis
    std::vector<double> shares;
    Weights<double> duals;        // as of the last step
    int64_t work = 0;

    Simplex(const Matrix &table, int k, int outliers, int first_column)
        : columns{first_column}, shares{double(k)}, matrix(&table), k(k), outliers(outliers) {
        while (n_rows() < table.n_samples) add_row();
    }

    int n_rows() const { return surplus.size(); }

    // Take in the next row of the matrix.
    void add_row() {
        // The needs differ a little, or most steps would have no length.
        const uint64_t scattered = (n_rows() + 1) * 0x9E3779B97F4A7C15u;
        const double share = ((scattered ^ scattered >> 29) * scattered >> 40) * 0x1p-24;
        double total = -1 + 1e-6 * (share - 0.5);
        for (size_t i = 0; i < columns.size(); ++i)
            total += shares[i] * matrix->has(columns[i], n_rows());
        surplus.push_back(total);
        sides.push_back(total < 0 ? SHORT : OVER);
    }

    // Returns false at the optimum, and as soon as the duals show that too much is lacking.
    bool step(const std::vector<int> &live, const std::vector<char> &is_live) {
        const double level = set_duals(is_live);
        Edge edge = best_release();
        for (int column : shortlist)
            if (is_live[column]) consider(column, duals.load(matrix->of(column)) - level, edge);
        work += shortlist.size() * cost_of_load();
        if (edge.slope < STALE * slope_at_listing || edge.slope <= TOLERANCE) {
            const double heaviest = make_shortlist(live, level, edge);
            if (is_sound && total - k * heaviest > outliers + 0.01) return false;
        }
        return edge.slope > TOLERANCE && follow(edge);
    }

private:
    static constexpr double TOLERANCE = 1e-6, LEAST_RATE = 1e-8;
    static constexpr double STALE = 0.1;  // of the best slope, since the shortlist was made
    static constexpr size_t SHORTLIST = 24;
    enum Side : char { OVER, SHORT, EXACT };

    // A column enters; or the exact row at `place` is released, in the direction of `sign`.
    struct Edge { double slope = 0; int column = -1, place = 0, sign = 0; };

    const Matrix *matrix;
    int k, outliers;
    Basis basis;
    std::vector<int> exact{-1};  // the rows of the basis; the first is the sum
    std::vector<double> surplus, rates, solved;
    std::vector<Side> sides;
    std::vector<int> shortlist;
    double total = 0, slope_at_listing = 0;
    bool is_sound = false;  // whether each dual is within its row's cost

    double hard_cost() const { return 1000.0 * (outliers + 1); }
    double cost(int row) const { return row < matrix->n_samples ? 1 : hard_cost(); }
    int64_t cost_of_load() const { return 4 + 2 * words_for(n_rows()) + 2 * basis.size() / k; }

    // Returns the load that they give to each column of the basis. A dead one is driven out.
    double set_duals(const std::vector<char> &is_live) {
        const int size = basis.size();
        const double penalty = hard_cost() * (1 + n_rows() - matrix->n_samples) + n_rows();
        duals.clear(n_rows(), 1);
        total = 0, is_sound = true;
        for (int row = 0; row < n_rows(); ++row)
            if (sides[row] == SHORT) duals.set(row, cost(row)), total += cost(row);
        solved.assign(size, 0);
        for (int i = 0; i < size; ++i) {
            const double gain = duals.load(matrix->of(columns[i])) - penalty * !is_live[columns[i]];
            const double *line = basis.inverse[i].data();
            for (int place = 0; place < size; ++place) solved[place] -= gain * line[place];
        }
        for (int place = 1; place < size; ++place) {
            const double dual = solved[place];
            duals.set(exact[place], dual), total += dual;
            is_sound &= -TOLERANCE <= dual && dual <= cost(exact[place]) + TOLERANCE;
        }
        work += 4 * n_rows() + size * size;
        return -solved[0];
    }

    Edge best_release() const {
        Edge best;
        for (int place = 1; place < basis.size(); ++place) {
            const double dual = duals.values[exact[place]], excess = dual - cost(exact[place]);
            if (-dual > best.slope) best = {-dual, -1, place, 1};
            if (excess > best.slope) best = {excess, -1, place, -1};
        }
        return best;
    }

    static void consider(int column, double slope, Edge &best) {
        if (slope > best.slope) best = {slope, column};
    }

    // Returns the greatest load.
    double make_shortlist(const std::vector<int> &live, double level, Edge &best) {
        std::vector<std::pair<double, int>> gains;
        double heaviest = 0;
        for (int column : live) {
            const double load = duals.load(matrix->of(column));
            heaviest = std::max(heaviest, load);
            if (load - level > TOLERANCE) gains.emplace_back(level - load, column);
        }
        const size_t size = std::min(gains.size(), SHORTLIST + k);
        std::partial_sort(gains.begin(), gains.begin() + size, gains.end());
        shortlist.clear();
        for (size_t i = 0; i < size; ++i) shortlist.push_back(gains[i].second);
        if (size) consider(gains[0].second, -gains[0].first, best);
        slope_at_listing = best.slope;
        work += live.size() * cost_of_load();
        return heaviest;
    }

    // Set `solved`, by which the shares fall, and `rates`, by which the rows rise.
    void set_direction(const Edge &edge) {
        const int size = basis.size();
        std::vector<int> ones{0};
        for (int place = 1; place < size && edge.column >= 0; ++place)
            if (matrix->has(edge.column, exact[place])) ones.push_back(place);
        solved.assign(size, 0);
        rates.assign(n_rows(), 0);
        for (int i = 0; i < size; ++i) {
            const Basis::Line &line = basis.inverse[i];
            double fall = 0;
            if (edge.column < 0) fall = -edge.sign * line[edge.place];
            else for (int place : ones) fall += line[place];
            if (std::abs(fall) < 1e-11) continue;
            solved[i] = fall;
            matrix->each_row(columns[i], n_rows(), [&](int row) { rates[row] -= fall, ++work; });
        }
        if (edge.column >= 0)
            matrix->each_row(edge.column, n_rows(), [&](int row) { rates[row] += 1; });
    }

    // Returns false if rounding has left the edge without an end.
    bool follow(const Edge &edge) {
        set_direction(edge);
        double length = INFINITY, slope = edge.slope;
        int leaving = -1;
        for (int i = 0; i < basis.size(); ++i)
            if (solved[i] > LEAST_RATE && shares[i] < length * solved[i])
                length = std::max(shares[i], 0.0) / solved[i], leaving = i;
        std::vector<std::pair<double, int>> bends;
        for (int row = 0; row < n_rows(); ++row) {
            const double rate = sides[row] == SHORT ? rates[row] : -rates[row];
            if (sides[row] != EXACT && rate > LEAST_RATE && std::abs(surplus[row]) < length * rate)
                bends.emplace_back(std::abs(surplus[row]) / rate, row);
        }
        work += 6 * n_rows() + 10 * bends.size() + basis.size() * basis.size();
        std::make_heap(bends.begin(), bends.end(), std::greater<>());
        for (; !bends.empty(); bends.pop_back()) {
            std::pop_heap(bends.begin(), bends.end(), std::greater<>());
            const auto [at, row] = bends.back();
            slope -= cost(row) * std::abs(rates[row]);
            sides[row] = sides[row] == SHORT ? OVER : SHORT;
            if (slope > TOLERANCE) continue;
            length = at, leaving = basis.size();
            make_exact(row);
            break;
        }
        if (leaving < 0) return false;
        pivot(edge, leaving, length);
        return true;
    }

    // The row joins the basis with its slack, which the pivot then replaces.
    void make_exact(int row) {
        std::vector<int> ones;
        for (int i = 0; i < basis.size(); ++i)
            if (matrix->has(columns[i], row)) ones.push_back(i);
        basis.grow(ones);
        exact.push_back(row), sides[row] = EXACT;
        columns.push_back(-1), shares.push_back(0), solved.push_back(rates[row]);
    }

    void pivot(const Edge &edge, int leaving, double length) {
        for (int row = 0; row < n_rows(); ++row) surplus[row] += length * rates[row];
        for (int i = 0; i < basis.size(); ++i) shares[i] -= length * solved[i];
        basis.replace(leaving, solved);
        columns[leaving] = edge.column, shares[leaving] = length;
        if (edge.column >= 0) return;
        sides[exact[edge.place]] = edge.sign > 0 ? OVER : SHORT;
        basis.shrink(leaving, edge.place);
        take_out(columns, leaving), take_out(shares, leaving), take_out(exact, edge.place);
    }

    template <class List> static void take_out(List &list, int position) {
        list[position] = list.back();
        list.pop_back();
    }
};

}  // namespace partial
