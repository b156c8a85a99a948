// A tree of cells, each a ball around a pivot, with up to 16 children that k-means has found.
//
// Unlike boxes, such cells prune by the data's own dimension, whatever its features. Where nothing
// can be pruned, a query is a matrix product with the leaves' panels. Once built, it is only read.
#pragma once

#include <memory>
#include <numeric>

#include "frame.hpp"
#include "threads.hpp"

namespace pivots {

struct Cell {
    Size start = 0, size = 0;  // its stretch of Tree::rows
    int first_child = 0, n_children = 0;
    float reach = 0;           // no row is farther from the pivot, with room for rounding
    float pivot_norm = 0;
    Size values = 0;           // where its panels start, or the strip of its children's pivots
};

class Tree {
public:
    static constexpr Size LARGEST_LEAF = 192, USUAL_LEAF = 104;

    const Frame frame;
    const Source source;
    vector<uint32_t> rows;  // leaf by leaf
    vector<Cell> cells;     // parents come first, and the root is one

    Tree(const Frame &frame, Source source, const vector<Row> &chosen, const Threads &threads)
        : frame(frame), source(source), rows(chosen.begin(), chosen.end()) {
        if (rows.empty()) rows.resize(source.count), std::iota(rows.begin(), rows.end(), 0);
        cells.push_back({0, Size(rows.size())}), pivots.resize(frame.features);
        vector<int> level{0};
        for (int depth = 0; !level.empty(); ++depth) level = split(level, depth, threads);
        pack(threads);
    }

    Panel children_of(const Cell &cell) const { return {&values[cell.values], STRIP}; }

    // Of the leaf's rows from this one on, which is a multiple of 64.
    Panel panel_of(const Cell &leaf, Size first) const {
        return {&values[leaf.values + frame.size_of_panel(first)],
                Frame::width_for(lanes_of(leaf, first))};
    }

    static int lanes_of(const Cell &leaf, Size first) {
        return std::min<Size>(leaf.size - first, PANEL_LANES);
    }

private:
    static constexpr Size ROWS_PER_PIVOT = 16, ROUNDS = 3;  // of k-means
    static constexpr int DEEPEST = 24;  // below it, cells are only cut in order
    static constexpr Size VALUES_PER_JOB = 1 << 16, JOBS_PER_SLICE = 64;

    struct Split {
        int cell;
        vector<float> means, offsets;
        vector<Size> sizes;
    };
    struct Job {
        Split *split;
        Size start, size;
        double reach;
    };

    vector<float> pivots;
    std::unique_ptr<float[]> storage;
    float *values = nullptr;

    const float *pivot_of(int cell) const { return &pivots[cell * frame.features]; }

    void set_reach(int index, double length) {
        Cell &cell = cells[index];
        cell.pivot_norm = frame.norm_of(pivot_of(index));
        const double reach = length * (1 + frame.gamma()) + Frame::shift(cell.pivot_norm + length);
        cell.reach = std::max<float>(cell.reach, reach);
    }

    // Returns the cells that are still too large.
    vector<int> split(const vector<int> &level, int depth, const Threads &threads) {
        const Size step = (VALUES_PER_JOB / frame.features / PANEL_LANES + 1) * PANEL_LANES;
        vector<Split> splits(level.size());
        vector<Job> jobs;
        vector<uint8_t> labels(rows.size());
        for (size_t i = 0; i < level.size(); ++i) {
            const Cell &cell = cells[splits[i].cell = level[i]];
            for (Size at = 0; at < cell.size; at += step)
                jobs.push_back({&splits[i], cell.start + at, std::min(step, cell.size - at), 0});
        }
        threads.run_in_slices(splits.size(), JOBS_PER_SLICE, [&](Size i) { find_means(splits[i]); });
        threads.run_in_slices(jobs.size(), JOBS_PER_SLICE, [&](Size i) {
            Job &job = jobs[i];
            job.reach = label(*job.split, &rows[job.start], job.size, &labels[job.start]);
        });
        for (const Job &job : jobs) set_reach(job.split->cell, job.reach);
        threads.run_in_slices(splits.size(), JOBS_PER_SLICE, [&](Size i) {
            sort(splits[i], &labels[cells[level[i]].start], depth);
        });
        vector<int> next;
        for (const Split &split : splits) add_children(split, next);
        return next;
    }

    void find_means(Split &split) const {
        const Cell &cell = cells[split.cell];
        const Size features = frame.features;
        const Size count = std::min<Size>((cell.size + USUAL_LEAF - 1) / USUAL_LEAF, STRIP);
        const Size n_drawn = std::min(cell.size, ROWS_PER_PIVOT * count);
        vector<uint32_t> drawn(n_drawn);
        vector<uint8_t> labels(n_drawn);
        vector<float> points(n_drawn * features);
        for (Size i = 0; i < n_drawn; ++i) {
            drawn[i] = rows[cell.start + i * cell.size / n_drawn];
            frame.place(source, drawn[i], &points[i * features]);
        }
        for (Size i = 0; i < count; ++i) {
            const float *seed = &points[i * n_drawn / count * features];
            split.means.insert(split.means.end(), seed, seed + features);
        }
        for (Size round = 0; round < ROUNDS; ++round) {
            set_offsets(split), label(split, drawn.data(), n_drawn, labels.data());
            vector<float> sums(count * features), sizes(count);
            for (Size i = 0; i < n_drawn; ++i) {
                ++sizes[labels[i]];
                for (Size at = 0; at < features; ++at)
                    sums[labels[i] * features + at] += points[i * features + at];
            }
            for (Size i = 0; i < count; ++i)
                for (Size at = i * features; sizes[i] && at < (i + 1) * features; ++at)
                    split.means[at] = sums[at] / sizes[i];
        }
        set_offsets(split);
    }

    void set_offsets(Split &split) const {
        vector<float> step(frame.features);
        split.offsets.clear();
        for (auto mean = split.means.begin(); mean < split.means.end(); mean += frame.features) {
            std::transform(mean, mean + frame.features, pivot_of(split.cell), step.begin(),
                           std::minus<float>());
            split.offsets.push_back(frame.offset(frame.norm_of(step.data())));
        }
    }

    // By the nearest mean. Returns the rows' greatest length from the cell's own pivot.
    double label(const Split &split, const uint32_t *some, Size count, uint8_t *labels) const {
        vector<float> panel(frame.size_of_panel(PANEL_LANES));
        int all[STRIP];
        std::iota(all, all + STRIP, 0);
        const Chosen means{split.means.data(), all, Size(split.offsets.size()), frame.features};
        double reach = 0;
        for (Size first = 0; first < count; first += PANEL_LANES) {
            const int lanes = std::min<Size>(count - first, PANEL_LANES);
            const float *pivot = pivot_of(split.cell);
            reach = std::max(reach, frame.pack(source, some + first, lanes, pivot, panel.data()));
            float least[PANEL_LANES];
            int nearest[PANEL_LANES] = {};
            std::fill_n(least, PANEL_LANES, INFINITY);
            measure(frame.norm, {panel.data(), Frame::width_for(lanes)}, means,
                    Least{split.offsets.data(), least, nearest});
            std::copy_n(nearest, lanes, labels + first);
        }
        return reach;
    }

    void sort(Split &split, const uint8_t *labels, int depth) {
        const Cell &cell = cells[split.cell];
        const Size count = split.offsets.size();
        split.sizes.assign(count, 0);
        for (Size i = 0; i < cell.size; ++i) ++split.sizes[labels[i]];
        if (split.sizes[labels[0]] == cell.size || depth > DEEPEST) {  // as for equal rows
            for (Size i = 0; i < count; ++i)
                split.sizes[i] = cell.size * (i + 1) / count - cell.size * i / count;
            return;
        }
        const vector<uint32_t> unsorted(&rows[cell.start], &rows[cell.start] + cell.size);
        Size places[STRIP];
        std::exclusive_scan(split.sizes.begin(), split.sizes.end(), places, cell.start);
        for (Size i = 0; i < cell.size; ++i) rows[places[labels[i]]++] = unsorted[i];
    }

    void add_children(const Split &split, vector<int> &large) {
        Size start = cells[split.cell].start;
        cells[split.cell].first_child = cells.size();
        const float *mean = split.means.data();
        for (Size size : split.sizes) {
            if (size > LARGEST_LEAF) large.push_back(cells.size());
            if (size) {
                cells.push_back({start, size}), ++cells[split.cell].n_children;
                pivots.insert(pivots.end(), mean, mean + frame.features);
            }
            start += size, mean += frame.features;
        }
    }

    void pack(const Threads &threads) {
        Size total = 0;
        for (Cell &cell : cells) {
            cell.values = total;
            total += cell.n_children ? STRIP * frame.features : frame.size_of_panel(cell.size);
        }
        storage.reset(new float[total + STRIP]);
        values = storage.get() + -uintptr_t(storage.get()) / sizeof(float) % STRIP;  // a cache line
        const Size slice = JOBS_PER_SLICE * VALUES_PER_JOB / USUAL_LEAF / frame.features + 1;
        threads.run_in_slices(cells.size(), slice, [&](Size index) {
            const Cell &cell = cells[index];
            float *own = values + cell.values;
            for (Size first = 0; !cell.n_children && first < cell.size; first += PANEL_LANES)
                set_reach(index, frame.pack(source, &rows[cell.start + first], lanes_of(cell, first),
                                            pivot_of(index), own + frame.size_of_panel(first)));
            for (int lane = 0; cell.n_children && lane < STRIP; ++lane) {
                const float *pivot = pivot_of(cell.first_child + lane % cell.n_children);
                for (Size i = 0; i < frame.features; ++i) own[i * STRIP + lane] = pivot[i];
            }
        });
    }
};

}  // namespace pivots
