// Range search on a ball tree: finds the rows within each probe's (query point's) radius.
#pragma once

#include <functional>

#include "records.hpp"
#include "walk.hpp"

namespace balltree {

class Scan {
public:
    int64_t n_pairs = 0;  // the pairs found so far

    // The radii are in the engine's unit.
    Scan(const Tree &tree, const Source &source, const vector<Row> &rows,
         const vector<double> &radii, Exact exact, Threads threads)
        : tree(tree), frame(tree.frame), exact(exact), threads(threads), radii(radii),
          stretch(1 + 2 * frame.gamma()), bounds(rows.size()), lengths(rows.size()) {
        probes.load(frame, source, rows);
        for (size_t i = 0; i < rows.size(); ++i) set_bound(i, radii[i] / frame.unit);
        threads.spend(rows.size() * (20 + frame.features));
    }

    // Append to each probe's ball the labels of its rows, except negative ones; or else the rows.
    void list(const int32_t *labels, vector<int> *balls);

    // Flag each probe that has some row within its radius.
    void mark(uint8_t *has_any);

    // See Index.find_heaviest. All rows of a panel count in one group, chosen by its first row.
    void find_heaviest(const int64_t *weights, int groups, Load *heaviest);

    // List the rows with their rough distances, for `BallCache`. A probe with more than `share`
    // rows shrinks its radius, but not below `needed`.
    void keep(const vector<double> &needed, size_t share, Neighbours *kept);

private:
    static constexpr int FEW_LANES = 8;      // up to this many loads are added without SIMD
    static constexpr size_t SOME_ROWS = 32;  // the sample from which `thin_out` estimates a radius

    struct Hit {
        int probe;
        uint64_t mask;
    };
    // In `find_heaviest`, a probe whose ball contains a whole cell stops there, and is noted here.
    struct Enclosure {
        vector<int> probes;
        int64_t weight = 0;    // of these probes, and of those that stopped at ancestors
        int64_t heaviest = 0;  // the greatest load in the cell
        uint32_t row = 0;      // the row that has this load

        void note(int64_t load, uint32_t of) {
            if (load > heaviest) heaviest = load, row = of;
        }
    };
    struct Segment {
        int leaf;
        Size start, lanes, n_hits, n_distances;  // the counts are running totals of the output
        double slack;
    };
    struct Found {
        const uint32_t *rows;
        int leaf, lanes;
        const Hit *first, *last;
        const float *distances;
        double slack;
    };

    struct Output {
        vector<Segment> segments;
        vector<Hit> hits;
        vector<float> distances, low, high, sums;
        vector<uint64_t> masks;
        vector<int> enclosing;
        int64_t work = 0;
    };
    using Take = std::function<int64_t(const Found &)>;  // it returns its work

    struct Query {
        static constexpr bool TAKES_PARTS = true;
        using Output = Scan::Output;

        Scan &scan;
        Take take;

        float limit(int cell, float) const { return scan.tree.cells[cell].reach * scan.stretch; }
        float radius(int probe) const { return scan.lengths[probe]; }

        void visit(int leaf, Near &near, Output &out, Size first, Size end) const {
            scan.visit(leaf, near, out, first, end);
        }

        void settle(int parent, int cell, Near &near) const {
            if (scan.sample_weights) scan.set_aside(parent, cell, near);
        }

        void merge(Output &out) {
            Size n_hits = 0, n_distances = 0;
            for (const Segment &own : out.segments) {
                const Hit *first = &out.hits[n_hits], *last = out.hits.data() + own.n_hits;
                for (const Hit *hit = first; hit < last; ++hit)
                    scan.n_pairs += __builtin_popcountll(hit->mask);
                out.work += take(Found{&scan.tree.rows[own.start], own.leaf, int(own.lanes), first,
                                       last, out.distances.data() + n_distances, own.slack});
                n_hits = own.n_hits, n_distances = own.n_distances;
            }
            out.segments.clear(), out.hits.clear(), out.distances.clear();
        }
    };

    const Tree &tree;
    const Frame &frame;
    const Exact exact;
    const Threads threads;
    Probes probes;
    vector<double> radii;
    const double stretch;
    vector<double> bounds;  // the radii in the frame
    vector<float> lengths;  // the same as lengths, enlarged to allow for rounding
    bool keeps_distances = false;
    const int64_t *sample_weights = nullptr;
    vector<Enclosure> enclosures;  // by cell

    void run(Take take);

    void set_bound(int probe, double bound) {
        bounds[probe] = bound, lengths[probe] = frame.length_of(bound) * stretch;
    }

    size_t thin_out(int probe, double needed, size_t share, Neighbours &own) {
        auto &listed = own.listed;
        if (listed.size() <= share) return share;
        float some[SOME_ROWS];
        for (size_t i = 0; i < SOME_ROWS; ++i)
            some[i] = listed[i * listed.size() / SOME_ROWS].rough;
        float *last = some + share * SOME_ROWS / listed.size();
        std::nth_element(some, last, some + SOME_ROWS);
        radii[probe] = std::clamp(*last * frame.unit, needed, radii[probe]);
        set_bound(probe, radii[probe] / frame.unit);
        const double limit = bounds[probe] + own.slack;
        size_t size = 0;
        for (auto row : listed) listed[size] = row, size += row.rough <= limit;
        listed.resize(size);
        return std::max(size, share);
    }

    bool encloses(int probe, float length, const Cell &cell) const {
        return (length + cell.reach) * float(stretch * stretch * stretch) < lengths[probe];
    }

    // Move the probes that enclose an inner cell to its `Enclosure`. Leaves are too many for that.
    void set_aside(int parent, int index, Near &near) {
        const Cell &cell = tree.cells[index];
        Enclosure &own = enclosures[index];
        own.weight = enclosures[parent].weight;
        if (!cell.n_children) return;
        for (Size i = 0, count = std::exchange(near.count, 0); i < count; ++i) {
            const int probe = near.probes[i];
            if (!encloses(probe, near.lengths[i], cell)) near.add(probe, near.lengths[i]);
            else own.probes.push_back(probe), own.weight += sample_weights[probe];
        }
        own.note(own.weight, tree.rows[cell.start]);
    }

    void answer_enclosing(int groups, Load *heaviest) {
        for (int index = tree.cells.size() - 1; index > 0; --index) {
            const Cell &cell = tree.cells[index];
            Enclosure &own = enclosures[index];
            for (int child = cell.first_child; child < cell.first_child + cell.n_children; ++child)
                own.note(enclosures[child].heaviest, enclosures[child].row);
            for (int probe : own.probes) {
                Load &best = heaviest[Size(probe) * groups + own.row % groups];
                if (own.heaviest > best.weight) best = {own.row, own.heaviest};
            }
            if (!own.probes.empty()) threads.spend(10 * own.probes.size());
        }
        threads.spend(5 * tree.cells.size());
    }

    // Set aside the probes whose ball contains the leaf. Returns how many others need distances.
    Size set_limits(const Cell &leaf, Near &near, double slack, Output &out) const {
        Size n_open = 0;
        out.low.resize(near.probes.size()), out.high.resize(near.probes.size());
        out.enclosing.clear();
        for (Size i = 0; i < near.count; ++i) {
            const int probe = near.probes[i];
            const float length = near.lengths[i];
            if (!keeps_distances && encloses(probe, length, leaf)) {
                out.enclosing.push_back(probe);
                continue;
            }
            const double limit = bounds[probe] - frame.offset(length);
            near.probes[n_open] = probe, near.lengths[n_open] = length;
            out.low[n_open] = limit - slack, out.high[n_open++] = limit + slack;
        }
        return n_open;
    }

    void visit(int index, Near &near, Output &out, Size first, Size end) const {
        const Cell &leaf = tree.cells[index];
        const double slack = probes.slack_in(frame, leaf, near);
        const Size count = set_limits(leaf, near, slack, out);
        const Layout layout = tree.layout_of(leaf);
        const Chosen chosen = probes.choose(layout, near.probes.data(), count);
        if (keeps_distances) out.sums.resize(near.probes.size() * PANEL_LANES);
        out.work += 100 + 5 * near.count;
        for (; first < end; first += PANEL_LANES) {
            const int lanes = Tree::lanes_of(leaf, first);
            const uint64_t present = ~uint64_t(0) >> (PANEL_LANES - lanes);
            const Panel panel = tree.panel_of(leaf, first);
            const size_t n_hits = out.hits.size();
            out.masks.assign(2 * count, 0);
            uint64_t *sure = out.masks.data(), *maybe = sure + count;
            float *sums = keeps_distances ? out.sums.data() : nullptr;
            const Masks masks{out.low.data(), out.high.data(), sure, maybe, sums};
            measure(layout.norm, panel, chosen, masks);
            out.work += 50 + frame.work(count, panel.width);
            for (int probe : out.enclosing) out.hits.push_back({probe, present});
            for (Size i = 0; i < count; ++i) {
                uint64_t mask = maybe[i] & present;
                if (!mask) continue;
                if (keeps_distances)
                    FOR_LANES(lane, mask) out.distances.push_back(
                        sums[i * PANEL_LANES + lane] + frame.offset(near.lengths[i]));
                else if (mask & ~sure[i])
                    mask ^= misses(near.probes[i], leaf.start + first, mask & ~sure[i], out);
                if (mask) out.hits.push_back({near.probes[i], mask}), out.work += 8;
            }
            if (out.hits.size() > n_hits)
                out.segments.push_back({index, leaf.start + first, lanes, Size(out.hits.size()),
                                         Size(out.distances.size()), slack});
        }
    }

    uint64_t misses(int probe, Size start, uint64_t doubts, Output &out) const {
        uint64_t beyond = 0;
        FOR_LANES(lane, doubts) {
            const double distance = exact(probes.rows[probe], tree.rows[start + lane]);
            beyond |= uint64_t(distance > radii[probe]) << lane;
            out.work += 100 + 2 * frame.features;
        }
        return beyond;
    }
};

// The probe's exact nearest neighbour in the tree, with its distance. Ties go to the first row.
std::pair<double, Row> find_nearest(const Tree &tree, const Source &source, Row probe, Exact exact,
                                    Threads threads);

}  // namespace balltree
