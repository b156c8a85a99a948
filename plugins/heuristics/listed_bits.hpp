// A table of bits, whose lists are made on first use. A list lasts until the next is asked for.
#pragma once

#include <cstdint>

#include "lists.hpp"

namespace kcenter {

class ListedBits {
public:
    void reset(const uint64_t *first, int n_lists, int words_of_each) {
        bits = first, words = words_of_each;
        n_items = 0, places.assign(n_lists, {0, 0});
    }
    int size() const { return places.size(); }

    Span<int> operator[](int index) {
        if (!places[index].second) list(index);
        return {items.data() + places[index].first, items.data() + places[index].second};
    }

private:
    static constexpr size_t MOST_LISTED = 1 << 24;

    const uint64_t *bits = nullptr;
    size_t words = 0, n_items = 0;
    vector<int> items;
    vector<std::pair<int, int>> places;

    __attribute__((noinline)) void list(int index) {
        if (n_items > MOST_LISTED) reset(bits, size(), words);
        if (items.size() < n_items + 64 * words) items.resize(2 * n_items + 64 * words);
        int *const first = items.data() + n_items, *next = first;
        for (size_t word = 0; word < words; ++word)
            for (uint64_t left = bits[index * words + word]; left; left &= left - 1)
                *next++ = 64 * word + __builtin_ctzll(left);
        places[index] = {n_items, n_items + (next - first)}, n_items += next - first;
    }
};

}  // namespace kcenter
