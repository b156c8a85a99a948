// A network with its nodes renumbered, so that near ones have near numbers. It is only read.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "pages.hpp"
#include "threads.hpp"

namespace graph {

using kernels::Threads;
using std::vector;
using Row = int64_t;
constexpr double UNREACHED = std::numeric_limits<double>::infinity();

// Searches jump about in these, and large pages spare most of the misses of the address cache.
template <class T> void fill_large(vector<T> &values, size_t size, T value = {}) {
    kcenter::reserve_in_large_pages(values, size), values.assign(size, value);
}

struct __attribute__((packed, aligned(4))) Edge {
    double cost;
    int head;
};

struct Edges {
    static constexpr int FEW_EDGES = 16;

    vector<uint32_t> starts{0};  // by node
    vector<Edge> list;

    struct Range {
        const Edge *first, *last;
        const Edge *begin() const { return first; }
        const Edge *end() const { return last; }
    };

    int n_nodes() const { return starts.size() - 1; }
    Range of(int node) const {
        return {list.data() + starts[node], list.data() + starts[node + 1]};
    }

    Edges turned() const {
        Edges back;
        fill_large(back.starts, starts.size() + 1), fill_large(back.list, list.size());
        for (const Edge &edge : list) ++back.starts[edge.head + 2];
        std::partial_sum(back.starts.begin(), back.starts.end(), back.starts.begin());
        for (int node = 0; node < n_nodes(); ++node)
            for (const Edge &edge : of(node))
                back.list[back.starts[edge.head + 1]++] = {edge.cost, node};
        back.starts.pop_back();
        return back;
    }

    // None is parallel to another, and a node's heads ascend by their `ranks`.
    bool is_symmetric(const vector<int> &ranks) const {
        const auto is_before = [&](Edge edge, int node) { return ranks[edge.head] < ranks[node]; };
        int64_t balance = 0;  // of the edges that lead up, against those that lead down
        for (int node = 0; node < n_nodes(); ++node)
            for (const Edge &edge : of(node)) {
                balance += (edge.head > node) - (edge.head < node);
                if (edge.head <= node) continue;
                auto [back, end] = of(edge.head);
                if (end - back > FEW_EDGES) back = std::lower_bound(back, end, node, is_before);
                while (back < end && back->head != node) ++back;
                if (back == end || back->cost != edge.cost) return false;
            }
        return !balance;
    }
};

// The samples or the candidates. Their places are in the order of their nodes.
struct Sites {
    vector<int> nodes, places;  // by row
    vector<int> rows, node_at;  // by place
    vector<int> firsts;         // by node: its first place

    void take(const Row *given, Row count, const vector<int> &numbers) {
        nodes.resize(count), places.resize(count), rows.resize(count);
        firsts.assign(numbers.size() + 2, 0);
        for (Row row = 0; row < count; ++row) ++firsts[(nodes[row] = numbers[given[row]]) + 2];
        std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
        for (Row row = 0; row < count; ++row) rows[places[row] = firsts[nodes[row] + 1]++] = row;
        for (int row : rows) node_at.push_back(nodes[row]);
    }

    int size() const { return rows.size(); }
};

class Roads {
public:
    Edges forward;  // from centres to samples
    Sites samples, candidates;
    bool is_symmetric = false, is_pairs = false;
    bool has_one_root = true;  // the first candidate reaches every node
    double typical_cost = 1;

    // A table of pairs has edges only from its candidates to its samples.
    void load(int n_nodes, const int *starts, const int *heads, const double *costs,
              const Row *of_samples, Row n_samples, const Row *of_candidates, Row n_candidates,
              bool has_pairs, const Threads &threads) {
        const vector<int> order = in_clumps(n_nodes, starts, heads, of_candidates[0]);
        threads.spend(10 * int64_t(starts[n_nodes]));
        vector<int> numbers(n_nodes);
        for (int number = 0; number < n_nodes; ++number) numbers[order[number]] = number;
        fill_large(forward.starts, n_nodes + 1), fill_large(forward.list, starts[n_nodes]);
        for (int number = 0; number < n_nodes; ++number) {
            uint32_t place = forward.starts[number];
            if (number + 2 * AHEAD < n_nodes) {
                const int first = starts[order[number + AHEAD]];
                __builtin_prefetch(starts + order[number + 2 * AHEAD]);
                __builtin_prefetch(heads + first), __builtin_prefetch(costs + first);
                __builtin_prefetch(costs + first + 5);
            }
            for (int at = starts[order[number]]; at < starts[order[number] + 1]; ++at)
                forward.list[place++] = {costs[at], heads[at]};
            forward.starts[number + 1] = place;
        }
        for (Edge &edge : forward.list) edge.head = numbers[edge.head];
        threads.spend(10 * int64_t(starts[n_nodes]));
        if (!(is_symmetric = forward.is_symmetric(order))) turned = forward.turned();
        threads.spend(10 * int64_t(starts[n_nodes]));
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
    static constexpr int AHEAD = 12;  // nodes; the caller's order is as good as random
    Edges turned, both_ways;

    // Each clump grows breadth first, from a neighbour of the latest that has one.
    vector<int> in_clumps(int n_nodes, const int *starts, const int *heads, int root) {
        vector<int> order, seeds{root};
        vector<bool> is_taken(n_nodes);
        order.reserve(n_nodes);
        for (int other = 0; int(order.size()) < n_nodes;) {
            if (seeds.empty()) seeds.push_back(other++), has_one_root = false;
            const int seed = seeds.back();
            seeds.pop_back();
            if (is_taken[seed]) continue;
            const size_t end = (order.size() / CLUMP + 1) * CLUMP;
            is_taken[seed] = true, order.push_back(seed);
            for (size_t next = order.size() - 1; next < order.size(); ++next)
                for (int at = starts[order[next]]; at < starts[order[next] + 1]; ++at) {
                    if (is_taken[heads[at]]) continue;
                    __builtin_prefetch(heads + starts[heads[at]]);
                    if (order.size() == end) seeds.push_back(heads[at]);
                    else is_taken[heads[at]] = true, order.push_back(heads[at]);
                }
        }
        return order;
    }

    void join_both_ways() {
        for (int node = 0; node < forward.n_nodes(); ++node) {
            for (const auto own : {forward.of(node), backward().of(node)})
                both_ways.list.insert(both_ways.list.end(), own.begin(), own.end());
            both_ways.starts.push_back(both_ways.list.size());
        }
    }

    void choose_typical_cost() {
        vector<double> some;
        const size_t step = forward.list.size() / COSTS_LOOKED_AT + 1;
        for (size_t at = 0; at < forward.list.size(); at += step)
            if (const double cost = forward.list[at].cost; cost > 0) some.push_back(cost);
        if (some.empty()) return;
        std::nth_element(some.begin(), some.begin() + some.size() / 2, some.end());
        typical_cost = std::max(some[some.size() / 2], 1e-300);
    }
};

}  // namespace graph
