// The linear relaxation of a node, by the method of multipliers with coordinate descent.
//
// It has no basis to keep, so rows and columns come and go freely, and a warm start is two short
// arrays. Nothing here has to be right: `weighing.hpp` turns any weights into a valid proof.
#pragma once

#include <cmath>

#include "blocks.hpp"

namespace cover {

class Relaxation {
public:
    explicit Relaxation(Table &table) : table(table), node(table.node), blocks(table) {
        float n_terms = table.rows_of.items.size();
        float penalty = PENALTY * table.n_columns / n_terms, usual = n_terms / table.n_plain;
        at.weights.resize(blocks.n_groups), at.pulls.resize(blocks.n_groups);
        penalties.resize(blocks.n_groups), softnesses.resize(blocks.n_groups);
        for (int row = 0; row < table.n_rows; ++row) {
            float own = penalty;
            if (row >= table.n_plain) {  // a long cut would else pull much harder than a plain row
                float squares = usual;
                table.for_terms(row, [&](int, float factor) { squares += factor * factor; });
                own *= 2 * usual / squares;
            }
            of(penalties, row) = own, of(softnesses, row) = 0.5f / own;
            of(at.weights, row) = node.rows[row].weight;
            of(at.pulls, row) = node.rows[row].weight + own * node.rows[row].need;
        }
        least_curvature = 0.3f * penalty;
        at.amounts.assign(table.n_columns, 0), at.rests.assign(table.n_columns, 0);
        for (int column = 0; column < table.n_columns; ++column)
            if (node.columns[column].amount > 0) move(column, node.columns[column].amount);
        table.work += 2 * table.size();
    }

    // Improve the point; returns an estimate of the optimum.
    double relax(int sweeps) {
        double estimate = 0;
        means.assign(blocks.n_groups, {});
        for (int left = sweeps; left > 0; --left) {
            double value = has_avx2() ? sweep_with_avx2() : sweep();
            if (left > sweeps / 2) continue;
            estimate += value / (sweeps / 2);
            for (int group = 0; group < blocks.n_groups; ++group)
                means[group].all += at.weights[group].all * (1.0f / (sweeps / 2));
        }
        return estimate;
    }

    // The estimate after a few sweeps without these columns: in one plain row, or in all if -1.
    double try_without(const vector<int> &columns, int row, int sweeps) {
        Point before = at;
        for (int column : columns) {
            float amount = at.amounts[column];
            if (row < 0) move(column, -amount), at.rests[column] = sweeps;
            else blocks.flip(row, column), of(at.pulls, row) += of(penalties, row) * amount;
        }
        double estimate = relax(sweeps);
        for (int column : columns)
            if (row >= 0) blocks.flip(row, column);
        at = before;
        return estimate;
    }

    // What has diverged starts again.
    void store() {
        auto sane = [](float value) { return value < 1e6f ? value : 0; };
        for (int row = 0; row < table.n_rows; ++row) node.rows[row].weight = sane(of(means, row));
        for (int column = 0; column < table.n_columns; ++column)
            node.columns[column].amount = sane(at.amounts[column]);
    }

private:
    static constexpr float PENALTY = 5;  // on an uncovered row, in mean weights
    static constexpr float OVERSHOOT = 1.25f;
    static constexpr float DRIFT = 0.02f, LONGEST_REST = 10;  // a sweep's rest for each in the loss

    typedef float Eight __attribute__((vector_size(32)));
    typedef int Bits __attribute__((vector_size(32)));
    union alignas(32) Group {
        Eight all{};
        float lanes[LANES];
    };

    struct Point {
        vector<float> amounts;
        vector<int> rests;  // the sweeps for which a column of no promise is passed over
        vector<Group> weights;
        vector<Group> pulls;  // weight + penalty * shortfall: the next weight, if positive
    } at;

    Table &table;
    Node &node;
    Blocks blocks;
    vector<Group> penalties, softnesses;  // and half of their inverses
    vector<Group> means;  // of the last weights, which are steadier than any one
    float least_curvature;
    vector<int> awake;

    float &of(vector<Group> &groups, int row) {
        return groups[blocks.slots[row] / LANES].lanes[blocks.slots[row] % LANES];
    }

#if defined(__x86_64__) && !defined(KCENTER_PORTABLE)
    static bool has_avx2() { return __builtin_cpu_supports("avx2"); }
    __attribute__((target("avx2")))
#else
    static bool has_avx2() { return false; }
#endif
    double sweep_with_avx2() { return sweep(); }  // the same bits, sooner

#define INLINE inline __attribute__((always_inline))

    static INLINE void unpack(Block block, Eight &factors) {
        Bits bits = Bits{} + int(block.factors);
        factors = __builtin_convertvector(bits >> Bits{0, 4, 8, 12, 16, 20, 24, 28} & 15, Eight);
    }

    static INLINE float sum(const Eight &x) {
        return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
    }

    // A step on each column, and then on the weights. Returns the augmented Lagrangian.
    INLINE double sweep() {
        awake.resize(table.n_columns);
        int n_awake = 0, n_columns = table.n_columns;
        int *order = awake.data(), *rests = at.rests.data();
        for (int column = 0; column < n_columns; ++column)
            order[n_awake] = column, n_awake += --rests[column] < 0;
        // A fixed order stalls far from the optimum.
        node.draws.shuffle(order, n_awake);
        double value = 0;
        int64_t n_blocks = 0;
        for (int i = 0; i < n_awake; ++i) {
            value += descend(order[i]);
            n_blocks += blocks.of_column[order[i]].size();
        }
        Eight terms{};
        for (int group = 0; group < blocks.n_groups; ++group) {
            Eight &pulls = at.pulls[group].all, &weights = at.weights[group].all;
            Eight next = (Eight)((Bits)pulls & (pulls > 0));
            terms += (next - weights) * (next + weights) * softnesses[group].all;
            pulls += next - weights, weights = next;
        }
        table.spend(n_columns + 25 * n_awake + 2 * n_blocks);
        return value + sum(terms);
    }

    INLINE void move(int column, float step) {
        Group *pulls = at.pulls.data();
        const Group *penalty = penalties.data();
        at.amounts[column] += step;
        for (Block block : blocks.of_column[column]) {
            Eight factors;
            unpack(block, factors);
            pulls[block.group].all -= factors * penalty[block.group].all * step;
        }
    }

    // A Newton step on one column's amount, which is returned.
    INLINE float descend(int column) {
        Eight load{}, curvature{};
        for (Block block : blocks.of_column[column]) {
            Eight factors, pulls = at.pulls[block.group].all;
            unpack(block, factors);
            factors = (Eight)((Bits)factors & (pulls > 0));
            load += factors * pulls;
            curvature += factors * factors * penalties[block.group].all;
        }
        float profit = sum(load) - 1, &amount = at.amounts[column];
        if (profit > 0 || amount > 0) {
            float step = OVERSHOOT * profit / (sum(curvature) + least_curvature);
            move(column, std::max(-amount, step));
        } else {
            at.rests[column] = std::min(LONGEST_REST, -profit * (1 / DRIFT));
        }
        return amount;
    }

#undef INLINE
};

}  // namespace cover
