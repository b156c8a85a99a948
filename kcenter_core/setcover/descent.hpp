// The data of the relaxation's coordinate descent, laid out for vector instructions.
#pragma once

#include "case.hpp"

namespace kcenter {

constexpr int LANES = 8, LARGEST_FACTOR = 15;
typedef float Eight __attribute__((vector_size(32)));

// Rows are stored in SIMD blocks of eight. A tile is the factors of one set in one block.
struct Tile {
    int block;
    uint32_t factors;  // four bits for each row
};

inline int &index_of(Tile &tile) { return tile.block; }

// A number for each row, at the row's slot: its block times LANES, plus its lane.
struct BySlot {
    struct alignas(32) Block { Eight lanes{}; };
    vector<Block> blocks;

    void reset(int n_blocks) { blocks.assign(n_blocks, {}); }
    float *data() { return reinterpret_cast<float *>(blocks.data()); }
    float &operator[](int slot) { return data()[slot]; }
    Eight &block(int index) { return blocks[index].lanes; }
};

// The two multipliers of a group's quota. A set costs less below the group's least, which is paid
// for anyway, and more above its most.
struct GroupPrice {
    float least, most, count, rebate, surcharge;
    float below, above;  // the penalties

    float next_rebate() const { return std::clamp(rebate + below * (least - count), 0.f, 1.f); }
    float next_surcharge() const {
        return std::clamp(surcharge + above * (count - most), 0.f, 1000.f);
    }
    float price() const { return 1 - next_rebate() + next_surcharge(); }
    float curvature() const {
        return (least > 0) * below + (next_surcharge() > 0 || count + 1 > most) * above;
    }
};

struct Iterate {
    vector<float> amounts;
    vector<int> rests;  // by set: the sweeps that pass over it, as it has no promise
    BySlot weights;
    BySlot pulls;  // weight + penalty * shortfall: the next weight, if positive
    vector<GroupPrice> groups;
};

struct Descent {
    Case *cover;
    Iterate at;
    int n_blocks;
    vector<int> slots;  // by row
    Lists<Tile> tiles;  // by set
    vector<int> order;  // of the sets in a sweep
    BySlot penalties, half_inverses;
    float least_curvature, most_amount;
    // With outliers. Sizes are in `unit`, and a cap is the most that a row may weigh.
    BySlot sizes, caps;
    float unit, room, outlier_price;
    // Means over the sweeps, which are steadier than any one.
    BySlot mean_weights;
    vector<float> mean_prices;
};

}  // namespace kcenter
