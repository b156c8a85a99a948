// Exact farthest-first traversal on a ball tree, in batches; and a quicker, approximate one.
//
// A batch starts from a shortlist of the farthest samples. One range search finds their neighbours.
// The traversal then runs within the shortlist, for as long as no sample outside it can be farther.
#pragma once

#include <queue>
#include <unordered_set>

#include "assignment.hpp"
#include "scan.hpp"

namespace balltree {

class Traversal {
public:
    vector<Row> centers;  // at least one; the caller appends each sample that it is given

    Traversal(const Tree &tree, Exact exact, Threads threads)
        : tree(tree), exact(exact), threads(threads),
          owners(tree, tree.source, exact, {}, threads) {}

    void resume(const Traversal &other) { owners.copy(other.owners), step = other.step; }

    // The farthest sample from the centres, with its distance.
    std::pair<double, Row> next() {
        for (size_t size = SHORTEST + centers.size() / CENTERS_PER_LISTED; batch.empty(); size *= 2)
            run_batch(shortlist(size));
        const auto farthest = batch.front();
        batch.pop_front();
        return farthest;
    }

    // Append up to `count` samples that are far from the centres and from each other. This is
    // several times quicker than the exact order.
    void spread(size_t count) {
        const size_t goal = centers.size() + count;
        for (size_t before = 0; before < centers.size() && centers.size() < goal - count / 4;) {
            vector<const Far *> far;
            before = centers.size();
            lower_floor(LISTED_PER_SPREAD * (goal - before), [&](size_t size) {
                return (far = owners.spread_far(std::max(floor, 0.0), size)).size();
            });
            choose_separated(far, goal);
        }
    }

private:
    static constexpr size_t SHORTEST = 128, CENTERS_PER_LISTED = 2, LISTED_PER_SPREAD = 4;
    static constexpr double LEAST_STEP = 1e-3, MOST_STEP = 0.5;

    const Tree &tree;
    const Exact exact;
    const Threads threads;
    Assignment owners;
    std::deque<std::pair<double, Row>> batch;
    double floor = INFINITY;  // no sample outside the shortlist is farther
    double step = 0.1;        // the next search lowers the floor by this fraction

    // Lower the floor until at least a quarter of `size` samples are counted above it.
    template <class Count> void lower_floor(size_t size, Count count_far) {
        size_t count = 0;
        owners.set_centers(centers);
        do {
            floor = std::min(floor, owners.most());
            floor = step < 1 && floor > 0 ? floor * (1 - step) : -1;
            owners.find(floor), count = count_far(3 * size + 1);
            step *= count < size / 4 ? 2 : count < size ? 1.3 : count > 3 * size ? 0.6 : 1;
        } while (count < std::max<size_t>(size / 4, 1) && floor >= 0);
        step = std::clamp(step, LEAST_STEP, MOST_STEP);
    }

    // Choose centres, farthest first, that are farther apart than the last sample's distance.
    void choose_separated(vector<const Far *> &far, size_t goal) {
        auto is_farther = [](const Far *a, const Far *b) { return a->least > b->least; };
        std::stable_sort(far.begin(), far.end(), is_farther);
        vector<Row> rows;
        for (const Far *own : far) rows.push_back(own->row);
        if (rows.empty()) return;
        const Tree near(tree.frame, tree.source, rows, threads);
        const vector<double> spacing(rows.size(), far.back()->least);
        vector<vector<int>> balls(rows.size());
        Scan(near, tree.source, rows, spacing, exact, threads).list(nullptr, balls.data());
        threads.spend((200 + near.frame.work(1, 500)) * rows.size());
        std::unordered_set<Row> barred;
        vector<const Far *> taken;
        for (size_t i = 0; i < rows.size() && centers.size() + taken.size() < goal; ++i) {
            if (barred.count(rows[i])) continue;
            taken.push_back(far[i]), floor = far[i]->most;
            for (uint32_t row : balls[i]) barred.insert(row);
        }
        std::sort(taken.begin(), taken.end());  // by the tree, so that neighbours share the cache
        for (const Far *own : taken) centers.push_back(own->row);
    }

    // The farthest samples. Each one's `most` is the exact distance to its centre.
    vector<Far> &shortlist(size_t size) {
        vector<Far> &far = owners.far;
        lower_floor(size, [&](size_t) { return far.size(); });
        auto is_farther = [](const Far &a, const Far &b) {
            return std::pair(a.most, b.row) > std::pair(b.most, a.row);
        };
        if (far.size() > size) {
            std::nth_element(far.begin(), far.begin() + size, far.end(), is_farther);
            floor = std::max(floor, far[size].least);
            auto is_near = [&](const Far &own) { return own.most < floor; };
            threads.spend(10 * far.size());
            far.erase(std::remove_if(far.begin(), far.end(), is_near), far.end());
        }
        for (Far &own : far) own.most = owners.cost_at_center(own);
        std::sort(far.begin(), far.end(), is_farther);
        if (far.size() > size) floor = std::max(floor, far[size].most), far.resize(size);
        return far;
    }

    void run_batch(const vector<Far> &far) {
        vector<Row> rows, both = centers;
        vector<double> distances;
        for (const Far &own : far) rows.push_back(own.row), distances.push_back(own.most);
        both.insert(both.end(), rows.begin(), rows.end());
        const Tree near(tree.frame, tree.source, both, threads);
        vector<vector<int>> balls(rows.size());
        Scan(near, tree.source, rows, distances, exact, threads).list(nullptr, balls.data());
        std::unordered_set<Row> chosen(centers.begin(), centers.end());
        std::priority_queue<std::pair<double, int>> queue;
        for (size_t i = 0; i < rows.size(); ++i) queue.push({distances[i], -int(i)});
        threads.spend((100 + near.frame.work(1, 2000)) * both.size());
        while (!queue.empty() && queue.top().first >= floor) {
            const auto [known, negated] = queue.top();
            const double distance = tighten(rows[-negated], balls[-negated], chosen, known);
            queue.pop();
            if (distance < known) queue.push({distance, negated});
            else batch.push_back({distance, rows[-negated]}), chosen.insert(rows[-negated]);
        }
    }

    // Lower a row's distance by the centres chosen in its ball, and remove them from the ball.
    double tighten(Row row, vector<int> &ball, const std::unordered_set<Row> &chosen,
                    double known) {
        const size_t size = ball.size();
        auto is_measured = [&](uint32_t other) {
            if (!chosen.count(other)) return false;
            known = std::min(known, exact(other, row));
            return true;
        };
        ball.erase(std::remove_if(ball.begin(), ball.end(), is_measured), ball.end());
        threads.spend(100 + 10 * size + (size - ball.size()) * 2 * tree.frame.features);
        return known;
    }
};

}  // namespace balltree
