// Philox2x32 on vectors, and uniform and normal draws from its bits.
#pragma once

#include "quakerisk/random.hpp"
#include "simd/math.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Replaces each `low` by the first word of philox2x32({low, high}, key). Rounds depend on each other, so
// several vectors go through them together. Even and odd lanes run apart, in the low halves of 64-bit lanes.
template <std::size_t Count>
QUAKERISK_INLINE void philox(Words (&low)[Count], const Words (&high)[Count], std::uint32_t key) {
  Pairs left[2 * Count], right[2 * Count];
#pragma GCC unroll 8
  for (std::size_t i = 0; i < 2 * Count; ++i) {
    left[i] = (Pairs)low[i / 2] >> (i % 2 * 32);
    right[i] = (Pairs)high[i / 2] >> (i % 2 * 32);
  }
#pragma GCC unroll 10
  for (int round = 0; round < philox_rounds; ++round, key += philox_key_step) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < 2 * Count; ++i) {
      const Pairs product = multiply_low_halves(left[i], Pairs{} + philox2_multiplier);
      left[i] = (product >> 32) ^ right[i] ^ (Pairs)(Words{} + key);
      right[i] = product;
    }
  }
#pragma GCC unroll 4
  for (std::size_t i = 0; i < Count; ++i)
    low[i] = (Words)((left[2 * i] & 0xFFFFFFFF) | left[2 * i + 1] << 32);
}

// Uniform on (0, 1], from the low 31 bits, and finest near 0.
QUAKERISK_INLINE Floats uniform(Words bits) { return mul_add(to_floats((Ints)(bits & 0x7FFFFFFF)), 0x1p-31, 0x1p-32); }

QUAKERISK_INLINE Floats normal(Words bits) { return normal_quantile(uniform(bits) * 0.5, bits); }

} // namespace quakerisk::QUAKERISK_PATH
