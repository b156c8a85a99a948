// Finds the rows of a ball tree that are far from all centres, as the centres change a little.
//
// Most rows only have to be shown to be near some centre. Each row remembers its owner, the centre
// that showed it; without one, it tries centres until one is near enough. Each cell remembers an
// upper bound on its rows' distances, which holds until a centre near it is removed.
#pragma once

#include <tuple>
#include <unordered_map>

#include "rough.hpp"
#include "walk.hpp"

namespace balltree {

// Callbacks to `Costs`, which convert between distances and costs for weighted samples.
struct Weights {
    const double *by_row;  // or null
    void *context;
    double (*cost)(void *context, double weight, double distance);
    double (*reach)(void *context, double weight, double cost);
};

struct Far {
    Row row;
    int leaf, center;    // `center` is the nearest by rough distance
    double least, most;  // bounds on its cost
    Size first, last;    // a range of `Assignment::rivals` that has the true nearest centre
};

class Assignment {
public:
    vector<Far> far;  // in the order of the tree

    Assignment(const Tree &tree, Source source, Exact exact, Weights weights, Threads threads)
        : tree(tree), frame(tree.frame), source(source), exact(exact), weights(weights),
          threads(threads), hints(tree.rows.size()), memos(tree.cells.size()),
          is_center(source.count), stretch(1 + 2 * frame.gamma()) {}

    void set_centers(const vector<Row> &rows) {
        vector<Row> departed;
        for (Row row : centers.rows) is_center[row] = false;
        for (Row row : rows) is_center[row] = true;
        for (Row row : centers.rows)
            if (!is_center[row]) departed.push_back(row);
        centers.load(frame, source, rows);
        threads.spend(rows.size() * (20 + frame.features));
        Probes probes;
        probes.load(frame, source, departed);
        Invalidate query{*this};
        Walk(tree, probes, query, threads).run();
        merge_bounds();
    }

    // Start from the bounds of another assignment with the same tree, source and weights.
    void copy(const Assignment &other) {
        centers = other.centers, is_center = other.is_center;
        hints = other.hints, memos = other.memos;
        threads.spend(2 * hints.size());
    }

    // An upper bound on the cost of every row.
    double most() {
        if (memos[0].cost == INFINITY) assign();
        return memos[0].cost;
    }

    // List in `far` all rows that may cost more than this.
    void find(double cost, bool is_listed = true) {
        floor = cost, lists_far = is_listed, far.clear(), rivals.clear();
        Reassign query{*this};
        if (memos[0].cost > floor) Walk(tree, centers, query, threads).run();
        merge_bounds();
    }

    // Group the rows by nearest centre, and sort each group by distance. Both use rough distances.
    void gather(vector<vector<Row>> &groups) {
        std::unordered_map<Row, int> places;
        for (int i = centers.rows.size() - 1; i >= 0; --i) places[centers.rows[i]] = i;
        assign();
        vector<vector<std::pair<float, uint32_t>>> members(centers.rows.size());
        for (size_t i = 0; i < hints.size(); ++i) {
            const auto own = is_center[tree.rows[i]] ? Hint{tree.rows[i], -1} : hints[i];
            members[places[own.owner]].push_back({own.most, tree.rows[i]});
        }
        groups.assign(members.size(), {});
        for (size_t i = 0; i < members.size(); ++i) {
            threads.spend(80 * members[i].size());
            std::sort(members[i].begin(), members[i].end());
            for (auto member : std::exchange(members[i], {})) groups[i].push_back(member.second);
        }
    }

    // The `count` farthest rows above the cost, in order, with at most one for a leaf and centre.
    vector<const Far *> spread_far(double cost, size_t count) const {
        vector<const Far *> kept;
        vector<size_t> places(centers.rows.size());
        for (const Far &own : far) {
            if (own.least <= cost) continue;
            size_t &place = places[own.center];
            const bool is_first = !place || kept[place - 1]->leaf != own.leaf;
            if (is_first) kept.push_back(&own), place = kept.size();
            else if (own.least > kept[place - 1]->least) kept[place - 1] = &own;
        }
        const auto last = kept.begin() + std::min(count, kept.size());
        std::partial_sort(kept.begin(), last, kept.end(), [](auto a, auto b) {
            return std::pair(a->least, a->row) > std::pair(b->least, b->row);
        });
        kept.erase(last, kept.end());
        threads.spend(10 * far.size());
        return kept;
    }

    // Replace the row's centre and bounds by exact ones.
    void settle(Far &own) {
        vector<Row> near(&rivals[own.first], &rivals[own.first] + (own.last - own.first));
        if (frame.features >= FEATURES_TO_FILTER) keep_nearest(own.row, near);
        double least = INFINITY;
        for (Row center : near)
            if (const double distance = to(center, own.row); distance < least)
                least = distance, own.center = center;
        own.least = own.most = cost_of(own.row, least);
        threads.spend(near.size() * (10 + 2 * frame.features));
    }

    double cost_at_center(const Far &own) {
        threads.spend(100 + 2 * frame.features);
        return cost_of(own.row, to(own.center, own.row));
    }

private:
    static constexpr Size FIRST_CENTERS = 24, MOST_CENTERS = 192;  // tried in one round
    static constexpr Size FEATURES_TO_FILTER = 16;
    static constexpr size_t MANY_CENTERS = 30;  // "many" is more than one row in this number
    static constexpr Size PACKING_COST = 48;    // repacking a row costs this many distances

    struct Hint {
        uint32_t owner = 0;
        float most = INFINITY;  // bounds the distance to the owner, in the frame's unit
    };
    struct Memo {
        float length = INFINITY;  // bounds the length from any row of the cell to the centres
        double cost = INFINITY;
        Row owner = -1;           // if not -1, it owns the whole leaf and overrides the hints
    };

    struct Invalidate {
        static constexpr bool TAKES_PARTS = false;
        struct Output { int64_t work = 0; };
        Assignment &self;

        float limit(int cell, float) const {
            const float length = self.memos[cell].length;
            if (length == INFINITY && !self.tree.cells[cell].n_children) return NAN;
            return (length + self.tree.cells[cell].reach) * self.stretch;
        }
        float radius(int) const { return 0; }
        void visit(int leaf, Near &, Output &out) const { out.work += self.invalidate(leaf); }
        void merge(Output &) {}
    };

    struct Output {
        vector<Far> far;
        vector<int> rivals, open;
        vector<float> offsets, panel;
        vector<std::pair<float, int>> ranked;
        int64_t work = 0;
    };

    struct Reassign {
        static constexpr bool TAKES_PARTS = false;
        using Output = Assignment::Output;
        Assignment &self;

        // No farther centre can be the nearest to one of the cell's rows.
        float limit(int cell, float least) const {
            const float reach = self.tree.cells[cell].reach, stretch = self.stretch;
            if (!(self.memos[cell].cost > self.floor)) return NAN;
            return (std::min(least * stretch + reach, self.memos[cell].length) + reach) * stretch;
        }

        float radius(int) const { return 0; }
        void visit(int leaf, Near &near, Output &out) const { self.visit(leaf, near, out); }

        void merge(Output &out) {
            for (Far own : out.far) {
                own.first += self.rivals.size(), own.last += self.rivals.size();
                self.far.push_back(own);
            }
            self.rivals.insert(self.rivals.end(), out.rivals.begin(), out.rivals.end());
            out.far.clear(), out.rivals.clear();
        }
    };

    const Tree &tree;
    const Frame &frame;
    const Source source;  // of the centres
    const Exact exact;
    const Weights weights;
    const Threads threads;
    Probes centers;
    vector<Hint> hints;  // in the order of the tree
    vector<Memo> memos;
    vector<bool> is_center;
    vector<int> rivals;
    const double stretch;
    double floor = 0;
    bool lists_far = true;

    // Give each row its nearest centre.
    void assign() { find(-1, false); }

    double to(int center, Row row) const { return exact(centers.rows[center], row); }

    // Keep those of the centres that rough distances do not show to be farther than another.
    void keep_nearest(Row row, vector<Row> &near) const {
        vector<float> point(frame.features), rough(near.size());
        frame.place(tree.source, &row, 1, point.data());
        const RoughSide ours{{(const char *)point.data(), 4}, nullptr, 0, 1};
        const RoughSide theirs{{(const char *)centers.points.data(), 4}, near.data(), 0,
                               Size(near.size())};
        rough_distances<float>(frame.norm, frame.features, ours, theirs, rough.data(), 0);
        const float nearest = *std::min_element(rough.begin(), rough.end());
        const double least = frame.length_of(nearest) * stretch;
        const double shift = Frame::shift(frame.norm_of(point.data()) + least);
        const double limit = frame.distance_of((least + 2 * shift) * stretch);
        size_t size = 0;
        for (size_t i = 0; i < near.size(); ++i) near[size] = near[i], size += rough[i] <= limit;
        near.resize(size), threads.spend(rough.size() * (4 + frame.features / 16));
    }

    double cost_of(Row row, double distance) const {
        if (!weights.by_row) return distance;
        return weights.cost(weights.context, weights.by_row[row], distance);
    }

    static float above(double value) { return value * (1 + 0x1p-22); }

    void merge_bounds() {
        for (int index = tree.cells.size() - 1; index >= 0; --index) {
            const Cell &cell = tree.cells[index];
            if (cell.n_children) memos[index] = {0, 0};
            for (int child = cell.first_child; child < cell.first_child + cell.n_children; ++child)
                memos[index] = {std::max(memos[index].length, memos[child].length),
                                std::max(memos[index].cost, memos[child].cost)};
        }
        threads.spend(3 * tree.cells.size());
    }

    // Drop the leaf's bound if one of its owners is no longer a centre. Returns the work.
    int64_t invalidate(int index) {
        const Cell &leaf = tree.cells[index];
        Memo &memo = memos[index];
        const bool has_hints = memo.owner < 0 && memo.cost < INFINITY;
        bool holds = memo.owner < 0 || is_center[memo.owner];
        for (Size i = 0; has_hints && i < leaf.size; ++i)
            holds &= is_center[hints[leaf.start + i].owner];
        if (!holds) memo = {};
        return 50 + 2 * has_hints * leaf.size;
    }

    void visit(int index, Near &near, Output &out) {
        const Cell &leaf = tree.cells[index];
        const uint32_t *rows = &tree.rows[leaf.start];
        double heaviest = 0;
        for (Size i = 0; weights.by_row && i < leaf.size; ++i)
            heaviest = std::max(heaviest, weights.by_row[rows[i]]);
        const double enough =
            weights.by_row ? weights.reach(weights.context, heaviest, floor) : floor;
        const float *nearest = std::min_element(&near.lengths[0], &near.lengths[near.count]);
        const double enclosing = frame.distance_of((*nearest + leaf.reach) * stretch);
        out.work += 60 + near.count;
        if (enclosing * frame.unit <= enough) {
            const double cost = weights.by_row ? floor : enclosing * frame.unit;
            const Row owner = centers.rows[near.probes[nearest - &near.lengths[0]]];
            memos[index] = {above(frame.length_of(enclosing)), cost, owner};
            return;
        }
        Hint *own = &hints[leaf.start];
        out.open.resize(leaf.size);
        Size n_open = 0;
        // Testing whether a row is a centre misses the cache, so it pays only if many rows are.
        const bool rows_are_centers = source.values == tree.source.values &&
                                      source.count == tree.source.count &&
                                      centers.rows.size() * MANY_CENTERS > hints.size();
        for (Size i = 0; i < leaf.size; ++i) {
            own[i].most = is_center[own[i].owner] ? own[i].most : INFINITY;
            if (rows_are_centers && is_center[rows[i]]) own[i] = {rows[i], 0};
            out.open[n_open] = i, n_open += own[i].most * frame.unit > enough;
        }
        out.open.resize(n_open), out.work += 4 * leaf.size;
        if (n_open) reassign(index, near, enough, out);
        Memo memo{0, 0};
        for (Size i = 0; i < leaf.size; ++i) memo.length = std::max(memo.length, own[i].most);
        for (Size i = 0; weights.by_row && i < leaf.size; ++i)
            memo.cost = std::max(memo.cost, cost_of(rows[i], own[i].most * frame.unit));
        if (weights.by_row) out.work += 20 * leaf.size;
        else memo.cost = memo.length * frame.unit;
        memos[index] = {above(frame.length_of(memo.length)), memo.cost};
    }

    // Put the centres nearest to the leaf first, since they settle most rows.
    void rank(Near &near, Output &out) const {
        out.offsets.resize(near.count);
        if (near.count > 2 * FIRST_CENTERS) {
            auto &ranked = out.ranked;
            ranked.resize(near.count);
            for (Size i = 0; i < near.count; ++i) ranked[i] = {near.lengths[i], near.probes[i]};
            std::nth_element(ranked.begin(), ranked.begin() + FIRST_CENTERS, ranked.end());
            for (Size i = 0; i < near.count; ++i)
                std::tie(near.lengths[i], near.probes[i]) = ranked[i];
            out.work += 12 * near.count;
        }
        for (Size i = 0; i < near.count; ++i) out.offsets[i] = frame.offset(near.lengths[i]);
    }

    // Try centres on the open (still too far) rows, and repack those when that saves work.
    void reassign(int index, Near &near, double enough, Output &out) {
        const Cell &leaf = tree.cells[index];
        const Layout layout = tree.layout_of(leaf);
        const double slack = centers.slack_in(frame, leaf, near);
        const Size first_rival = out.rivals.size(), last_rival = first_rival + near.count;
        const Size n_far = out.far.size();
        rank(near, out);
        vector<int> &open = out.open;
        float least[Tree::LARGEST_LEAF + PANEL_LANES];
        int nearest[Tree::LARGEST_LEAF + PANEL_LANES] = {};
        vector<int> lanes(leaf.size);  // the row in each
        std::iota(lanes.begin(), lanes.end(), 0);
        std::fill(std::begin(least), std::end(least), INFINITY);
        const float *panels = tree.panel_of(leaf, 0).values;
        for (Size seen = 0, step = FIRST_CENTERS; seen < near.count && !open.empty();) {
            const Size spared = Layout::width_for(lanes.size()) - Layout::width_for(open.size());
            if (spared * (near.count - seen) > Size(open.size()) * PACKING_COST) {
                for (size_t i = 0; i < open.size(); ++i) {
                    lanes[i] = lanes[open[i]], least[i] = least[open[i]];
                    nearest[i] = nearest[open[i]], open[i] = i;
                }
                lanes.resize(open.size()), panels = repack(leaf, lanes, out);
            }
            const Size count = near.count - seen < 2 * step ? near.count - seen : step;
            const Chosen chosen = centers.choose(layout, &near.probes[seen], count);
            for (Size first = 0; first < Size(lanes.size()); first += PANEL_LANES) {
                const Size left = lanes.size() - first;
                const int width = Layout::width_for(std::min<Size>(left, PANEL_LANES));
                measure(layout.norm, {panels + layout.size_of(first), width}, chosen,
                        Least{&out.offsets[seen], least + first, nearest + first});
                out.work += 50 + frame.work(count, width);
            }
            Size n_open = 0;
            for (int lane : open) {
                Hint &hint = hints[leaf.start + lanes[lane]];
                hint = {uint32_t(centers.rows[nearest[lane]]), above(least[lane] + slack)};
                open[n_open] = lane, n_open += hint.most * frame.unit > enough;
            }
            out.work += 4 * open.size();
            open.resize(n_open), seen += count, step = std::min(2 * step, MOST_CENTERS);
        }
        if (!lists_far) return;
        for (int lane : open) {
            const Row row = tree.rows[leaf.start + lanes[lane]];
            const double most = cost_of(row, hints[leaf.start + lanes[lane]].most * frame.unit);
            if (most <= floor) continue;
            const double low = cost_of(row, std::max(least[lane] - slack, 0.0) * frame.unit);
            out.far.push_back({row, index, nearest[lane], low, most, first_rival, last_rival});
        }
        out.work += 20 * open.size();
        if (Size(out.far.size()) > n_far)
            out.rivals.insert(out.rivals.end(), &near.probes[0], &near.probes[near.count]);
    }

    const float *repack(const Cell &leaf, const vector<int> &rows, Output &out) const {
        const Layout layout = tree.layout_of(leaf);
        const Size count = rows.size();
        out.panel.resize(layout.size_of(count));
        for (Size i = 0; i < count; ++i) {
            const Size first = i & -PANEL_LANES;
            const int width = Layout::width_for(std::min<Size>(count - first, PANEL_LANES));
            const Panel from = tree.panel_of(leaf, rows[i] & -PANEL_LANES);
            float *to = &out.panel[layout.size_of(first) + i - first];
            for (Size at = 0; at <= layout.words; ++at)
                to[at * width] = from.values[at * from.width + rows[i] % PANEL_LANES];
        }
        out.work += count * (8 + frame.features);
        return out.panel.data();
    }
};

}  // namespace balltree
