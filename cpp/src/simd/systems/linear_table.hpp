// Reading a LinearTable.
#pragma once

#include "quakerisk/systems/vulnerability/linear_table.hpp"
#include "simd/math.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Where intensities lie among a table's levels.
struct Place {
  Words below;
  Floats fraction;

  QUAKERISK_INLINE Place(const LinearTable& table, Floats ln_intensity) {
    const float* levels = table.levels.data();
    const Floats intensity = max(exp(ln_intensity), levels[0]);
    const Floats bucket = (to_floats(bits_of(intensity)) - table.first_bits) * table.buckets_per_bit;
    constexpr std::size_t buckets = LinearTable::buckets;
    Floats index = lookup(table.starts.data(), buckets, truncate(min(max(bucket, 0.0), buckets - 1.0)));
    for (std::size_t step = table.span / 2; step > 0; step /= 2) {
      const Floats next = index + static_cast<float>(step);
      index = select(intensity < lookup(levels, table.stride, truncate(next)), index, next);
    }
    below = truncate(index);
    const auto [low, high] = lookup_pair(levels, table.stride, below);
    fraction = (intensity - low) / (high - low);
  }

  // At the levels below and above.
  QUAKERISK_INLINE Ends ends(const LinearTable& table, std::size_t column) const {
    const float* values = table.values.data() + column * table.stride;
    // With its size known, the usual table is read in one instruction.
    return table.stride == 32 ? lookup_pair(values, 32, below) : lookup_pair(values, table.stride, below);
  }

  QUAKERISK_INLINE Floats read(const LinearTable& table, std::size_t column) const {
    const auto [low, high] = ends(table, column);
    return mul_add(high - low, fraction, low);
  }
};

} // namespace quakerisk::QUAKERISK_PATH
