// One view of the three forms in which a table of who covers whom is stored.
#pragma once

#include <cstdint>

#include "draws.hpp"
#include "lists.hpp"

namespace kcenter {

class Incidence {
public:
    void view(const Lists<int> &lists) { flat = &lists, nested = nullptr; }
    void view(const vector<vector<int>> &lists) { flat = nullptr, nested = &lists; }
    void view(const uint64_t *first, int n_lists, int words_of_each) {
        flat = nullptr, nested = nullptr, bits = first, words = words_of_each;
        n_items = 0, ranges.assign(n_lists, {0, 0});
    }

    int size() const { return flat ? flat->size() : nested ? nested->size() : ranges.size(); }

    Span<int> operator[](int i) {
        if (flat) return (*flat)[i];
        if (nested) return {(*nested)[i].data(), (*nested)[i].data() + (*nested)[i].size()};
        if (!ranges[i].second) unpack(i);
        return {items.data() + ranges[i].first, items.data() + ranges[i].second};
    }

private:
    static constexpr size_t MOST_ITEMS = 1 << 24;

    const Lists<int> *flat = nullptr;
    const vector<vector<int>> *nested = nullptr;
    const uint64_t *bits = nullptr;
    size_t words = 0, n_items = 0;
    vector<int> items;  // a cache of the bit sets that have been unpacked
    vector<std::pair<int, int>> ranges;

    __attribute__((noinline)) void unpack(int i) {
        if (n_items > MOST_ITEMS) view(bits, size(), words);
        if (items.size() < n_items + 64 * words) items.resize(2 * n_items + 64 * words);
        int *const first = items.data() + n_items, *next = first;
        for (size_t word = 0; word < words; ++word)
            for (uint64_t left = bits[i * words + word]; left; left &= left - 1)
                *next++ = 64 * word + __builtin_ctzll(left);
        ranges[i] = {n_items, n_items + (next - first)}, n_items += next - first;
    }
};

}  // namespace kcenter
