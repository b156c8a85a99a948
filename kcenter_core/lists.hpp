// Many short lists in one array.
#pragma once

#include <numeric>
#include <vector>

namespace kcenter {

using std::vector;

template <class T> struct Span {
    const T *first, *last;
    const T *begin() const { return first; }
    const T *end() const { return last; }
    const T &operator[](int i) const { return first[i]; }
    int size() const { return last - first; }
};

template <class T> struct Lists {
    vector<T> items;
    vector<int> starts{0};
    Span<T> operator[](int i) const {
        return {items.data() + starts[i], items.data() + starts[i + 1]};
    }
    int size() const { return starts.size() - 1; }
    void close() { starts.push_back(items.size()); }
    void clear() { items.clear(), starts.assign(1, 0); }
};

struct Term {
    int index, factor;
};

inline int &index_of(int &item) { return item; }
inline int &index_of(Term &term) { return term.index; }

template <class T> void transpose(const Lists<T> &from, int size, Lists<T> &to) {
    to.starts.assign(size + 2, 0);
    to.items.resize(from.items.size());
    for (T item : from.items) ++to.starts[index_of(item) + 2];
    std::partial_sum(to.starts.begin(), to.starts.end(), to.starts.begin());
    for (int i = 0; i < from.size(); ++i)
        for (T item : from[i]) {
            int at = to.starts[index_of(item) + 1]++;
            index_of(item) = i;
            to.items[at] = item;
        }
    to.starts.pop_back();
}

}  // namespace kcenter
