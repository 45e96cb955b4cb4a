// One register of the instruction set being compiled, and the operations on it that need intrinsics.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

#ifdef __SSE2__
// GCC 12 takes its own intrinsics' undefined vectors for mistakes.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif

#define QUAKERISK_INLINE [[gnu::always_inline]] inline

// QUAKERISK_X86(name) is the intrinsic of that name for this width. It is undefined on other processors.
#if defined(__AVX512F__)
#define QUAKERISK_X86(name) _mm512_##name
#define QUAKERISK_VECTOR_BYTES 64
#elif defined(__AVX2__)
#define QUAKERISK_X86(name) _mm256_##name
#define QUAKERISK_VECTOR_BYTES 32
#else
#ifdef __SSE2__
#define QUAKERISK_X86(name) _mm_##name
#endif
#define QUAKERISK_VECTOR_BYTES 16
#endif

namespace quakerisk::QUAKERISK_PATH::native {

inline constexpr std::size_t lanes = QUAKERISK_VECTOR_BYTES / sizeof(float);

using Floats = float __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
using Ints = std::int32_t __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
using Words = std::uint32_t __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
// Two words to a lane.
using Pairs = std::uint64_t __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
using IntrinsicInts = long long __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));

template <class Register> QUAKERISK_INLINE Register load(const void* from) {
  Register value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class Register> QUAKERISK_INLINE void store(void* to, Register value) {
  std::memcpy(to, &value, sizeof value);
}

// Comparisons. `lane_bits` gives a bit for each lane of a mask.
#ifdef __AVX512F__
using Mask = __mmask16;
QUAKERISK_INLINE Mask less(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
QUAKERISK_INLINE Floats select(Mask mask, Floats yes, Floats no) {
  return _mm512_mask_blend_ps(mask, no, yes);
}
QUAKERISK_INLINE unsigned lane_bits(Mask mask) { return mask; }
#else
using Mask = Ints;
QUAKERISK_INLINE Mask less(Floats a, Floats b) { return a < b; }
QUAKERISK_INLINE Floats select(Mask mask, Floats yes, Floats no) { return mask ? yes : no; }
QUAKERISK_INLINE unsigned lane_bits(Mask mask) {
#ifdef QUAKERISK_X86
  return QUAKERISK_X86(movemask_ps)((Floats)mask);
#else
  return (mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8);
#endif
}
#endif

// In `min` and `max`, a NaN on the left gives the right-hand value.
#ifdef QUAKERISK_X86
QUAKERISK_INLINE Floats min(Floats a, Floats b) { return QUAKERISK_X86(min_ps)(a, b); }
QUAKERISK_INLINE Floats max(Floats a, Floats b) { return QUAKERISK_X86(max_ps)(a, b); }
QUAKERISK_INLINE Floats sqrt(Floats x) { return QUAKERISK_X86(sqrt_ps)(x); }
QUAKERISK_INLINE Pairs multiply_low_halves(Pairs a, Pairs b) {
  return (Pairs)QUAKERISK_X86(mul_epu32)((IntrinsicInts)a, (IntrinsicInts)b);
}
#else
QUAKERISK_INLINE Floats min(Floats a, Floats b) { return a < b ? a : b; }
QUAKERISK_INLINE Floats max(Floats a, Floats b) { return a > b ? a : b; }
QUAKERISK_INLINE Floats sqrt(Floats x) {
  for (std::size_t lane = 0; lane < lanes; ++lane)
    x[lane] = __builtin_sqrtf(x[lane]);
  return x;
}
QUAKERISK_INLINE Pairs multiply_low_halves(Pairs a, Pairs b) { return (a & 0xFFFFFFFF) * (b & 0xFFFFFFFF); }
#endif

// The only fused operation: the compiler is told to contract nothing by itself.
QUAKERISK_INLINE Floats mul_add(Floats a, Floats b, Floats c) {
#if defined(__FMA__)
  return QUAKERISK_X86(fmadd_ps)(a, b, c);
#elif defined(__ARM_FEATURE_FMA)
  for (std::size_t lane = 0; lane < lanes; ++lane)
    c[lane] = __builtin_fmaf(a[lane], b[lane], c[lane]);
  return c;
#else
  return a * b + c;
#endif
}

// sums += weight * values, in double precision. Compilers do not reliably vectorise the plain loop.
QUAKERISK_INLINE void accumulate(double* sums, double weight, Floats values) {
  using Doubles = double __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
#ifdef __AVX512F__
  const Doubles halves[] = {_mm512_cvtps_pd(_mm512_castps512_ps256(values)),
                            _mm512_cvtps_pd(_mm512_extractf32x8_ps(values, 1))};
#elif defined(__AVX2__)
  const Doubles halves[] = {_mm256_cvtps_pd(_mm256_castps256_ps128(values)),
                            _mm256_cvtps_pd(_mm256_extractf128_ps(values, 1))};
#else
  const Doubles halves[] = {{values[0], values[1]}, {values[2], values[3]}};
#endif
  store(sums, load<Doubles>(sums) + weight * halves[0]);
  store(sums + lanes / 2, load<Doubles>(sums + lanes / 2) + weight * halves[1]);
}

// table[index] = value, lowest lane first.
QUAKERISK_INLINE void scatter(float* table, Ints index, Floats value) {
#ifdef __AVX512F__
  _mm512_i32scatter_ps(table, (IntrinsicInts)index, value, sizeof(float));
#else
  for (std::size_t lane = 0; lane < lanes; ++lane)
    table[index[lane]] = value[lane];
#endif
}

// Moves the lanes whose bit is set to the front; the rest are unspecified.
QUAKERISK_INLINE Words compress(unsigned chosen, Words value) {
#ifdef __AVX512F__
  return (Words)_mm512_mask_compress_epi32((IntrinsicInts)value, static_cast<Mask>(chosen),
                                           (IntrinsicInts)value);
#else
  // For every choice of lanes, their numbers.
  alignas(64) static constexpr auto orders = [] {
    std::array<std::array<std::uint32_t, lanes>, 1 << lanes> table{};
    for (std::size_t bits = 0; bits < table.size(); ++bits)
      for (std::uint32_t lane = 0, kept = 0; lane < lanes; ++lane)
        if (bits >> lane & 1)
          table[bits][kept++] = lane;
    return table;
  }();
  const auto& order = orders[chosen];
#ifdef __AVX2__
  return (Words)_mm256_permutevar8x32_epi32((IntrinsicInts)value, load<IntrinsicInts>(&order));
#else
  return Words{value[order[0]], value[order[1]], value[order[2]], value[order[3]]};
#endif
#endif
}

} // namespace quakerisk::QUAKERISK_PATH::native
