// Farthest-first traversal, exact, and in batches.
//
// A batch starts from a shortlist of the farthest samples. One scan finds which of them can bring
// which nearer, and the traversal then runs within the list, for as long as no other is farther.
#pragma once

#include <queue>
#include <unordered_set>

#include "owners.hpp"
#include "scan.hpp"

namespace pivots {

class Traversal {
public:
    vector<Row> centers;  // at least one; the caller appends each sample that it is given

    Traversal(const Tree &tree, Exact exact, Threads threads)
        : tree(tree), exact(exact), threads(threads), owners(tree, tree.source, exact, {}, threads),
          buffer(2 * tree.frame.features) {}

    // The farthest sample from the centres, with its distance.
    std::pair<double, Row> next() {
        for (size_t size = SHORTEST + centers.size() / CENTERS_PER_LISTED; batch.empty(); size *= 2)
            run_batch(shortlist(size));
        const auto farthest = batch.front();
        batch.pop_front();
        return farthest;
    }

    // Once `next` has been stopped: one of the last shortlist, or -1.
    Row guess() {
        if (spare.empty()) return -1;
        const Row row = spare.front();
        spare.pop_front();
        return row;
    }

private:
    static constexpr size_t SHORTEST = 128, CENTERS_PER_LISTED = 2;
    static constexpr double LEAST_STEP = 1e-3, MOST_STEP = 0.5;

    const Tree &tree;
    const Exact exact;
    const Threads threads;
    Owners owners;
    vector<double> buffer;
    std::deque<std::pair<double, Row>> batch;
    std::deque<Row> spare;
    double floor = INFINITY;  // no sample outside the shortlist is farther
    double step = 0.1;        // the share by which the next search goes below that

    // Each has the exact distance to its centre as its `most`.
    vector<Far> &shortlist(size_t size) {
        vector<Far> &far = owners.far;
        owners.set_centers(centers);
        do {
            floor = std::min(floor, owners.most());
            floor = step < 1 && floor > 0 ? floor * (1 - step) : -1;
            owners.find(floor);
            step *= far.size() < size / 4 ? 2 : far.size() < size ? 1.3 : far.size() > 3 * size ? 0.6 : 1;
        } while (far.size() < size / 4 && floor >= 0);
        step = std::clamp(step, LEAST_STEP, MOST_STEP);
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
            const double distance = catch_up(rows[-negated], balls[-negated], chosen, known);
            queue.pop();
            if (distance < known) queue.push({distance, negated});
            else batch.push_back({distance, rows[-negated]}), chosen.insert(rows[-negated]);
        }
        for (spare.clear(); !queue.empty(); queue.pop()) spare.push_back(rows[-queue.top().second]);
    }

    // The chosen leave the ball, once they have been measured.
    double catch_up(Row row, vector<int> &ball, const std::unordered_set<Row> &chosen, double known) {
        const size_t size = ball.size();
        auto is_measured = [&](uint32_t other) {
            if (!chosen.count(other)) return false;
            known = std::min(known, exact.between(exact.context, other, row, buffer.data()));
            return true;
        };
        ball.erase(std::remove_if(ball.begin(), ball.end(), is_measured), ball.end());
        threads.spend(100 + 10 * size + (size - ball.size()) * 2 * tree.frame.features);
        return known;
    }
};

}  // namespace pivots
