// The loops that panels.hpp declares. They are compiled once, and linked into each module.
#include "panels.hpp"

namespace kernels {

#define UNROLLED _Pragma("GCC unroll 8")

template <class Set> struct Tiles {
    using Floats = typename Set::Floats;
    using Ints = typename Set::Ints;
    // MOST_COLUMNS × ROWS sums fill the registers.
    static constexpr int WIDTH = Set::WIDTH, MOST_COLUMNS = WIDTH < 16 ? 2 : 4, ROWS = 6;

    template <int NORM, class Out> INLINE void run(Panel panel, const Chosen &chosen, Out out) {
        for (int lane = 0; lane < panel.width;) {
            const int left = (panel.width - lane) / WIDTH;
            if constexpr (std::is_same_v<Out, Lengths>)
                lane += tile<NORM, 1>(panel, lane, chosen, out);
            else if (left >= MOST_COLUMNS)
                lane += tile<NORM, MOST_COLUMNS>(panel, lane, chosen, out);
            else if constexpr (MOST_COLUMNS > 2)
                lane += left > 1 ? tile<NORM, 2>(panel, lane, chosen, out)
                                 : tile<NORM, 1>(panel, lane, chosen, out);
        }
    }

private:
    // Returns the number of lanes done. The last point is repeated to fill the last tile.
    template <int NORM, int COLUMNS, class Out>
    INLINE int tile(Panel panel, int first_lane, const Chosen &chosen, Out out) {
        constexpr bool ARE_DIFFERENCES = std::is_same_v<Out, Lengths>;
        const Size count = chosen.count, features = chosen.features;
        const Size n_terms = features - (NORM == QUANTISED);
        for (Size first = 0; first < count; first += ROWS) {
            const float *lanes = panel.values + first_lane, *points[ROWS];
            const Floats *starts = (const Floats *)lanes;
            Floats sums[ROWS][COLUMNS];
            Ints wholes[ROWS][COLUMNS] = {};
            UNROLLED for (int row = 0; row < ROWS; ++row) {
                const Size position = chosen.positions[std::min(first + row, count - 1)];
                points[row] = chosen.points + position * features;
                UNROLLED for (int column = 0; column < COLUMNS; ++column)
                    sums[row][column] = ARE_DIFFERENCES ? Floats{} : starts[column];
            }
            lanes += ARE_DIFFERENCES ? 0 : panel.width;
            for (Size feature = 0; feature < n_terms; ++feature, lanes += panel.width)
                UNROLLED for (int row = 0; row < ROWS; ++row)
                    UNROLLED for (int column = 0; column < COLUMNS; ++column) {
                        const Floats &own = ((const Floats *)lanes)[column];
                        Floats values;
                        Set::fill(values, points[row][feature]);
                        if constexpr (NORM == QUANTISED)
                            Set::add_pairs(wholes[row][column], (Ints)own, (Ints)values);
                        else
                            add<NORM, ARE_DIFFERENCES>(sums[row][column], own, values);
                    }
            UNROLLED for (int row = 0; row < ROWS; ++row) {
                UNROLLED for (int column = 0; column < COLUMNS * (NORM == QUANTISED); ++column) {
                    const Floats scales = ((const Floats *)lanes)[column] * points[row][n_terms];
                    const Floats own = __builtin_convertvector(wholes[row][column], Floats);
                    sums[row][column] = starts[column] + own * scales;
                }
                if (first + row < count)
                    finish<NORM, COLUMNS>(sums[row], first + row, first_lane, chosen, out);
            }
        }
        return COLUMNS * WIDTH;
    }

    template <int NORM, bool ARE_DIFFERENCES>
    INLINE void add(Floats &sum, const Floats &lanes, const Floats &values) {
        if (NORM == SQUARES && !ARE_DIFFERENCES) return Set::add_product(sum, lanes, values);
        const Floats step = lanes - values, size = (Floats)((Ints)step & INT32_MAX);
        if (NORM == SQUARES) Set::add_product(sum, step, step);
        if (NORM == MAGNITUDES) sum += size;
        if (NORM == MAXIMUM) sum = LARGER(sum, size);
    }

    template <int NORM, int COLUMNS>
    INLINE void finish(Floats *sums, Size point, int first_lane, const Chosen &, Masks out) {
        uint64_t low = 0, high = 0;
        UNROLLED for (int column = 0; column < COLUMNS; ++column)
            high |= Set::at_most(sums[column], out.high[point]) << column * WIDTH;
        if (!high) return;
        UNROLLED for (int column = 0; column < COLUMNS; ++column) {
            low |= Set::at_most(sums[column], out.low[point]) << column * WIDTH;
            if (out.sums)
                ((Floats *)(out.sums + point * PANEL_LANES + first_lane))[column] = sums[column];
        }
        out.within_low[point] |= low << first_lane, out.within_high[point] |= high << first_lane;
    }

    template <int NORM, int COLUMNS>
    INLINE void finish(Floats *sums, Size point, int first_lane, const Chosen &chosen, Least out) {
        UNROLLED for (int column = 0; column < COLUMNS; ++column) {
            Floats &least = ((Floats *)(out.sums + first_lane))[column];
            Ints &position = ((Ints *)(out.positions + first_lane))[column];
            const Floats sum = sums[column] + out.offsets[point], before = least;
            position = sum < before ? Ints{} + chosen.positions[point] : position;
            least = SMALLER(sum, before);
        }
    }

    template <int NORM, int COLUMNS>
    INLINE void finish(Floats *sums, Size point, int first_lane, const Chosen &, Lengths out) {
        if (NORM == SQUARES) Set::take_roots(sums[0]);
        *(Floats *)(out.lengths + point * STRIP + first_lane) = sums[0];
    }
};

template <class Out> void measure(int norm, Panel panel, const Chosen &chosen, Out out) {
    if constexpr (!std::is_same_v<Out, Lengths>)
        if (norm == QUANTISED)
            return kcenter::with_widest_pairs([&](auto set) {
                Tiles<decltype(set)>::template run<QUANTISED>(panel, chosen, out);
            });
    kcenter::with_widest([&](auto set) {
        FOR_NORM(norm, Tiles<decltype(set)>::template run<NORM>(panel, chosen, out);)
    });
}

template void measure(int, Panel, const Chosen &, Masks);
template void measure(int, Panel, const Chosen &, Least);
template void measure(int, Panel, const Chosen &, Lengths);

}  // namespace kernels
