// Carries many points, the probes, down a tree. Each cell keeps those that come near it.
//
// The subtrees go to the threads in batches, and their outputs merge in order. Neither depends on
// the number of threads, so no answer and no count of work does.
#pragma once

#include <deque>
#include <utility>

#include "tree.hpp"

namespace pivots {

// The engine's distance from a probe's row to a tree's. The buffer has room for two points.
struct Exact {
    void *context;
    double (*between)(void *context, Row probe, Row row, double *buffer);
};

struct Probes {
    vector<Row> rows;
    vector<float> points;

    void load(const Frame &frame, const Source &source, const vector<Row> &chosen) {
        rows = chosen, points.resize(rows.size() * frame.features);
        for (size_t i = 0; i < rows.size(); ++i) {
            if (i + AHEAD < rows.size()) frame.prefetch(source, rows[i + AHEAD]);
            frame.place(source, rows[i], &points[i * frame.features]);
        }
    }

private:
    static constexpr size_t AHEAD = 8;
};

// Some probes, and their rough lengths from the pivot of the cell in hand.
struct Near {
    vector<int> probes;
    vector<float> lengths;
    Size count = 0;

    void make_room(Size size) {
        if (Size(probes.size()) <= size) probes.resize(size + 1), lengths.resize(size + 1);
    }

    // Of the parent's, those that pass; their lengths are a strip apart.
    template <class Passes> void filter(const Near &parent, const float *strips, Passes passes) {
        make_room(parent.count);
        Size kept = 0;
        for (Size i = 0; i < parent.count; ++i) {
            const int probe = probes[kept] = parent.probes[i];
            const float length = lengths[kept] = strips[i * STRIP];
            kept += passes(probe, length);
        }
        count = kept;
    }

    double slack_in(const Frame &frame, const Cell &leaf) const {
        const double longest = *std::max_element(lengths.begin(), lengths.begin() + count);
        return frame.slack(leaf.pivot_norm, leaf.reach, longest * (1 + frame.gamma()) + leaf.reach);
    }
};

// A query has an `Output` for each task, with its `work`, and these. Only the last changes it.
//
//     bool enters(cell)
//     void narrow(cell, parent, strips, near)
//     void visit(leaf, near, output)
//     void merge(output)
template <class Query> class Walk {
public:
    Walk(const Tree &tree, const Probes &probes, Query &query, const Threads &threads)
        : tree(tree), frame(tree.frame), probes(probes), query(query), threads(threads) {}

    void run() {
        Near all;
        all.make_room(all.count = probes.rows.size());
        std::iota(all.probes.begin(), all.probes.end(), 0);
        if (all.count) plan(0, all, 0);
        run_batch();
    }

private:
    static constexpr int64_t WORK_OF_A_TASK = 400'000, WORK_OF_A_BATCH = 25'000'000;  // at most
    static constexpr size_t TASKS_OF_A_BATCH = 64;

    struct Level {
        vector<float> strips;
        Near near;
    };
    struct Task {
        int cell;
        Near near;
        std::deque<Level> levels;
        typename Query::Output output;
    };

    const Tree &tree;
    const Frame &frame;
    const Probes &probes;
    Query &query;
    const Threads &threads;
    std::deque<Level> top_levels;
    std::deque<Task> tasks;
    size_t n_tasks = 0;
    int64_t planned = 0, work = 0;

    template <class Visit>
    int64_t for_children(int index, const Near &near, std::deque<Level> &levels, size_t depth,
                         Visit visit) const {
        const Cell &cell = tree.cells[index];
        if (levels.size() <= depth) levels.emplace_back();
        Level &level = levels[depth];
        level.strips.resize(std::max<size_t>(level.strips.size(), near.count * STRIP));
        const Chosen chosen{probes.points.data(), near.probes.data(), near.count, frame.features};
        measure(frame.norm, tree.children_of(cell), chosen, Lengths{level.strips.data()});
        int64_t spent = 100 + frame.work(near.count, 3 * STRIP);
        for (int i = 0; i < cell.n_children; ++i) {
            if (!query.enters(cell.first_child + i)) continue;
            query.narrow(cell.first_child + i, near, &level.strips[i], level.near);
            spent += 10 + 2 * near.count;
            if (level.near.count) visit(cell.first_child + i, level.near);
        }
        return spent;
    }

    void plan(int index, const Near &near, size_t depth) {
        const int64_t most = frame.work(near.count, tree.cells[index].size);
        if (!index || (tree.cells[index].n_children && most > WORK_OF_A_TASK)) {
            auto visit = [&](int child, const Near &own) { plan(child, own, depth + 1); };
            const int64_t spent = for_children(index, near, top_levels, depth, visit);
            work += spent;
            return;
        }
        if (n_tasks == tasks.size()) tasks.emplace_back();
        Task &task = tasks[n_tasks++];
        task.cell = index, task.near.make_room(task.near.count = near.count);
        std::copy_n(near.probes.begin(), near.count, task.near.probes.begin());
        std::copy_n(near.lengths.begin(), near.count, task.near.lengths.begin());
        if ((planned += most) > WORK_OF_A_BATCH || n_tasks == TASKS_OF_A_BATCH) run_batch();
    }

    void descend(int index, Near &near, Task &task, size_t depth) const {
        if (!tree.cells[index].n_children) return query.visit(index, near, task.output);
        auto visit = [&](int child, Near &own) { descend(child, own, task, depth + 1); };
        const int64_t spent = for_children(index, near, task.levels, depth, visit);
        task.output.work += spent;
    }

    void run_batch() {
        threads.run(n_tasks, [&](Size i) { descend(tasks[i].cell, tasks[i].near, tasks[i], 0); });
        for (size_t i = 0; i < n_tasks; ++i) {
            query.merge(tasks[i].output);
            work += std::exchange(tasks[i].output.work, 0);
        }
        n_tasks = planned = 0;
        threads.spend(std::exchange(work, 0));
    }
};

}  // namespace pivots
