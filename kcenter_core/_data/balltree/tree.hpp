// A ball tree. Each cell is a ball around a pivot, a mean from k-means, and has up to 16 children.
//
// Unlike boxes, balls prune by the data's intrinsic dimension, however many features it has. Where
// nothing is pruned, a query is a matrix product with the leaves. A built tree is read-only.
#pragma once

#include <memory>

#include "packing.hpp"
#include "pages.hpp"
#include "splits.hpp"
#include "threads.hpp"

namespace balltree {

using kcenter::ask_for_large_pages, kernels::Threads;

struct Cell {
    Size start = 0, size = 0;  // its range in Tree::rows
    int first_child = 0, n_children = 0;
    float reach = 0;           // no row is farther from the pivot, with room for rounding
    float pivot_norm = 0;
    Size values = 0;           // where its panels start, or the strip of its children's pivots
    bool is_quantised = false;   // whether its panels hold 16-bit integers
    Quantisation error;
};

class Tree {
public:
    static constexpr Size LARGEST_LEAF = 1024;

    const Frame frame;
    const Source source;
    vector<uint32_t> rows;  // leaf by leaf
    vector<Cell> cells;     // parents come before children, and the root is never a leaf

    // Build a tree of the chosen rows, or of all rows if the list is empty.
    Tree(const Frame &frame, Source source, const vector<Row> &chosen, const Threads &threads);

    Panel children_of(const Cell &cell) const { return {&values[cell.values], STRIP}; }

    // The panel of the leaf's rows from `first` on, which is a multiple of 64.
    Panel panel_of(const Cell &leaf, Size first) const {
        return {&values[leaf.values + layout_of(leaf).size_of(first)],
                Layout::width_for(lanes_of(leaf, first))};
    }

    Layout layout_of(const Cell &leaf) const { return {frame, leaf.is_quantised}; }

    static int lanes_of(const Cell &leaf, Size first) {
        return std::min<Size>(leaf.size - first, PANEL_LANES);
    }

    void list_leaves(vector<vector<Row>> &groups) const {
        for (const Cell &cell : cells)
            if (!cell.n_children)
                groups.emplace_back(&rows[cell.start], &rows[cell.start] + cell.size);
    }

private:
    // A leaf may have twice its usual size. Where splits prune little, large leaves fill the tiles.
    static constexpr Size USUAL_LEAF = 96, USUAL_WIDE_LEAF = LARGEST_LEAF / 2;
    static constexpr double WIDE_DIMENSION = 14;
    // A leaf more than this many of its radii from the origin would lose too much by quantisation.
    static constexpr double QUANTISED_RANGE = 16;
    static constexpr int DEEPEST = 24;  // deeper cells are cut into equal ranges, without k-means
    static constexpr Size VALUES_PER_JOB = 1 << 15, JOBS_PER_SLICE = 128, ROWS_FOR_A_MEAN = 256;

    struct Split {
        int cell;
        Size usual_leaf;
        double mean_length;  // of its rows, from its pivot
        Means means;
        Spread spreads[STRIP];
    };
    struct Job {
        Split *split;
        Size start, size;
        Spread spreads[STRIP];
    };

    vector<float> pivots;
    std::unique_ptr<float[]> storage;
    float *values = nullptr;

    const float *pivot_of(int cell) const { return &pivots[cell * frame.features]; }

    void set_reach(int index, double length) {
        Cell &cell = cells[index];
        cell.pivot_norm = frame.norm_of(pivot_of(index));
        cell.reach = length * (1 + frame.gamma()) + Frame::shift(cell.pivot_norm + length);
    }

    double mean_length() const {
        const Size count = std::min<Size>(rows.size(), ROWS_FOR_A_MEAN);
        Means mean;
        Spread spread;
        mean.fit(frame, source, rows.data(), rows.size(), 1);
        vector<uint8_t> labels(count);
        label(mean, rows.data(), count, labels.data(), &spread);
        return spread.total / count;
    }

    void label(const Means &means, const uint32_t *some, Size count, uint8_t *labels,
               Spread *spreads) const {
        const std::unique_ptr<float[]> placed(new float[count * frame.features]);
        frame.place(source, some, count, placed.get());
        means.label(frame, placed.get(), count, labels, spreads);
    }

    // Returns the cells that are still too large.
    vector<Split> split(vector<Split> &level, int depth, const Threads &threads) {
        const Size step = VALUES_PER_JOB / frame.features + PANEL_LANES;
        vector<Job> jobs;
        vector<uint8_t> labels(rows.size());
        for (Split &split : level)
            for (Size at = 0, size = cells[split.cell].size; at < size; at += step)
                jobs.push_back({&split, cells[split.cell].start + at, std::min(step, size - at)});
        threads.run_in_slices(level.size(), JOBS_PER_SLICE, [&](Size i) {
            const Cell &cell = cells[level[i].cell];
            const Size count = depth > DEEPEST ? 1 : n_children(cell.size, level[i].usual_leaf);
            level[i].means.fit(frame, source, &rows[cell.start], cell.size, count);
        });
        threads.run_in_slices(jobs.size(), JOBS_PER_SLICE, [&](Size i) {
            Job &job = jobs[i];
            label(job.split->means, &rows[job.start], job.size, &labels[job.start], job.spreads);
        });
        for (const Job &job : jobs)
            for (int i = 0; i < STRIP; ++i) job.split->spreads[i].add(job.spreads[i]);
        threads.run_in_slices(level.size(), JOBS_PER_SLICE, [&](Size i) {
            sort(level[i], &labels[cells[level[i].cell].start]);
        });
        vector<Split> next;
        for (const Split &split : level) add_children(split, next);
        return next;
    }

    static Size n_children(Size size, Size usual_leaf) {
        return std::min<Size>((size + usual_leaf - 1) / usual_leaf, STRIP);
    }

    void sort(const Split &split, const uint8_t *labels) {
        const Cell &cell = cells[split.cell];
        const vector<uint32_t> unsorted(&rows[cell.start], &rows[cell.start] + cell.size);
        Size places[STRIP] = {cell.start};
        for (int i = 1; i < STRIP; ++i) places[i] = places[i - 1] + split.spreads[i - 1].count;
        for (Size i = 0; i < cell.size; ++i) rows[places[labels[i]]++] = unsorted[i];
    }

    // If one mean has all the rows, as when they are equal, they are cut into equal ranges.
    void add_children(const Split &split, vector<Split> &large) {
        const Cell parent = cells[split.cell];
        Spread all;
        for (const Spread &spread : split.spreads) all.add(spread);
        const double shrinkage = split.mean_length * all.count / all.total;
        const bool is_wide = !(std::log(split.means.count) < WIDE_DIMENSION * std::log(shrinkage));
        const Size usual_leaf = is_wide ? USUAL_WIDE_LEAF : USUAL_LEAF;
        Size start = parent.start;
        cells[split.cell].first_child = cells.size();
        for (Size i = 0; i < split.means.count; ++i) {
            const Spread &own = split.spreads[i];
            const float *mean = &split.means.points[i * frame.features];
            const Size parts = own.count == all.count ? n_children(all.count, usual_leaf) : 1;
            for (Size part = 0; own.count && part < parts; ++part) {
                const int index = cells.size();
                const Size size = own.count * (part + 1) / parts - own.count * part / parts;
                if (size > 2 * usual_leaf)
                    large.push_back({index, usual_leaf, own.total / own.count});
                cells.push_back({start, size}), ++cells[split.cell].n_children, start += size;
                pivots.insert(pivots.end(), mean, mean + frame.features);
                set_reach(index, own.longest);
            }
        }
    }

    void pack(const Threads &threads) {
        Size total = 0;
        for (Cell &cell : cells) {
            cell.values = total;
            cell.is_quantised =
                frame.may_quantise() && cell.pivot_norm < QUANTISED_RANGE * cell.reach;
            total += cell.n_children ? STRIP * frame.features : layout_of(cell).size_of(cell.size);
        }
        storage.reset(new float[total + STRIP]);
        values = storage.get() + -uintptr_t(storage.get()) / sizeof(float) % STRIP;  // a cache line
        ask_for_large_pages(values, total * sizeof(float));
        const Size slice = JOBS_PER_SLICE * VALUES_PER_JOB / USUAL_LEAF / frame.features + 1;
        threads.run_in_slices(cells.size(), slice, [&](Size index) {
            cells[index].n_children ? pack_pivots(cells[index]) : pack_leaf(index);
        });
    }

    void pack_pivots(const Cell &cell) {
        for (int lane = 0; lane < STRIP; ++lane) {
            const float *pivot = pivot_of(cell.first_child + lane % cell.n_children);
            for (Size i = 0; i < frame.features; ++i)
                values[cell.values + i * STRIP + lane] = pivot[i];
        }
    }

    void pack_leaf(int index) {
        Cell &leaf = cells[index];
        Packer packer(frame, source, layout_of(leaf), pivot_of(index));
        for (Size first = 0; first < leaf.size; first += PANEL_LANES)
            packer.pack(&rows[leaf.start + first], lanes_of(leaf, first),
                        values + leaf.values + layout_of(leaf).size_of(first));
        leaf.error = packer.error, set_reach(index, packer.reach());
    }
};

}  // namespace balltree
