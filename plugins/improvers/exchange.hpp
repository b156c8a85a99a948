// Weighted local search for K sets that cover every element, on lists of neighbours.
//
// A step takes an uncovered element, and makes the best exchange of a chosen set for one that has
// it. Only the sets around that element are looked at, so the cost does not grow with K.
//
// With outliers, an element has a size: the samples that it stands for. Its weight is then a level
// times that size. The levels have a cap, so that a few elements can stay uncovered for good.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "../draws.hpp"

class Exchange {
public:
    using Lists = std::vector<std::vector<int>>;

    std::vector<int> centers;    // the set of each cluster
    std::vector<int> uncovered;
    int64_t steps = 0, outliers = 0;

    void start(const Lists &ball_lists, const Lists &signature_lists, uint64_t seed) {
        balls = &ball_lists, signatures = &signature_lists;
        draws.state = seed;
        k = centers.size();
        steps = 0, cheapest = 0, next_to_check = 0;
        elements.clear(), covers.clear(), uncovered.clear(), sizes.clear();
        missing = 0, cap = FIRST_CAP;
        losses.assign(k + 2, 0);
        shared.assign(k + 2, 0);
        moved_at.assign(k, -TABU_STEPS);
        changed_at.assign(signatures->size(), -TABU_STEPS);
        cluster_of.assign(signatures->size(), -1);
        for (int cluster = 0; cluster < k; ++cluster) cluster_of[centers[cluster]] = cluster;
    }

    // Take in the next element of the lists.
    void add_element(int weight) {
        const int element = elements.size();
        sizes.push_back(1);
        if (outliers) weight = FIRST_CAP;
        Cover cover{};
        for (int set : (*balls)[element])
            if (cluster_of[set] >= 0) ++cover.count, cover.owners ^= cluster_of[set];
        covers.push_back(cover);
        elements.push_back({account_of(cover), weight});
        losses[elements.back().account] += weight;
        if (!cover.count) note_uncovered(element);
    }

    void set_size(int element, int size) {
        size = std::clamp<int64_t>(size, 1, std::min<int64_t>(outliers + 1, MAX_SIZE));
        if (!covers[element].count) missing += size - sizes[element];
        add_weight(element, elements[element].weight / sizes[element] * (size - sizes[element]));
        sizes[element] = size;
    }

    bool is_done() const { return missing <= outliers; }
    int64_t loss(int cluster) const { return losses[cluster]; }
    size_t size() const { return elements.size(); }
    int weight(int element) const { return elements[element].weight; }

    // Returns the operations that it took.
    int64_t step() {
        int target = uncovered[draws.below(uncovered.size())];
        for (int tries = 0; outliers && tries < 3 && is_capped(target); ++tries)
            target = uncovered[draws.below(uncovered.size())];
        int64_t operations = 200;
        look_for_cheapest();
        Move best{-1, 0, INT64_MIN};
        const std::vector<int> &ball = (*balls)[target];
        if (ball.size() <= MOST_CONSIDERED) {
            for (int set : ball) operations += consider(set, best);
        } else {
            const bool is_huge = ball.size() > 2 * MOST_CONSIDERED;
            if (is_huge) operations += consider_best_jump(ball, best);
            for (size_t i = 0; i < (is_huge ? 1 : MOST_CONSIDERED); ++i)
                operations += consider(ball[draws.below(ball.size())], best);
        }
        if (best.set >= 0 && (best.gain >= 0 || !draws.below(STEPS_PER_LOSS))) {
            const int leaving = centers[best.cluster];
            count(best.cluster, best.set, 1);
            count(best.cluster, leaving, -1);
            operations += 8 * ((*signatures)[best.set].size() + (*signatures)[leaving].size());
            centers[best.cluster] = best.set;
            cluster_of[leaving] = -1, cluster_of[best.set] = best.cluster;
            changed_at[leaving] = moved_at[best.cluster] = steps;
        }
        // Weight on what is hard to cover pulls the search out of local optima.
        if (best.gain <= 0 && outliers) operations += raise_levels();
        else if (best.gain <= 0) add_weight(target, 1);
        ++steps;
        return operations;
    }

private:
    static constexpr int64_t TABU_STEPS = 3;
    static constexpr int CHECKS_PER_STEP = 16;
    static constexpr size_t MOST_CONSIDERED = 40, MOST_CREDITED = 128;
    static constexpr size_t STEPS_PER_LOSS = 5;  // one in so many is made although it loses weight
    static constexpr int MAX_WEIGHT = 1 << 30, MAX_SIZE = 1 << 22, FIRST_CAP = 4;

    // An element's account is its cluster if one set has it, K if none, and K + 1 if several.
    struct Element { int account, weight; };
    struct Cover { int count, owners, place; };  // owners are xor-ed; its place in `uncovered`
    struct Move { int set, cluster; int64_t gain; };

    const Lists *balls = nullptr, *signatures = nullptr;
    std::vector<Element> elements;
    std::vector<Cover> covers;
    std::vector<int64_t> losses, shared;  // the weight in each account; and of it, a set's
    std::vector<uint64_t> gains;  // only those of the ball in hand mean anything
    std::vector<int64_t> moved_at, changed_at;
    std::vector<int> cluster_of, touched, sizes;
    int64_t missing = 0, cap = 0;  // the size of what is uncovered; the greatest level
    int k = 0, cheapest = 0, next_to_check = 0;
    Draws draws;

    int account_of(const Cover &cover) const {
        return cover.count == 1 ? cover.owners : k + (cover.count > 1);
    }
    bool may_move(int cluster) const {
        return steps - moved_at[cluster] >= std::min<int64_t>(TABU_STEPS, k);
    }

    void add_weight(int element, int64_t weight) {
        if (elements[element].weight + weight > MAX_WEIGHT) return;
        elements[element].weight += weight;
        losses[elements[element].account] += weight;
    }

    bool is_capped(int element) const {
        return sizes[element] <= outliers && elements[element].weight >= cap * sizes[element];
    }

    // The cap rises when too much is at it.
    int64_t raise_levels() {
        int64_t capped = 0;
        for (int element : uncovered) {
            if (is_capped(element)) capped += sizes[element];
            else add_weight(element, sizes[element]);
        }
        cap += capped > outliers;
        return 4 * uncovered.size();
    }

    void note_uncovered(int element) {
        missing += sizes[element];
        covers[element].place = uncovered.size();
        uncovered.push_back(element);
    }

    // The cluster that is cheapest to give up, as far as a few checks in each step can tell.
    void look_for_cheapest() {
        for (int i = 0; i < CHECKS_PER_STEP; ++i) {
            next_to_check = next_to_check + 1 < k ? next_to_check + 1 : 0;
            if (may_move(next_to_check) &&
                (losses[next_to_check] < losses[cheapest] || !may_move(cheapest)))
                cheapest = next_to_check;
        }
    }

    // Count a set in (+1) or out (-1).
    void count(int cluster, int set, int sign) {
        for (int element : (*signatures)[set]) {
            Cover &cover = covers[element];
            Element &own = elements[element];
            if (!cover.count) {
                covers[uncovered.back()].place = cover.place;
                uncovered[cover.place] = uncovered.back();
                uncovered.pop_back();
                missing -= sizes[element];
            }
            cover.count += sign, cover.owners ^= cluster;
            losses[own.account] -= own.weight;
            own.account = account_of(cover);
            losses[own.account] += own.weight;
            if (!cover.count) note_uncovered(element);
        }
    }

    // For a large ball: the set that covers most of what is uncovered without the cheapest cluster.
    int64_t consider_best_jump(const std::vector<int> &ball, Move &best) {
        int64_t operations = 3 * ball.size() + (*signatures)[centers[cheapest]].size();
        gains.resize(signatures->size());
        for (int set : ball) gains[set] = 0;
        auto credit = [&](int element) {
            for (int set : (*balls)[element]) gains[set] += elements[element].weight;
            operations += (*balls)[element].size();
        };
        for (size_t i = 0; i < std::min(uncovered.size(), MOST_CREDITED); ++i)
            credit(uncovered[uncovered.size() - 1 - i]);
        for (int element : (*signatures)[centers[cheapest]])
            if (elements[element].account == cheapest) credit(element);
        int top = -1;
        for (int set : ball)
            if (steps - changed_at[set] >= TABU_STEPS && (top < 0 || gains[set] > gains[top]))
                top = set;
        return top < 0 ? operations : operations + consider(top, best);
    }

    // Only a cluster that shares elements with the set can undercut the cheapest. Ties go to the
    // set that has waited longest.
    int64_t consider(int set, Move &best) {
        if (steps - changed_at[set] < TABU_STEPS) return 1;
        const std::vector<int> &members = (*signatures)[set];
        int n_touched = 0;
        touched.resize(std::max(touched.size(), members.size() + 1));
        for (int element : members) {
            const Element own = elements[element];
            touched[n_touched] = own.account;
            n_touched += !shared[own.account];
            shared[own.account] += own.weight;
        }
        Move move{set, cheapest, shared[k]};
        int64_t loss = losses[cheapest];
        for (int i = 0; i < n_touched; ++i) {
            const int cluster = touched[i];
            if (losses[cluster] - shared[cluster] < loss && cluster < k && may_move(cluster))
                move.cluster = cluster, loss = losses[cluster] - shared[cluster];
            shared[cluster] = 0;
        }
        move.gain -= loss;
        if (move.gain > best.gain ||
            (move.gain == best.gain && changed_at[set] < changed_at[best.set]))
            best = move;
        return 30 + 3 * members.size();
    }
};
