// The SIMD dispatcher: float32 vectors of three widths, of which one is chosen at run time. Code
// that is a template on them gives the same bits with each, if no sum goes across the lanes.
#pragma once

#include <cmath>
#include <cstdint>

#if defined(__x86_64__) && !defined(KCENTER_PORTABLE)
#include <immintrin.h>
#define HAS_WIDE_VECTORS
#elif defined(__aarch64__) && !defined(KCENTER_PORTABLE)
#include <arm_neon.h>
#define HAS_NEON
#endif

namespace kcenter {

#define FOR_LANES(lane, mask) \
    for (uint64_t left = mask, lane; left && (lane = __builtin_ctzll(left), true); left &= left - 1)

#define VECTORS_OF(bytes)                                                                  \
    static constexpr int WIDTH = bytes / 4;                                                \
    typedef float Floats __attribute__((vector_size(bytes), aligned(4), may_alias));       \
    typedef int Ints __attribute__((vector_size(bytes), aligned(4), may_alias))

// A float16, for which not every compiler has a type.
struct Half {
    uint16_t bits;

    operator float() const {
        const uint32_t size = (bits & 0x7FFFu) << 13, bias = size < 31 << 23 ? 112 : 224;
        const float normal = __builtin_bit_cast(float, size + (bias << 23));
        const float subnormal = 2 * normal - 0x1p-14f;  // the lesser only if the exponent is 0
        const float value = subnormal < normal ? subnormal : normal;
        const uint32_t sign = (bits & 0x8000u) << 16;
        return __builtin_bit_cast(float, __builtin_bit_cast(uint32_t, value) | sign);
    }
};

struct Portable {
    VECTORS_OF(16);

    template <class Eight> static void widen(Eight &lanes, const Half *values) {
        for (int i = 0; i < 8; ++i) lanes[i] = values[i];
    }
    static void fill(Floats &lanes, float value) { lanes = Floats{value, value, value, value}; }
    static void add_product(Floats &sum, const Floats &lanes, const Floats &factor) {
#if defined(__FP_FAST_FMAF) || defined(__aarch64__) || defined(KCENTER_PORTABLE)
        for (int i = 0; i < WIDTH; ++i) sum[i] = __builtin_fmaf(lanes[i], factor[i], sum[i]);
#else
        sum += lanes * factor;
#endif
    }
    // A lane has two numbers of 16 bits. It adds both products.
    static void add_pairs(Ints &sum, const Ints &lanes, const Ints &factor) {
#if defined(HAS_WIDE_VECTORS)
        sum += (Ints)_mm_madd_epi16((__m128i)lanes, (__m128i)factor);
#elif defined(HAS_NEON)
        const int32x4_t ours = (int32x4_t)lanes, theirs = (int32x4_t)factor;
        const int32x4_t half = vmlal_s16((int32x4_t)sum, vmovn_s32(ours), vmovn_s32(theirs));
        sum = (Ints)vmlal_s16(half, vshrn_n_s32(ours, 16), vshrn_n_s32(theirs, 16));
#else
        for (int i = 0; i < WIDTH; ++i)
            sum[i] += int16_t(lanes[i]) * int16_t(factor[i]) + (lanes[i] >> 16) * (factor[i] >> 16);
#endif
    }
    static uint64_t at_most(const Floats &sums, float limit) {
        const Ints bits = (sums <= limit) & Ints{1, 2, 4, 8};
        return bits[0] | bits[1] | bits[2] | bits[3];
    }
    static void take_roots(Floats &sums) {
        for (int i = 0; i < WIDTH; ++i) sums[i] = std::sqrt(sums[i]);
    }
};

#ifdef HAS_WIDE_VECTORS
#define AVX2 __attribute__((target("avx2,fma,f16c")))
#define AVX512 __attribute__((target("avx512f,avx512bw")))
#define VNNI __attribute__((target("avx512f,avx512bw,avx512vnni")))

struct Avx2 {
    VECTORS_OF(32);

    template <class Eight> AVX2 static void widen(Eight &lanes, const Half *values) {
        lanes = _mm256_cvtph_ps(_mm_loadu_si128((const __m128i *)values));
    }
    AVX2 static void fill(Floats &lanes, float value) { lanes = _mm256_set1_ps(value); }
    AVX2 static void add_product(Floats &sum, const Floats &lanes, const Floats &factor) {
        sum = _mm256_fmadd_ps(lanes, factor, sum);
    }
    AVX2 static void add_pairs(Ints &sum, const Ints &lanes, const Ints &factor) {
        sum += (Ints)_mm256_madd_epi16((__m256i)lanes, (__m256i)factor);
    }
    AVX2 static uint64_t at_most(const Floats &sums, float limit) {
        return _mm256_movemask_ps(_mm256_cmp_ps(sums, _mm256_set1_ps(limit), _CMP_LE_OQ));
    }
    AVX2 static void take_roots(Floats &sums) { sums = _mm256_sqrt_ps(sums); }
};

struct Avx512 {
    VECTORS_OF(64);

    AVX512 static void fill(Floats &lanes, float value) { lanes = _mm512_set1_ps(value); }
    AVX512 static void add_product(Floats &sum, const Floats &lanes, const Floats &factor) {
        sum = _mm512_fmadd_ps(lanes, factor, sum);
    }
    AVX512 static void add_pairs(Ints &sum, const Ints &lanes, const Ints &factor) {
        sum += (Ints)_mm512_madd_epi16((__m512i)lanes, (__m512i)factor);
    }
    AVX512 static uint64_t at_most(const Floats &sums, float limit) {
        return _mm512_cmp_ps_mask(sums, _mm512_set1_ps(limit), _CMP_LE_OQ);
    }
    AVX512 static void take_roots(Floats &sums) { sums = _mm512_maskz_sqrt_ps(0xFFFF, sums); }
};

struct Vnni : Avx512 {
    VNNI static void add_pairs(Ints &sum, const Ints &lanes, const Ints &factor) {
        sum = (Ints)_mm512_dpwssd_epi32((__m512i)sum, (__m512i)lanes, (__m512i)factor);
    }
};
#endif

#define COMPILED_FOR(name, Set, attributes)                                                \
    template <class Job> attributes __attribute__((flatten, noinline)) auto name(Job job) { \
        return job(Set());                                                                 \
    }

COMPILED_FOR(with_portable, Portable, )
#ifdef HAS_WIDE_VECTORS
COMPILED_FOR(with_avx2, Avx2, AVX2)
COMPILED_FOR(with_avx512, Avx512, AVX512)
COMPILED_FOR(with_vnni, Vnni, VNNI)
#endif

// Call the job with the widest of them that the processor has, up to a limit in bytes. All that
// the job calls is inlined, and so compiled for that instruction set.
template <int MOST_BYTES = 64, class Job> auto with_widest(Job job) {
#ifdef HAS_WIDE_VECTORS
    if constexpr (MOST_BYTES >= 64)
        if (__builtin_cpu_supports("avx512bw")) return with_avx512(job);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return with_avx2(job);
#endif
    return with_portable(job);
}

// The same, for a job that spends its time in `add_pairs`.
template <class Job> void with_widest_pairs(Job job) {
#ifdef HAS_WIDE_VECTORS
    if (__builtin_cpu_supports("avx512vnni")) return with_vnni(job);
#endif
    with_widest(job);
}

// The same, for a function that is written for vectors of 32 bytes, or leaves them to the compiler.
template <auto kernel, class... Arguments> auto dispatch(Arguments &&...arguments) {
    return with_widest<32>([&](auto) { return kernel(arguments...); });
}

}  // namespace kcenter
