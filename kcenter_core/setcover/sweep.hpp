// The vector kernel of the relaxation. It gives the same bits with any instruction set.
// `Descent` is defined in relaxation.pxd.
#pragma once

#include "simd.hpp"
#include "setcover/descent.hpp"

namespace kcenter::sweep {

constexpr float OVERSHOOT = 1.25f;  // of a Newton step, which speeds the descent
constexpr float DRIFT = 0.02f, LONGEST_REST = 10;  // a set rests a sweep for each DRIFT of its loss
constexpr float PRICE_TOLERANCE = 1e-3f;
constexpr int PRICE_ROUNDS = 30;
constexpr int CACHED_TILES = 50'000, SETS_AHEAD = 4;  // with more tiles, a sweep reads ahead

typedef int Bits __attribute__((vector_size(32)));

inline void unpack(Tile tile, Eight &factors) {
    Bits bits = Bits{} + int(tile.factors);
    factors = __builtin_convertvector(bits >> Bits{0, 4, 8, 12, 16, 20, 24, 28} & 15, Eight);
}

inline float sum(const Eight &x) {
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

// The price at which just the outliers are left uncovered, by Newton's method from below.
template <class Descent> void price_outliers(Descent &own) {
    float &price = own.outlier_price = 0;
    for (int round = 0; round < PRICE_ROUNDS; ++round) {
        Eight excess{}, slope{};
        for (int block = 0; block < own.n_blocks; ++block) {
            Eight over = own.at.pulls.block(block) - price * own.sizes.block(block);
            Eight size = (Eight)((Bits)own.sizes.block(block) & (over > 0));
            excess += size * over, slope += size * size;
        }
        own.cover->work += 2 * own.n_blocks;
        if (!(sum(excess) - own.room > PRICE_TOLERANCE * own.room)) break;
        price += (sum(excess) - own.room) / sum(slope);
    }
    for (int block = 0; block < own.n_blocks; ++block) {
        const Eight &size = own.sizes.block(block);
        own.caps.block(block) = size > 0 ? price * size : Eight{} + INFINITY;
    }
}

template <class Descent> void add_amount(Descent &own, int set, float step) {
    BySlot::Block *pulls = own.at.pulls.blocks.data(), *penalties = own.penalties.blocks.data();
    own.at.amounts[set] += step;
    if (own.cover->has_sides()) own.at.groups[own.cover->groups[set]].count += step;
    for (Tile tile : own.tiles[set]) {
        Eight factors;
        unpack(tile, factors);
        pulls[tile.block].lanes -= factors * penalties[tile.block].lanes * step;
    }
}

// A Newton step on one set's amount, which is returned.
template <bool HAS_OUTLIERS, class Descent> float step_on_set(Descent &own, int set) {
    Eight load{}, curvature{};
    for (Tile tile : own.tiles[set]) {
        Eight factors, pulls = own.at.pulls.block(tile.block);
        unpack(tile, factors);
        factors = (Eight)((Bits)factors & (pulls > 0));
        if (HAS_OUTLIERS)
            pulls = pulls < own.caps.block(tile.block) ? pulls : own.caps.block(tile.block);
        load += factors * pulls;
        curvature += factors * factors * own.penalties.block(tile.block);
    }
    float profit = sum(load) - 1, &amount = own.at.amounts[set];
    float more_curvature = own.least_curvature, most = INFINITY;
    if (own.cover->has_sides()) {
        const GroupPrice &group = own.at.groups[own.cover->groups[set]];
        profit += 1 - group.price(), more_curvature += group.curvature();
        most = group.most > 0 ? own.most_amount : 0;
    }
    if (profit > 0 || amount > 0) {
        float step = OVERSHOOT * profit / (sum(curvature) + more_curvature);
        add_amount(own, set, std::min(std::max(-amount, step), most - amount));
    } else {
        own.at.rests[set] = std::min(LONGEST_REST, -profit * (1 / DRIFT));
    }
    return amount;
}

// Returns the rows' part of the augmented Lagrangian.
template <bool HAS_OUTLIERS, class Descent> float step_on_weights(Descent &own) {
    if (HAS_OUTLIERS) price_outliers(own);
    Eight terms{};
    for (int block = 0; block < own.n_blocks; ++block) {
        Eight &pulls = own.at.pulls.block(block), &weights = own.at.weights.block(block);
        Eight next = (Eight)((Bits)pulls & (pulls > 0));
        if (HAS_OUTLIERS) next = next < own.caps.block(block) ? next : own.caps.block(block);
        terms += (next - weights) * (next + weights) * own.half_inverses.block(block);
        pulls += next - weights, weights = next;
    }
    return sum(terms);
}

template <class Descent> void prefetch(const Descent &own, const int *order) {
    const Span<Tile> soon = own.tiles[order[SETS_AHEAD]];
    for (int i = 0; i < soon.size(); i += 64 / sizeof(Tile)) __builtin_prefetch(&soon[i]);
    __builtin_prefetch(soon.last);
    __builtin_prefetch(&own.tiles.starts[order[2 * SETS_AHEAD]]);
    __builtin_prefetch(&own.at.amounts[order[SETS_AHEAD]]);
}

template <bool HAS_OUTLIERS, class Descent> double step_on_all(Descent &own, int n_sets) {
    const int *order = own.order.data();
    const bool is_large = own.tiles.items.size() > CACHED_TILES;
    double value = 0;
    int64_t n_tiles = 0;
    for (int i = 0; i < n_sets; ++i) {
        if (is_large && i + 2 * SETS_AHEAD < n_sets) prefetch(own, order + i);
        value += step_on_set<HAS_OUTLIERS>(own, order[i]);
        n_tiles += own.tiles[order[i]].size();
    }
    own.cover->work += 2 * n_tiles;
    return value + step_on_weights<HAS_OUTLIERS>(own);
}

// A step on each of the first sets in `order`, and then on the weights.
template <class Descent> double descend(Descent &own, int n_sets) {
    double value;
    with_widest([&](auto) {
        value = (own.cover->outliers ? step_on_all<true>(own, n_sets)
                                     : step_on_all<false>(own, n_sets));
    });
    return value;
}

}  // namespace kcenter::sweep
