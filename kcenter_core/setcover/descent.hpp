// The containers of the relaxation, laid out for vector instructions.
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

}  // namespace kcenter
