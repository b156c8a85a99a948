// A network with its nodes renumbered, so that near ones have near numbers. It is only read.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "threads.hpp"

namespace graph {

using kernels::Threads;
using std::vector;
using Row = int64_t;
constexpr double UNREACHED = std::numeric_limits<double>::infinity();

struct Edges {
    vector<int64_t> starts{0};  // by node
    vector<int> heads;
    vector<double> costs;

    int n_nodes() const { return starts.size() - 1; }

    void append(const Edges &other, int node) {
        for (int64_t at = other.starts[node]; at < other.starts[node + 1]; ++at)
            heads.push_back(other.heads[at]), costs.push_back(other.costs[at]);
    }

    Edges turned() const {
        Edges back{vector<int64_t>(starts.size() + 1), heads, costs};
        for (int head : heads) ++back.starts[head + 2];
        std::partial_sum(back.starts.begin(), back.starts.end(), back.starts.begin());
        for (int node = 0; node < n_nodes(); ++node)
            for (int64_t at = starts[node]; at < starts[node + 1]; ++at) {
                const int64_t place = back.starts[heads[at] + 1]++;
                back.heads[place] = node, back.costs[place] = costs[at];
            }
        back.starts.pop_back();
        return back;
    }

    // Neither has parallel edges.
    bool equals(const Edges &other) const {
        if (starts != other.starts) return false;
        vector<std::pair<int, double>> last(n_nodes(), {-1, 0});
        for (int node = 0; node < n_nodes(); ++node) {
            for (int64_t at = starts[node]; at < starts[node + 1]; ++at)
                last[heads[at]] = {node, costs[at]};
            for (int64_t at = starts[node]; at < starts[node + 1]; ++at)
                if (last[other.heads[at]] != std::pair{node, other.costs[at]}) return false;
        }
        return true;
    }
};

// The samples or the candidates. Their places are in the order of their nodes.
struct Sites {
    vector<int> nodes, places;  // by row
    vector<int> rows;           // by place
    vector<int> firsts;         // by node: its first place

    void take(const Row *given, Row count, const vector<int> &numbers) {
        nodes.resize(count), places.resize(count), rows.resize(count);
        firsts.assign(numbers.size() + 2, 0);
        for (Row row = 0; row < count; ++row) ++firsts[(nodes[row] = numbers[given[row]]) + 2];
        std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
        for (Row row = 0; row < count; ++row) rows[places[row] = firsts[nodes[row] + 1]++] = row;
    }

    int size() const { return rows.size(); }
    int node_at(int place) const { return nodes[rows[place]]; }
};

class Roads {
public:
    Edges forward;  // from centres to samples
    Sites samples, candidates;
    bool is_symmetric = false, is_pairs = false;
    double typical_cost = 1;

    // A table of pairs has edges only from its candidates to its samples.
    void load(int n_nodes, const int64_t *starts, const int *heads, const double *costs,
              const Row *of_samples, Row n_samples, const Row *of_candidates, Row n_candidates,
              bool has_pairs, const Threads &threads) {
        const vector<int> order = in_clumps(n_nodes, starts, heads);
        threads.spend(10 * starts[n_nodes]);
        vector<int> numbers(n_nodes);
        for (int number = 0; number < n_nodes; ++number) numbers[order[number]] = number;
        forward.starts.resize(n_nodes + 1);
        forward.heads.resize(starts[n_nodes]), forward.costs.resize(starts[n_nodes]);
        for (int number = 0; number < n_nodes; ++number) {
            int64_t place = forward.starts[number];
            for (int64_t at = starts[order[number]]; at < starts[order[number] + 1]; ++at, ++place)
                forward.heads[place] = numbers[heads[at]], forward.costs[place] = costs[at];
            forward.starts[number + 1] = place;
        }
        threads.spend(10 * starts[n_nodes]);
        turned = forward.turned();
        if ((is_symmetric = turned.equals(forward))) turned = Edges();
        threads.spend(10 * starts[n_nodes]);
        samples.take(of_samples, n_samples, numbers);
        candidates.take(of_candidates, n_candidates, numbers);
        if ((is_pairs = has_pairs)) join_both_ways();
        choose_typical_cost();
    }

    const Edges &backward() const { return is_symmetric ? forward : turned; }

    // Along these, samples have distances from one another, by which they can be spread.
    const Edges &between_samples() const { return is_pairs ? both_ways : forward; }
    const Edges &between_samples_backward() const { return is_pairs ? both_ways : backward(); }

private:
    static constexpr size_t CLUMP = 64, COSTS_LOOKED_AT = 1000;
    Edges turned, both_ways;

    // Each clump grows breadth first, from a neighbour of the latest that has one.
    static vector<int> in_clumps(int n_nodes, const int64_t *starts, const int *heads) {
        vector<int> order, seeds(n_nodes);
        vector<bool> is_taken(n_nodes);
        order.reserve(n_nodes);
        std::iota(seeds.rbegin(), seeds.rend(), 0);
        while (!seeds.empty()) {
            const int seed = seeds.back();
            seeds.pop_back();
            if (is_taken[seed]) continue;
            const size_t end = (order.size() / CLUMP + 1) * CLUMP;
            is_taken[seed] = true, order.push_back(seed);
            for (size_t next = order.size() - 1; next < order.size(); ++next)
                for (int64_t at = starts[order[next]]; at < starts[order[next] + 1]; ++at) {
                    if (is_taken[heads[at]]) continue;
                    if (order.size() == end) seeds.push_back(heads[at]);
                    else is_taken[heads[at]] = true, order.push_back(heads[at]);
                }
        }
        return order;
    }

    void join_both_ways() {
        for (int node = 0; node < forward.n_nodes(); ++node) {
            both_ways.append(forward, node), both_ways.append(backward(), node);
            both_ways.starts.push_back(both_ways.heads.size());
        }
    }

    void choose_typical_cost() {
        vector<double> some;
        const size_t step = forward.costs.size() / COSTS_LOOKED_AT + 1;
        for (size_t at = 0; at < forward.costs.size(); at += step)
            if (forward.costs[at] > 0) some.push_back(forward.costs[at]);
        if (some.empty()) return;
        std::nth_element(some.begin(), some.begin() + some.size() / 2, some.end());
        typical_cost = std::max(some[some.size() / 2], 1e-300);
    }
};

}  // namespace graph
