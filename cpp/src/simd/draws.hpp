// Philox2x32 on vectors, and uniform and normal draws from its bits.
#pragma once

#include "simd/kernels.hpp"
#include "simd/math.hpp"

namespace quakerisk::QUAKERISK_PATH {

// The first word of philox2x32({low, high}, key). Even and odd lanes run apart, in the low halves of 64-bit
// lanes, where the products fit.
QUAKERISK_INLINE Words philox(Words low, Words high, std::uint32_t key) {
  using native::Pairs;
  Pairs left[2 * parts], right[2 * parts];
#pragma GCC unroll 8
  for (std::size_t i = 0; i < 2 * parts; ++i) {
    left[i] = (Pairs)low.part[i / 2] >> (i % 2 * 32);
    right[i] = (Pairs)high.part[i / 2] >> (i % 2 * 32);
  }
#pragma GCC unroll 10
  for (int round = 0; round < philox_rounds; ++round, key += philox_key_step) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < 2 * parts; ++i) {
      const Pairs product = native::multiply_low_halves(left[i], Pairs{} + philox2_multiplier);
      left[i] = (product >> 32) ^ right[i] ^ (Pairs)(native::Words{} + key);
      right[i] = product;
    }
  }
  QUAKERISK_EACH(Words, (native::Words)((left[2 * p] & 0xFFFFFFFF) | left[2 * p + 1] << 32));
}

// The counter of an item's draws, for the events from `first_lane` on.
struct Counter {
  Words low, high;

  QUAKERISK_INLINE Counter(const TileStreams& streams, std::size_t first_lane, std::uint64_t item)
      : low(load(streams.low + first_lane) ^ static_cast<std::uint32_t>(item)),
        high(load(streams.high + first_lane) ^ static_cast<std::uint32_t>(item >> 32)) {}

  // 32 random bits. Each number gives others.
  QUAKERISK_INLINE Words draw(std::uint32_t number) const { return philox(low, high, number); }
};

// Uniform on (0, 1], from the low 31 bits, and finest near 0.
QUAKERISK_INLINE Floats uniform(Words bits) { return mul_add(to_floats(bits & ~sign_bit), 0x1p-31, 0x1p-32); }

// A standard normal draw: the top bit gives its sign, and the others its size.
QUAKERISK_INLINE Floats normal(Words bits) { return normal_quantile(uniform(bits) * 0.5, bits); }

// The chance of a normal variable above normal(bits): uniform on (0, 1], and finest near 0.
QUAKERISK_INLINE Floats chance_above(Words bits) {
  const Floats tail = uniform(bits) * 0.5;
  const Mask is_negative = to_floats(bits) < 0.0;
  return select(is_negative, 1.0 - tail, tail);
}

} // namespace quakerisk::QUAKERISK_PATH
