// The vector types of the instruction set being compiled, and the few operations that need intrinsics.
// No operation mixes lanes, so every width gives an event the same arithmetic.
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

namespace quakerisk::QUAKERISK_PATH {

inline constexpr std::size_t lanes = QUAKERISK_VECTOR_BYTES / 4;

using NativeFloats = float __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
using Ints = std::int32_t __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
using Words = std::uint32_t __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
using Pairs = std::uint64_t __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
using IntrinsicInts = long long __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));

// A scalar converts to a vector of copies, so that formulas read the same as for doubles.
struct Floats {
  NativeFloats v;
  Floats() = default;
  QUAKERISK_INLINE Floats(NativeFloats value) : v(value) {}
  QUAKERISK_INLINE Floats(float value) : v(value - NativeFloats{}) {}
  QUAKERISK_INLINE Floats(double value) : Floats(static_cast<float>(value)) {}
};

QUAKERISK_INLINE Floats operator+(Floats a, Floats b) { return a.v + b.v; }
QUAKERISK_INLINE Floats operator-(Floats a, Floats b) { return a.v - b.v; }
QUAKERISK_INLINE Floats operator*(Floats a, Floats b) { return a.v * b.v; }
QUAKERISK_INLINE Floats operator/(Floats a, Floats b) { return a.v / b.v; }
QUAKERISK_INLINE Floats operator-(Floats a) { return -a.v; }

QUAKERISK_INLINE Words bits_of(Floats x) { return (Words)x.v; }
QUAKERISK_INLINE Floats from_bits(Words x) { return (NativeFloats)x; }
QUAKERISK_INLINE Floats to_floats(Ints x) { return __builtin_convertvector(x, NativeFloats); }
QUAKERISK_INLINE Ints truncate(Floats x) { return __builtin_convertvector(x.v, Ints); }
QUAKERISK_INLINE Floats abs(Floats x) { return from_bits(bits_of(x) & 0x7FFFFFFF); }

template <class Vector = Floats> QUAKERISK_INLINE Vector load(const void* from) {
  Words value;
  std::memcpy(&value, from, sizeof value);
  return std::bit_cast<Vector>(value);
}

template <class Vector> QUAKERISK_INLINE void store(void* to, Vector value) { std::memcpy(to, &value, sizeof value); }

#ifdef __AVX512F__
struct Mask {
  __mmask16 v;
};
QUAKERISK_INLINE Mask operator<(Floats a, Floats b) { return {_mm512_cmp_ps_mask(a.v, b.v, _CMP_LT_OQ)}; }
QUAKERISK_INLINE Floats select(Mask mask, Floats yes, Floats no) { return _mm512_mask_blend_ps(mask.v, no.v, yes.v); }
QUAKERISK_INLINE unsigned lane_bits(Mask mask) { return mask.v; }
#else
struct Mask {
  Ints v;
};
QUAKERISK_INLINE Mask operator<(Floats a, Floats b) { return {a.v < b.v}; }
QUAKERISK_INLINE Floats select(Mask mask, Floats yes, Floats no) { return mask.v ? yes.v : no.v; }
QUAKERISK_INLINE unsigned lane_bits(Mask mask) {
#ifdef QUAKERISK_X86
  return QUAKERISK_X86(movemask_ps)((NativeFloats)mask.v);
#else
  return (mask.v[0] & 1) | (mask.v[1] & 2) | (mask.v[2] & 4) | (mask.v[3] & 8);
#endif
}
#endif

QUAKERISK_INLINE Mask operator>(Floats a, Floats b) { return b < a; }
QUAKERISK_INLINE bool any(Mask mask) { return lane_bits(mask) != 0; }

// In `min` and `max`, a NaN on the left gives the right-hand value.
#ifdef QUAKERISK_X86
QUAKERISK_INLINE Floats min(Floats a, Floats b) { return QUAKERISK_X86(min_ps)(a.v, b.v); }
QUAKERISK_INLINE Floats max(Floats a, Floats b) { return QUAKERISK_X86(max_ps)(a.v, b.v); }
QUAKERISK_INLINE Floats sqrt(Floats x) { return QUAKERISK_X86(sqrt_ps)(x.v); }
QUAKERISK_INLINE Pairs multiply_low_halves(Pairs a, Pairs b) {
  return (Pairs)QUAKERISK_X86(mul_epu32)((IntrinsicInts)a, (IntrinsicInts)b);
}
#else
QUAKERISK_INLINE Floats min(Floats a, Floats b) { return select(a < b, a, b); }
QUAKERISK_INLINE Floats max(Floats a, Floats b) { return select(a > b, a, b); }
QUAKERISK_INLINE Floats sqrt(Floats x) {
  for (std::size_t lane = 0; lane < lanes; ++lane)
    x.v[lane] = __builtin_sqrtf(x.v[lane]);
  return x;
}
QUAKERISK_INLINE Pairs multiply_low_halves(Pairs a, Pairs b) { return (a & 0xFFFFFFFF) * (b & 0xFFFFFFFF); }
#endif

// The only fused operation: the compiler is told to contract nothing by itself.
QUAKERISK_INLINE Floats mul_add(Floats a, Floats b, Floats c) {
#if defined(__FMA__)
  return QUAKERISK_X86(fmadd_ps)(a.v, b.v, c.v);
#elif defined(__ARM_FEATURE_FMA)
  for (std::size_t lane = 0; lane < lanes; ++lane)
    c.v[lane] = __builtin_fmaf(a.v[lane], b.v[lane], c.v[lane]);
  return c;
#else
  return a * b + c;
#endif
}

// table[index], where `size` is a multiple of 32.
QUAKERISK_INLINE Floats lookup(const float* table, [[maybe_unused]] std::size_t size, Ints index) {
#if defined(__AVX512F__)
  if (size == 32)
    return _mm512_permutex2var_ps(load(table).v, (IntrinsicInts)index, load(table + 16).v);
  return _mm512_i32gather_ps((IntrinsicInts)index, table, 4);
#elif defined(__AVX2__)
  return _mm256_i32gather_ps(table, (IntrinsicInts)index, 4);
#else
  return NativeFloats{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
#endif
}

// table[index] = value, lowest lane first.
QUAKERISK_INLINE void scatter(float* table, Ints index, Floats value) {
#ifdef __AVX512F__
  _mm512_i32scatter_ps(table, (IntrinsicInts)index, value.v, 4);
#else
  for (std::size_t lane = 0; lane < lanes; ++lane)
    table[index[lane]] = value.v[lane];
#endif
}

// Moves the lanes whose bit is set to the front; the rest are unspecified.
QUAKERISK_INLINE Words compress(unsigned chosen, Words value) {
#ifdef __AVX512F__
  return (Words)_mm512_mask_compress_epi32((IntrinsicInts)value, static_cast<__mmask16>(chosen), (IntrinsicInts)value);
#else
  alignas(64) static constexpr auto orders = [] {
    std::array<std::array<std::uint32_t, lanes>, 1 << lanes> all{};
    for (std::size_t bits = 0; bits < all.size(); ++bits)
      for (std::uint32_t lane = 0, kept = 0; lane < lanes; ++lane)
        if (bits >> lane & 1)
          all[bits][kept++] = lane;
    return all;
  }();
  const auto& order = orders[chosen];
#ifdef __AVX2__
  return (Words)_mm256_permutevar8x32_epi32((IntrinsicInts)value, load<IntrinsicInts>(&order));
#else
  return Words{value[order[0]], value[order[1]], value[order[2]], value[order[3]]};
#endif
#endif
}

} // namespace quakerisk::QUAKERISK_PATH
