// The loops that vectors.hpp declares. They are compiled once, and linked into each module.
#include "vectors.hpp"

#include <type_traits>

namespace kernels {

struct HalfPanel {
    static constexpr int WIDTH = PANEL / 2;
    using Reals = kernels::Reals;
    using Flags = kernels::Flags;
};

struct WholePanel {
    static constexpr int WIDTH = PANEL;
    typedef double Reals __attribute__((vector_size(64), aligned(8), may_alias));
    typedef int64_t Flags __attribute__((vector_size(64), aligned(8), may_alias));
};

template <int NORM, class Part>
INLINE void accumulate(typename Part::Reals &sum, const typename Part::Reals &step) {
    const auto size = (typename Part::Reals)((typename Part::Flags)step & INT64_MAX);
    if (NORM == SQUARES) sum += step * step;
    if (NORM == MAGNITUDES) sum += size;
    if (NORM == MAXIMUM) sum = LARGER(sum, size);
}

// Calls the job with WholePanel or HalfPanel, whichever fits one of the processor's vectors.
#define JOB [=](auto part) __attribute__((always_inline))
template <class Job> INLINE void by_parts(Job job) {
    kcenter::with_widest([=](auto set) {
        job(std::conditional_t<decltype(set)::WIDTH == 16, WholePanel, HalfPanel>());
    });
}

template <int NORM, class Part, bool ARE_FAR>
INLINE void measure_box(const double *panels, Size count, Size features, const double *lower,
                        const double *upper, double *distances) {
    using Reals = typename Part::Reals;
    constexpr int WIDTH = Part::WIDTH, PARTS = PANEL / WIDTH;
    for (Size start = 0; start < count; start += PANEL) {
        const double *panel = panels + start * features;
        Reals sums[PARTS] = {};
        for (Size feature = 0; feature < features; ++feature)
            for (int part = 0; part < PARTS; ++part) {
                const Reals lanes = LANES(panel + feature * PANEL + WIDTH * part);
                const Reals low = lower[feature] - Reals{}, high = upper[feature] - Reals{};
                const Reals below = low - lanes, above = lanes - high, inside = LARGER(lanes, low);
                accumulate<NORM, Part>(sums[part], ARE_FAR ? SMALLER(below, above)
                                                           : SMALLER(inside, high) - lanes);
            }
        for (int part = 0; part < PARTS; ++part)
            LANES(distances + start + WIDTH * part) = sums[part];
    }
}

void box_distances(int norm, const double *panels, Size count, Size features, const double *lower,
                   const double *upper, double *near, double *far) {
    by_parts(JOB {
        using Part = decltype(part);
        FOR_NORM(norm, {
            if (near) measure_box<NORM, Part, false>(panels, count, features, lower, upper, near);
            if (far) measure_box<NORM, Part, true>(panels, count, features, lower, upper, far);
        })
    });
}

// Several points at once share the loads of a panel, and their sums do not wait for one another.
template <int NORM, class Part, int GROUP>
INLINE void mask_group(const double *panels, Size count, Size features, const double *points,
                       const int32_t *chosen, const double *radii, uint64_t *masks) {
    using Reals = typename Part::Reals;
    constexpr int WIDTH = Part::WIDTH, PARTS = PANEL / WIDTH;
    typename Part::Flags mask[GROUP] = {}, bits;
    for (int lane = 0; lane < WIDTH; ++lane) bits[lane] = 1 << lane;
    for (Size start = 0; start < count; start += PANEL, bits <<= PANEL) {
        Reals sums[GROUP][PARTS] = {};
        for (Size feature = 0; feature < features; ++feature) {
            const double *lanes = panels + start * features + feature * PANEL;
            for (int i = 0; i < GROUP; ++i)
                for (int part = 0; part < PARTS; ++part)
                    accumulate<NORM, Part>(sums[i][part], LANES(lanes + WIDTH * part) -
                                                          points[chosen[i] * features + feature]);
        }
        for (int i = 0; i < GROUP; ++i)
            for (int part = 0; part < PARTS; ++part) {
                const auto with = mask[i] | bits << WIDTH * part;
                mask[i] = sums[i][part] <= radii[chosen[i]] ? with : mask[i];
            }
    }
    const uint64_t present = count < 64 ? (uint64_t(1) << count) - 1 : ~uint64_t(0);
    for (int i = 0; i < GROUP; ++i) {
        Flags merged = ((const Flags *)&mask[i])[0] | ((const Flags *)&mask[i])[WIDTH / 4 - 1];
        masks[i] = MERGED(merged) & present;
    }
}

void ball_masks(int norm, const double *panels, Size count, Size features, const double *points,
                const int32_t *chosen, Size n_chosen, const double *radii, uint64_t *masks) {
    by_parts(JOB {
        using Part = decltype(part);
        FOR_NORM(norm, {
            Size i = 0;
            for (; i + 4 <= n_chosen; i += 4)
                mask_group<NORM, Part, 4>(panels, count, features, points, chosen + i, radii,
                                          masks + i);
            for (; i < n_chosen; ++i)
                mask_group<NORM, Part, 1>(panels, count, features, points, chosen + i, radii,
                                          masks + i);
        })
    });
}

// As in `mask_group`, several points share the loads of a panel.
template <int NORM, class Part, int GROUP>
INLINE void measure_group(const double *panel, Size features, const double *points, double *out,
                          Size stride) {
    using Reals = typename Part::Reals;
    for (int lane = 0; lane < PANEL; lane += Part::WIDTH) {
        Reals sums[GROUP] = {};
        for (Size feature = 0; feature < features; ++feature)
            for (int i = 0; i < GROUP; ++i)
                accumulate<NORM, Part>(sums[i], LANES(panel + feature * PANEL + lane) -
                                                    points[i * features + feature]);
        for (int i = 0; i < GROUP; ++i) LANES(out + i * stride + lane) = sums[i];
    }
}

void all_distances(int norm, const double *panels, Size lanes, Size features, const double *points,
                   double *out) {
    by_parts(JOB {
        FOR_NORM(norm, for (Size at = 0; at < lanes; at += PANEL)
            measure_group<NORM, decltype(part), PANEL>(panels + at * features, features, points,
                                                       out + at, lanes);)
    });
}

template <int NORM, class Part>
INLINE void merge_part(const double *lanes, Size features, const double *points,
                       const int32_t *chosen, Size n_chosen, Size n_ranks, double *nearest,
                       int64_t *owners) {
    using Reals = typename Part::Reals;
    using Flags = typename Part::Flags;
    for (Size i = 0; i < n_chosen; ++i) {
        Reals distance{};
        Flags owner = Flags{} + chosen[i], is_placed{};
        for (Size feature = 0; feature < features; ++feature)
            accumulate<NORM, Part>(distance, LANES(lanes + feature * PANEL) -
                                                 points[chosen[i] * features + feature]);
        for (Size at = 0; at < n_ranks * BLOCK; at += BLOCK) {  // the later ranks move down
            const Reals known = LANES(nearest + at);
            const Flags known_owner = *(Flags *)(owners + at);
            is_placed |= distance < known;
            LANES(nearest + at) = is_placed ? distance : known;
            *(Flags *)(owners + at) = is_placed ? owner : known_owner;
            distance = is_placed ? known : distance, owner = is_placed ? known_owner : owner;
        }
    }
}

// One rank is by far the most common, and stays in registers.
template <int NORM, class Part>
INLINE void lower_panel(const double *panel, Size features, const double *points,
                        const int32_t *chosen, Size n_chosen, double *nearest, int64_t *owners) {
    using Reals = typename Part::Reals;
    using Flags = typename Part::Flags;
    constexpr int WIDTH = Part::WIDTH, PARTS = PANEL / WIDTH;
    Reals least[PARTS];
    Flags owner[PARTS];
    for (int part = 0; part < PARTS; ++part)
        least[part] = LANES(nearest + WIDTH * part), owner[part] = ((Flags *)owners)[part];
    for (Size i = 0; i < n_chosen; ++i) {
        Reals sums[PARTS] = {};
        for (Size feature = 0; feature < features; ++feature)
            for (int part = 0; part < PARTS; ++part)
                accumulate<NORM, Part>(sums[part], LANES(panel + feature * PANEL + WIDTH * part) -
                                                       points[chosen[i] * features + feature]);
        for (int part = 0; part < PARTS; ++part) {
            owner[part] = sums[part] < least[part] ? Flags{} + chosen[i] : owner[part];
            least[part] = SMALLER(sums[part], least[part]);
        }
    }
    for (int part = 0; part < PARTS; ++part)
        LANES(nearest + WIDTH * part) = least[part], ((Flags *)owners)[part] = owner[part];
}

void merge_nearest(int norm, const double *panels, Size count, Size features, const double *points,
                   const int32_t *chosen, Size n_chosen, Size n_ranks, double *nearest,
                   int64_t *owners) {
    by_parts(JOB {
        using Part = decltype(part);
        FOR_NORM(norm, for (Size at = 0; at < count; at += n_ranks == 1 ? PANEL : Part::WIDTH) {
            const double *lanes = panels + (at & -PANEL) * features + at % PANEL;
            if (n_ranks == 1)
                lower_panel<NORM, Part>(lanes, features, points, chosen, n_chosen, nearest + at,
                                        owners + at);
            else
                merge_part<NORM, Part>(lanes, features, points, chosen, n_chosen, n_ranks,
                                       nearest + at, owners + at);
        })
    });
}

void add_loads(int64_t *loads, Size count, uint64_t mask, int64_t weight) {
    kcenter::with_widest<32>([=](auto) {
        Flags bits{1, 2, 4, 8};
        for (Size start = 0; start < count; start += 4, bits <<= 4)
            *(Flags *)(loads + start) += ((bits & int64_t(mask)) != 0) & weight;
    });
}

template <class Value>
INLINE int widen_by(const Value *values, Size count, Size period, double tiny,
                    double *__restrict lower, double *__restrict upper) {
    int64_t has_nan = 0, has_tiny = 0;
    for (Size start = 0; start < count; start += period)
        for (Size i = 0; i < SMALLER(period, count - start); ++i) {
            double value = values[start + i];
            lower[i] = SMALLER(value, lower[i]);
            upper[i] = LARGER(value, upper[i]);
            has_nan |= value != value;
            has_tiny |= (__builtin_fabs(value) < tiny) & (value != 0);
        }
    return has_nan * HAS_NAN | has_tiny * HAS_TINY;
}

int widen(const void *values, int bytes, Size count, Size period, double tiny, double *lower,
          double *upper) {
    FOR_TYPE(bytes, auto *typed = (const Value *)values;
             return dispatch<widen_by<Value>>(typed, count, period, tiny, lower, upper);)
}

INLINE Size intersect_blocks(const uint64_t *index, Size blocks, Size universe,
                             const int32_t *members, Size count) {
    for (Size block = blocks - 1; block >= 0; --block) {
        const Flags *having = (const Flags *)index + block * universe;
        Flags left = ~Flags{};
        Size i = 0;
        for (; i + 4 <= count && MERGED(left); i += 4)
            left &= having[members[i]] & having[members[i + 1]] & having[members[i + 2]] &
                    having[members[i + 3]];
        if (!MERGED(left)) continue;
        for (; i < count; ++i) left &= having[members[i]];
        for (int word = 0; word < 4; ++word)
            if (left[word]) return block * INDEX_BLOCK + word * 64 + __builtin_ctzll(left[word]);
    }
    return -1;
}

Size find_superset(const uint64_t *index, Size blocks, Size universe, const int32_t *members,
                   Size count) {
    return dispatch<intersect_blocks>(index, blocks, universe, members, count);
}

}  // namespace kernels
