// Descends a ball tree with many query points, the probes. Each cell keeps the probes near it.
//
// The subtrees go to the threads in batches, and their outputs merge in order. Neither depends on
// the number of threads, so no answer and no count of work does.
#pragma once

#include <deque>
#include <utility>

#include "tree.hpp"

namespace balltree {

// A callback for the exact distance from a probe's row to a row of the tree.
struct Exact {
    void *context;
    double (*between)(void *context, Row probe, Row row);

    double operator()(Row probe, Row row) const { return between(context, probe, row); }
};

// Some probes, and their rough lengths from the pivot of the current cell.
struct Near {
    vector<int> probes;
    vector<float> lengths;
    Size count = 0;

    void make_room(Size size) {
        if (Size(probes.size()) <= size) probes.resize(size + 1), lengths.resize(size + 1);
    }

    void add(int probe, float length) { probes[count] = probe, lengths[count++] = length; }
};

struct Probes {
    vector<Row> rows;
    vector<float> points, quantised;
    vector<Quantisation> errors;

    void load(const Frame &frame, const Source &source, const vector<Row> &chosen) {
        const Size features = frame.features, words = quantised_words(features);
        rows = chosen, points.resize(rows.size() * features);
        frame.place(source, rows.data(), rows.size(), points.data());
        errors.resize(frame.may_quantise() * rows.size()), quantised.resize(errors.size() * words);
        for (size_t i = 0; i < errors.size(); ++i)
            errors[i] = dispatch<quantise>(&points[i * features], features, &quantised[i * words]);
    }

    Chosen choose(Layout layout, const int *positions, Size count) const {
        const vector<float> &values = layout.norm == QUANTISED ? quantised : points;
        return {values.data(), positions, count, layout.words};
    }

    // A bound on the error of a rough distance from one of the near probes to a row of the leaf.
    double slack_in(const Frame &frame, const Cell &leaf, const Near &near) const {
        const double longest = *std::max_element(&near.lengths[0], &near.lengths[near.count]);
        const double span = longest * (1 + frame.gamma()) + leaf.reach;
        Quantisation error;
        for (Size i = 0; leaf.is_quantised && i < near.count; ++i)
            error.raise_to(errors[near.probes[i]]);
        return frame.slack(leaf.pivot_norm, leaf.reach, span) + error.error_with(leaf.error);
    }
};

// A value for each child of a cell.
struct Strip {
    using Floats = Portable::Floats;
    using Ints = Portable::Ints;
    static constexpr int PARTS = STRIP / Portable::WIDTH;

    float values[STRIP];

    const Floats &part(int i) const { return ((const Floats *)values)[i]; }

    void lower_to(const Strip &other) {
        for (int i = 0; i < PARTS; ++i) ((Floats *)values)[i] = SMALLER(part(i), other.part(i));
    }

    unsigned within(const Strip &limits, float more) const {
        Ints bits{};
        for (int i = 0; i < PARTS; ++i)
            bits |= (part(i) <= limits.part(i) + more) & Ints{1, 2, 4, 8} << 4 * i;
        return MERGED(bits);
    }
};

struct Level {
    vector<Strip> lengths;
    Near children[STRIP];
};

// A query has an `Output` for each task, with its `work`, and the methods below. Only `merge` may
// change the query. A probe enters a cell if its length from the pivot is at most the limit plus
// its own radius. No probe passes a limit of NAN.
//
//     float limit(cell, least of the lengths)
//     float radius(probe)
//     void visit(leaf, near, output)
//     void merge(output)
//
// If the query `TAKES_PARTS` of a leaf, `visit` also gets the range of rows to visit; and before a
// cell is entered, `settle(parent, cell, near)` may remove probes.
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
    // Limits on work, which only a single leaf may exceed. A batch is long if it has too few tasks.
    static constexpr int64_t WORK_OF_A_TASK = 400'000, WORK_OF_A_BATCH = 12'000'000;
    static constexpr int64_t WORK_OF_A_LONG_BATCH = 96'000'000;
    static constexpr Size MANY_PROBES = 20'000;  // above this, children get only the room they need
    static constexpr size_t ENOUGH_TASKS = 16, MOST_TASKS = 64;

    struct Task {
        int cell;
        Size first, end;  // of the cell's rows
        Near near;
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
        level.lengths.resize(std::max<size_t>(level.lengths.size(), near.count));
        const Strip *lengths = level.lengths.data();
        const Chosen chosen{probes.points.data(), near.probes.data(), near.count, frame.features};
        measure(frame.norm, tree.children_of(cell), chosen, Lengths{level.lengths[0].values});
        const bool are_many = near.count > MANY_PROBES;
        Strip limits = lengths[0];
        for (Size i = 1; i < near.count; ++i) limits.lower_to(lengths[i]);
        for (int child = 0; child < STRIP; ++child) {
            float &limit = limits.values[child];
            limit = child < cell.n_children ? query.limit(cell.first_child + child, limit) : NAN;
            level.children[child].count = 0;
            if (limit >= 0 && !are_many) level.children[child].make_room(near.count);
        }
        if (are_many) make_just_room(near, level, limits);
        int64_t spent = 300 + 6 * near.count + frame.work(near.count, 2 * STRIP);
        for (Size i = 0; i < near.count; ++i)
            FOR_LANES(child, lengths[i].within(limits, query.radius(near.probes[i])))
                level.children[child].add(near.probes[i], lengths[i].values[child]);
        for (int child = 0; child < cell.n_children; ++child) {
            Near &own = level.children[child];
            spent += 4 * own.count;
            if constexpr (Query::TAKES_PARTS)
                if (own.count) query.settle(index, cell.first_child + child, own);
            if (own.count) visit(cell.first_child + child, own);
        }
        return spent;
    }

    void make_just_room(const Near &near, Level &level, const Strip &limits) const {
        Size counts[STRIP] = {};
        for (Size i = 0; i < near.count; ++i)
            FOR_LANES(child, level.lengths[i].within(limits, query.radius(near.probes[i])))
                ++counts[child];
        for (int child = 0; child < STRIP; ++child) level.children[child].make_room(counts[child]);
    }

    void plan(int index, const Near &near, size_t depth) {
        const int64_t most = frame.work(near.count, tree.cells[index].size);
        if (!index || (tree.cells[index].n_children && most > WORK_OF_A_TASK)) {
            auto visit = [&](int child, const Near &own) { plan(child, own, depth + 1); };
            const int64_t spent = for_children(index, near, top_levels, depth, visit);
            work += spent;
            return;
        }
        const Size size = tree.cells[index].size;
        const Size step = PANEL_LANES * (1 + size / PANEL_LANES * WORK_OF_A_TASK / most);
        if (!Query::TAKES_PARTS || most <= WORK_OF_A_TASK) return add_task(index, 0, size, near);
        for (Size first = 0; first < size; first += step)
            add_task(index, first, std::min(first + step, size), near);
    }

    void add_task(int index, Size first, Size end, const Near &near) {
        if (n_tasks == tasks.size()) tasks.emplace_back();
        Task &task = tasks[n_tasks++];
        task.cell = index, task.first = first, task.end = end;
        task.near.make_room(task.near.count = near.count);
        std::copy_n(near.probes.begin(), near.count, task.near.probes.begin());
        std::copy_n(near.lengths.begin(), near.count, task.near.lengths.begin());
        const int64_t room = n_tasks < ENOUGH_TASKS ? WORK_OF_A_LONG_BATCH : WORK_OF_A_BATCH;
        planned += frame.work(near.count, end - first);
        if (planned > room || n_tasks == MOST_TASKS) run_batch();
    }

    void descend(int index, Near &near, Task &task, size_t depth) const {
        thread_local std::deque<Level> levels;  // one for each task would take 100 MB
        if (!tree.cells[index].n_children) {
            if constexpr (!Query::TAKES_PARTS) query.visit(index, near, task.output);
            else if (depth) query.visit(index, near, task.output, 0, tree.cells[index].size);
            else query.visit(index, near, task.output, task.first, task.end);
            return;
        }
        auto visit = [&](int child, Near &own) { descend(child, own, task, depth + 1); };
        const int64_t spent = for_children(index, near, levels, depth, visit);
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

}  // namespace balltree
