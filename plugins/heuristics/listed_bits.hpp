// A table of bits, whose lists are made on first use. A list lasts until the next is asked for.
#pragma once

#include <cstdint>

#include "lists.hpp"

namespace kcenter {

class ListedBits {
public:
    void reset(const uint64_t *first, int n_lists, int words_of_each) {
        bits = first, words = words_of_each;
        items.clear(), places.assign(n_lists, {0, 0});
    }
    int size() const { return places.size(); }

    Span<int> operator[](int index) {
        if (!places[index].second) list(index);
        return {items.data() + places[index].first, items.data() + places[index].second};
    }

private:
    static constexpr size_t MOST_LISTED = 1 << 24;

    const uint64_t *bits = nullptr;
    size_t words = 0;
    vector<int> items;
    vector<std::pair<int, int>> places;

    void list(int index) {
        if (items.size() > MOST_LISTED) reset(bits, size(), words);
        const int start = items.size();
        for (size_t word = 0; word < words; ++word)
            for (uint64_t left = bits[index * words + word]; left; left &= left - 1)
                items.push_back(64 * word + __builtin_ctzll(left));
        places[index] = {start, items.size()};
    }
};

}  // namespace kcenter
