// Reading a LinearTable.
#pragma once

#include "quakerisk/systems/vulnerability/linear_table.hpp"
#include "simd/math.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Where intensities lie among a table's levels. One position serves to read any of its columns.
struct TablePosition {
  Words level_below;
  // Of the way to the next level.
  Floats fraction;

  QUAKERISK_INLINE TablePosition(const LinearTable& table, Floats ln_intensity) {
    constexpr std::size_t buckets = LinearTable::buckets;
    const float* levels = table.levels.data();
    const Floats intensity = max(exp(ln_intensity), levels[0]);
    const Floats bucket = (to_floats(bits_of(intensity)) - table.first_bits) * table.buckets_per_bit;
    // A binary search, from the first level of the bucket.
    Floats level = lookup(table.starts.data(), buckets, truncate(clamp(bucket, 0.0, buckets - 1.0)));
    for (std::size_t step = table.span / 2; step > 0; step /= 2) {
      const Floats next = level + static_cast<float>(step);
      level = select(intensity < lookup(levels, table.stride, truncate(next)), level, next);
    }
    level_below = truncate(level);
    const auto [low, high] = lookup_pair(levels, table.stride, level_below);
    fraction = (intensity - low) / (high - low);
  }

  // A column's values at the levels below and above.
  QUAKERISK_INLINE Ends ends(const LinearTable& table, std::size_t column) const {
    const float* values = table.values.data() + column * table.stride;
    // With its size known, the usual table is read in one instruction.
    constexpr std::size_t usual = LinearTable::least_stride;
    return table.stride == usual ? lookup_pair(values, usual, level_below)
                                 : lookup_pair(values, table.stride, level_below);
  }

  QUAKERISK_INLINE Floats read(const LinearTable& table, std::size_t column) const {
    const auto [low, high] = ends(table, column);
    return mul_add(high - low, fraction, low);
  }
};

} // namespace quakerisk::QUAKERISK_PATH
