// Reading tables at a register of indices.
#pragma once

#include "simd/native.hpp"

namespace quakerisk::QUAKERISK_PATH::native {

// Indices in memory, from where they load faster than a register gives them up.
struct StoredIndices {
  alignas(sizeof(Ints)) std::uint32_t lane[lanes];
  QUAKERISK_INLINE explicit StoredIndices(Ints index) {
    store(lane, index);
    // Keeps the compiler from taking them out of the register after all.
    asm("" : "+m"(lane));
  }
};

// table[index], where `size` is a multiple of 32.
QUAKERISK_INLINE Floats lookup(const float* table, [[maybe_unused]] std::size_t size, Ints index) {
#if defined(__AVX512F__)
  // A few permutations, each among 32 entries, cost less than a gather.
  constexpr std::size_t most_permuted = 4 * 32;
  if (size > most_permuted)
    return _mm512_i32gather_ps((IntrinsicInts)index, table, sizeof(float));
  const auto among_32 = [&](const float* from) {
    return _mm512_permutex2var_ps(load<Floats>(from), (IntrinsicInts)index, load<Floats>(from + 16));
  };
  Floats found = among_32(table);
  for (int first = 32; first < static_cast<int>(size); first += 32)
    found = select(_mm512_cmpge_epi32_mask((IntrinsicInts)index, _mm512_set1_epi32(first)),
                   among_32(table + first), found);
  return found;
#elif defined(__AVX2__)
  if (size == 32) {
    const auto among_8 = [&](int first) __attribute__((always_inline)) {
      return _mm256_permutevar8x32_ps(load<Floats>(table + first), (IntrinsicInts)index);
    };
    // A blend looks at the top bit, to which these shifts bring the bits worth 8 and 16.
    const auto eights = (Floats)(index << 28);
    const auto sixteens = (Floats)(index << 27);
    return _mm256_blendv_ps(_mm256_blendv_ps(among_8(0), among_8(8), eights),
                            _mm256_blendv_ps(among_8(16), among_8(24), eights), sixteens);
  }
  // Faster than the gather instruction, on AMD's processors at least.
  const StoredIndices stored(index);
  const auto& at = stored.lane;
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
  const StoredIndices stored(index);
  // Two neighbouring floats load as one double.
  const auto pairs = [&](int first) __attribute__((always_inline)) {
    using Doubles = double __attribute__((vector_size(32)));
    const std::uint32_t* at = stored.lane + first;
    return (Floats)Doubles{load<double>(table + at[0]), load<double>(table + at[1]),
                           load<double>(table + at[4]), load<double>(table + at[5])};
  };
  const Floats first = pairs(0), second = pairs(2);
  low = _mm256_shuffle_ps(first, second, _MM_SHUFFLE(2, 0, 2, 0));
  high = _mm256_shuffle_ps(first, second, _MM_SHUFFLE(3, 1, 3, 1));
#else
  low = lookup(table, size, index);
  high = lookup(table, size, index + 1);
#endif
}

// Six columns of `size` numbers each, which lie one after the other; or with `reads_rows`, row by row.
#if defined(__AVX2__) && !defined(__AVX512F__)
inline constexpr bool reads_rows = true;
QUAKERISK_INLINE void lookup_six(const float* table, std::size_t, Ints index, Floats (&out)[6]) {
  const StoredIndices stored(index * 6);
  // Each lane's row is loaded as its first four and its last four numbers, which are then transposed.
  Floats heads[4], tails[4];
#pragma GCC unroll 4
  for (int lane = 0; lane < 4; ++lane) {
    const float *low = table + stored.lane[lane], *high = table + stored.lane[lane + 4];
    heads[lane] = _mm256_loadu2_m128(high, low);
    tails[lane] = _mm256_loadu2_m128(high + 2, low + 2);
  }
  const auto split = [](Floats first, Floats second, Floats* columns) __attribute__((always_inline)) {
    columns[0] = _mm256_shuffle_ps(first, second, _MM_SHUFFLE(1, 0, 1, 0));
    columns[1] = _mm256_shuffle_ps(first, second, _MM_SHUFFLE(3, 2, 3, 2));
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

} // namespace quakerisk::QUAKERISK_PATH::native
