// The linear relaxation of a case, by the method of multipliers with coordinate descent.
//
// It has no basis to keep, so rows and sets come and go freely, and a warm start is two short
// arrays. Nothing here has to be right: `weighing.hpp` turns any weights into a valid proof.
//
// With outliers, leaving a sample out has a price, and no row weighs more than that would cost.
// With sides, a set is taken at most once, and costs its group's price.
#pragma once

#include "blocks.hpp"
#include "prices.hpp"

namespace kcenter {

class Descent {
public:
    float price() const { return scaled_price / unit; }

    explicit Descent(Case &table, bool may_repeat = false)
        : at{Prices(table)}, table(table), blocks(table), most_amount(may_repeat ? INFINITY : 1) {
        if (table.outliers && table.has_sides())
            unit = std::max(*std::max_element(table.sizes.begin(), table.sizes.end()), int64_t(1));
        float n_terms = std::max<size_t>(table.rows_of.items.size(), 1);
        float length = n_terms / std::max(table.n_sets, 1);
        float penalty = std::min(PENALTY * std::sqrt(length), MOST_PENALTY) / length;
        float usual = n_terms / std::max(table.n_plain, 1);
        at.weights.resize(blocks.n_groups), at.pulls.resize(blocks.n_groups);
        penalties.resize(blocks.n_groups), softnesses.resize(blocks.n_groups);
        sizes.resize(table.outliers ? blocks.n_groups : 0), caps = sizes;
        for (int row = 0; row < table.n_rows; ++row) {
            float own = penalty, need = table.needs[row];
            if (row >= table.n_plain) {  // a long cut would else pull much harder than a plain row
                float squares = usual;
                table.for_terms(row, [&](int, float factor) {
                    squares += factor * factor;
                    if (factor > LARGEST_FACTOR) need = 0;  // it does not fit, and is ignored
                });
                own *= 2 * usual / squares;
            }
            of(penalties, row) = own, of(softnesses, row) = 0.5f / own;
            of(at.weights, row) = table.weights[row];
            of(at.pulls, row) = table.weights[row] + own * need;
            if (table.outliers) of(sizes, row) = table.sizes[row] / unit / table.needs[row];
        }
        least_curvature = LEAST_CURVATURE * penalty, room = penalty * (table.outliers / unit);
        at.amounts.assign(table.n_sets, 0), at.rests.assign(table.n_sets, 0);
        for (int set = 0; set < table.n_sets; ++set)
            if (table.amounts[set] > 0) move(set, table.amounts[set]);
        table.work += 2 * table.size();
        if (table.outliers) set_price();
    }

    // Improve the point; returns an estimate of the optimum.
    // That and the weights are means over the sweeps; after a start far off, over the last half.
    double relax(int sweeps, bool is_far_off = false) {
        const int n_counted = is_far_off ? sweeps / 2 : sweeps;
        double estimate = 0;
        means.assign(blocks.n_groups, {}), mean_prices.assign(table.quotas.size(), 0);
        for (int left = sweeps; left > 0; --left) {
            double value = table.outliers ? fastest_sweep<true>() : fastest_sweep<false>();
            if (left > n_counted) continue;
            estimate += value / n_counted;
            for (int group = 0; group < blocks.n_groups; ++group)
                means[group].all += at.weights[group].all * (1.0f / n_counted);
            for (size_t group = 0; group < mean_prices.size(); ++group) {
                const Prices::Group &own = at.prices.groups[group];
                mean_prices[group] += (1 - own.rebate + own.surcharge) / n_counted;
            }
        }
        return estimate;
    }

    // The estimate after a few sweeps without these sets: in one plain row, or in all if -1.
    double try_without(const vector<int> &sets, int row, int sweeps) {
        Point before = at;
        for (int set : sets) {
            float amount = at.amounts[set];
            if (row < 0) move(set, -amount), at.rests[set] = sweeps;
            else blocks.flip(row, set), of(at.pulls, row) += of(penalties, row) * amount;
        }
        double estimate = relax(sweeps, true);
        for (int set : sets)
            if (row >= 0) blocks.flip(row, set);
        at = before;
        return estimate;
    }

    // What has diverged starts again.
    void store() {
        auto sane = [](float value) { return value < 1e6f ? value : 0; };
        for (int row = 0; row < table.n_rows; ++row) table.weights[row] = sane(of(means, row));
        for (int set = 0; set < table.n_sets; ++set) table.amounts[set] = sane(at.amounts[set]);
        table.prices = mean_prices;
    }

private:
    // On an uncovered row, in mean weights. Short sets converge better with less, by their root.
    static constexpr float PENALTY = 0.67f, MOST_PENALTY = 4.5f;
    static constexpr float OVERSHOOT = 1.25f;       // of a Newton step, which speeds the descent
    static constexpr float LEAST_CURVATURE = 0.3f;  // in penalties: it keeps a step finite
    static constexpr float PRICE_TOLERANCE = 1e-3f;
    static constexpr int PRICE_ROUNDS = 30;
    static constexpr int CACHED_BLOCKS = 50'000, SETS_AHEAD = 4;  // with more, it reads ahead
    static constexpr float DRIFT = 0.02f, LONGEST_REST = 10;  // a sweep's rest for each in the loss

    typedef float Eight __attribute__((vector_size(32)));
    typedef int Bits __attribute__((vector_size(32)));
    union alignas(32) Group {
        Eight all{};
        float lanes[LANES];
    };

    struct Point {
        Prices prices;
        vector<float> amounts;
        vector<int> rests;  // the sweeps for which a set of no promise is passed over
        vector<Group> weights;
        vector<Group> pulls;  // weight + penalty * shortfall: the next weight, if positive
    } at;

    Case &table;
    Blocks blocks;
    vector<Group> penalties, softnesses;  // and half of their inverses
    vector<Group> means;  // of the weights, which are steadier than any one
    vector<Group> sizes, caps;  // with outliers; a cap is the most that a row may weigh
    vector<float> mean_prices;
    float least_curvature, room, most_amount, scaled_price = 0;
    float unit = 1;  // of the sizes
    vector<int> awake;

    float &of(vector<Group> &groups, int row) {
        return groups[blocks.slots[row] / LANES].lanes[blocks.slots[row] % LANES];
    }

#if defined(__x86_64__) && !defined(KCENTER_PORTABLE)
    static bool has_avx2() { return __builtin_cpu_supports("avx2"); }
    template <bool IS_PRICED> __attribute__((target("avx2")))
#else
    static bool has_avx2() { return false; }
    template <bool IS_PRICED>
#endif
    double sweep_with_avx2() { return sweep<IS_PRICED>(); }  // the same bits, sooner

    template <bool IS_PRICED> double fastest_sweep() {
        return has_avx2() ? sweep_with_avx2<IS_PRICED>() : sweep<IS_PRICED>();
    }

#define INLINE inline __attribute__((always_inline))

    static INLINE void unpack(Block block, Eight &factors) {
        Bits bits = Bits{} + int(block.factors);
        factors = __builtin_convertvector(bits >> Bits{0, 4, 8, 12, 16, 20, 24, 28} & 15, Eight);
    }

    static INLINE float sum(const Eight &x) {
        return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
    }

    // The price at which just the outliers are left uncovered, by Newton's method from below.
    INLINE void set_price() {
        float &price = scaled_price = 0;
        for (int round = 0; round < PRICE_ROUNDS; ++round) {
            Eight excess{}, slope{};
            for (int group = 0; group < blocks.n_groups; ++group) {
                Eight over = at.pulls[group].all - price * sizes[group].all;
                Eight size = (Eight)((Bits)sizes[group].all & (over > 0));
                excess += size * over, slope += size * size;
            }
            table.work += 2 * blocks.n_groups;
            if (!(sum(excess) - room > PRICE_TOLERANCE * room)) break;
            price += (sum(excess) - room) / sum(slope);
        }
        for (int group = 0; group < blocks.n_groups; ++group)
            caps[group].all = sizes[group].all > 0 ? price * sizes[group].all : Eight{} + INFINITY;
    }

    // A step on each set, and then on the weights. Returns the augmented Lagrangian.
    template <bool IS_PRICED> INLINE double sweep() {
        awake.resize(table.n_sets);
        int n_awake = 0, n_sets = table.n_sets;
        int *order = awake.data(), *rests = at.rests.data();
        for (int set = 0; set < n_sets; ++set)
            order[n_awake] = set, n_awake += --rests[set] < 0;
        // A fixed order stalls far from the optimum.
        table.draws.shuffle(order, n_awake);
        double value = 0;
        int64_t n_blocks = 0;
        const bool is_large = blocks.of_set.items.size() > CACHED_BLOCKS;
        for (int i = 0; i < n_awake; ++i) {
            if (is_large && i + 2 * SETS_AHEAD < n_awake) prefetch(order + i);
            value += descend<IS_PRICED>(order[i]);
            n_blocks += blocks.of_set[order[i]].size();
        }
        if (IS_PRICED) set_price();
        Eight terms{};
        for (int group = 0; group < blocks.n_groups; ++group) {
            Eight &pulls = at.pulls[group].all, &weights = at.weights[group].all;
            Eight next = (Eight)((Bits)pulls & (pulls > 0));
            if (IS_PRICED) next = next < caps[group].all ? next : caps[group].all;
            terms += (next - weights) * (next + weights) * softnesses[group].all;
            pulls += next - weights, weights = next;
        }
        table.spend(n_sets + 25 * n_awake + 2 * n_blocks);
        return value + sum(terms) + at.prices.update();
    }

    INLINE void prefetch(const int *order) const {
        const Span<Block> soon = blocks.of_set[order[SETS_AHEAD]];
        for (int i = 0; i < soon.size(); i += 64 / sizeof(Block)) __builtin_prefetch(&soon[i]);
        __builtin_prefetch(soon.last);
        __builtin_prefetch(&blocks.of_set.starts[order[2 * SETS_AHEAD]]);
        __builtin_prefetch(&at.amounts[order[SETS_AHEAD]]);
    }

    INLINE void move(int set, float step) {
        Group *pulls = at.pulls.data();
        const Group *penalty = penalties.data();
        at.amounts[set] += step;
        if (table.has_sides()) at.prices.groups[table.groups[set]].count += step;
        for (Block block : blocks.of_set[set]) {
            Eight factors;
            unpack(block, factors);
            pulls[block.group].all -= factors * penalty[block.group].all * step;
        }
    }

    // A Newton step on one set's amount, which is returned.
    template <bool IS_PRICED> INLINE float descend(int set) {
        Eight load{}, curvature{};
        for (Block block : blocks.of_set[set]) {
            Eight factors, pulls = at.pulls[block.group].all;
            unpack(block, factors);
            factors = (Eight)((Bits)factors & (pulls > 0));
            if (IS_PRICED) pulls = pulls < caps[block.group].all ? pulls : caps[block.group].all;
            load += factors * pulls;
            curvature += factors * factors * penalties[block.group].all;
        }
        float profit = sum(load) - 1, &amount = at.amounts[set];
        float firmness = least_curvature, most = INFINITY;
        if (table.has_sides()) {
            const Prices::Group &own = at.prices.groups[table.groups[set]];
            profit += 1 - own.price(), firmness += own.curvature();
            most = own.most > 0 ? most_amount : 0;
        }
        if (profit > 0 || amount > 0) {
            float step = OVERSHOOT * profit / (sum(curvature) + firmness);
            move(set, std::min(std::max(-amount, step), most - amount));
        } else {
            at.rests[set] = std::min(LONGEST_REST, -profit * (1 / DRIFT));
        }
        return amount;
    }

#undef INLINE
};

}  // namespace kcenter
