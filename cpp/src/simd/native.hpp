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

inline constexpr std::size_t lanes = QUAKERISK_VECTOR_BYTES / 4;

using Floats = float __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
using Ints = std::int32_t __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
using Words = std::uint32_t __attribute__((vector_size(QUAKERISK_VECTOR_BYTES)));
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

// In memory, from where they load faster than a register gives them up.
struct Places {
  alignas(sizeof(Ints)) std::uint32_t lane[lanes];
  QUAKERISK_INLINE explicit Places(Ints index) {
    store(lane, index);
    asm("" : "+m"(lane));
  }
};

// table[index], where `size` is a multiple of 32.
QUAKERISK_INLINE Floats lookup(const float* table, [[maybe_unused]] std::size_t size, Ints index) {
#if defined(__AVX512F__)
  if (size > 128)
    return _mm512_i32gather_ps((IntrinsicInts)index, table, 4);
  // A few permutations cost less than a gather.
  const auto within = [&](const float* from) {
    return _mm512_permutex2var_ps(load<Floats>(from), (IntrinsicInts)index, load<Floats>(from + 16));
  };
  Floats found = within(table);
  for (int first = 32; first < static_cast<int>(size); first += 32)
    found = select(_mm512_cmpge_epi32_mask((IntrinsicInts)index, _mm512_set1_epi32(first)),
                   within(table + first), found);
  return found;
#elif defined(__AVX2__)
  if (size == 32) {
    const auto within = [&](int first) __attribute__((always_inline)) {
      return _mm256_permutevar8x32_ps(load<Floats>(table + first), (IntrinsicInts)index);
    };
    const auto eights = (Floats)(index << 28), sixteens = (Floats)(index << 27);
    return _mm256_blendv_ps(_mm256_blendv_ps(within(0), within(8), eights),
                            _mm256_blendv_ps(within(16), within(24), eights), sixteens);
  }
  // Faster than the gather instruction, on AMD's processors at least.
  const Places places(index);
  const auto& at = places.lane;
  return Floats{table[at[0]], table[at[1]], table[at[2]], table[at[3]],
                table[at[4]], table[at[5]], table[at[6]], table[at[7]]};
#else
  return Floats{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
#endif
}

// table[index] and table[index + 1].
QUAKERISK_INLINE void lookup_pair(const float* table, [[maybe_unused]] std::size_t size, Ints index,
                                  Floats& low, Floats& high) {
#if defined(__AVX2__) && !defined(__AVX512F__)
  const Places places(index);
  const auto pairs = [&](int first) __attribute__((always_inline)) {
    using Doubles = double __attribute__((vector_size(32)));
    const std::uint32_t* at = places.lane + first;
    return (Floats)Doubles{load<double>(table + at[0]), load<double>(table + at[1]),
                           load<double>(table + at[4]), load<double>(table + at[5])};
  };
  const Floats first = pairs(0), second = pairs(2);
  low = _mm256_shuffle_ps(first, second, 0x88);
  high = _mm256_shuffle_ps(first, second, 0xDD);
#else
  low = lookup(table, size, index);
  high = lookup(table, size, index + 1);
#endif
}

// Six columns of `size` numbers each, which lie one after the other; or with `reads_rows`, row by row.
#if defined(__AVX2__) && !defined(__AVX512F__)
inline constexpr bool reads_rows = true;
QUAKERISK_INLINE void lookup_six(const float* table, std::size_t, Ints index, Floats (&out)[6]) {
  const Places places(index * 6);
  Floats heads[4], tails[4];
#pragma GCC unroll 4
  for (int lane = 0; lane < 4; ++lane) {
    const float *low = table + places.lane[lane], *high = table + places.lane[lane + 4];
    heads[lane] = _mm256_loadu2_m128(high, low);
    tails[lane] = _mm256_loadu2_m128(high + 2, low + 2);
  }
  const auto split = [](Floats first, Floats second, Floats* columns) __attribute__((always_inline)) {
    columns[0] = _mm256_shuffle_ps(first, second, 0x44);
    columns[1] = _mm256_shuffle_ps(first, second, 0xEE);
  };
  split(_mm256_unpacklo_ps(heads[0], heads[1]), _mm256_unpacklo_ps(heads[2], heads[3]), out);
  split(_mm256_unpackhi_ps(heads[0], heads[1]), _mm256_unpackhi_ps(heads[2], heads[3]), out + 2);
  split(_mm256_unpackhi_ps(tails[0], tails[1]), _mm256_unpackhi_ps(tails[2], tails[3]), out + 4);
}
#else
inline constexpr bool reads_rows = false;
QUAKERISK_INLINE void lookup_six(const float* table, std::size_t size, Ints index, Floats (&out)[6]) {
#pragma GCC unroll 6
  for (std::size_t column = 0; column < 6; ++column)
    out[column] = lookup(table + column * size, size, index);
}
#endif

// table[index] = value, lowest lane first.
QUAKERISK_INLINE void scatter(float* table, Ints index, Floats value) {
#ifdef __AVX512F__
  _mm512_i32scatter_ps(table, (IntrinsicInts)index, value, 4);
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

} // namespace quakerisk::QUAKERISK_PATH::native
