// Who covers whom, as a set of rows for each column.
//
// The first rows are the samples, of which some may stay uncovered. After them come the rows that
// splits have added, which are hard.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace partial {

using Word = uint64_t;

inline int words_for(int size) { return (size + 63) / 64; }

template <class Visit> void each_bit(Word word, int first, Visit visit) {
    for (; word; word &= word - 1) visit(first + __builtin_ctzll(word));
}

class Matrix {
public:
    const int n_samples, n_columns, most_rows;

    Matrix(int n_samples, int n_columns, const Word *signatures, int most_hard)
        : n_samples(n_samples), n_columns(n_columns), most_rows(n_samples + most_hard),
          stride(words_for(most_rows)), bits(size_t(n_columns) * stride) {
        const int words = words_for(n_samples);
        for (int column = 0; column < n_columns; ++column)
            std::copy_n(signatures + size_t(column) * words, words, &bits[size_t(column) * stride]);
    }

    const Word *of(int column) const { return &bits[size_t(column) * stride]; }
    bool has(int column, int row) const { return of(column)[row / 64] >> row % 64 & 1; }
    void set(int column, int row, bool value) {
        Word &word = bits[size_t(column) * stride + row / 64];
        word = (word & ~(Word(1) << row % 64)) | Word(value) << row % 64;
    }

    // A word of a column, without the rows from `n_rows` on, which may be another case's.
    Word word(int column, int index, int n_rows) const {
        const int left = n_rows - 64 * index;
        return of(column)[index] & (left >= 64 ? ~Word(0) : (Word(1) << left) - 1);
    }
    template <class Visit> void each_row(int column, int n_rows, Visit visit) const {
        for (int i = 0; i < words_for(n_rows); ++i)
            each_bit(word(column, i, n_rows), 64 * i, visit);
    }

    // The samples that one of the two covers, and not the other.
    int difference(int column, int other) const {
        int total = 0;
        for (int i = 0; i < words_for(n_samples); ++i)
            total += __builtin_popcountll(word(column, i, n_samples) ^ word(other, i, n_samples));
        return total;
    }

    int uncovered_by(const std::vector<int> &columns) const {
        int total = n_samples;
        for (int i = 0; i < words_for(n_samples); ++i) {
            Word covered = 0;
            for (int column : columns) covered |= word(column, i, n_samples);
            total -= __builtin_popcountll(covered);
        }
        return total;
    }

private:
    const int stride;
    std::vector<Word> bits;
};

// Weights on the rows. Most that are not 0 are `unit`, so that a column's load is mostly a count.
template <class Number> class Weights {
public:
    std::vector<Number> values;

    void clear(int n_rows, Number new_unit) {
        unit = new_unit;
        values.assign(n_rows, 0);
        units.assign(words_for(n_rows), 0);
        others = units;
    }
    void set(int row, Number value) {
        values[row] = value;
        if (value) (value == unit ? units : others)[row / 64] |= Word(1) << row % 64;
    }
    Number load(const Word *column) const {
        int count = 0;
        Number rest = 0;
        for (size_t i = 0; i < units.size(); ++i) {
            count += __builtin_popcountll(column[i] & units[i]);
            each_bit(column[i] & others[i], 64 * i, [&](int row) { rest += values[row]; });
        }
        return count * unit + rest;
    }

private:
    Number unit = 1;
    std::vector<Word> units, others;
};

}  // namespace partial
