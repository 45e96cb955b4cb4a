// The pairs of a block of buildings and an event whose damage is still being drawn.
//
// Most pairs drop out early, so those still in play are packed side by side, and the vectors stay full.
#pragma once

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace quakerisk::QUAKERISK_PATH {

struct DamageQueue {
  static constexpr std::size_t most_pairs = blocks_per_call * tile_size;
  // Slack for padding, which also keeps the columns from sharing cache sets.
  static constexpr std::size_t capacity = most_pairs + lanes + 48;

  // The integer columns travel as the bits of floats.
  enum Column {
    pair, // block * tile_size + lane
    ln_intensity,
    counter_low,
    counter_high,
    buildings,   // how many reached the last state
    draw,        // uniform, for the next state
    reached,     // each building's chance of reaching the last state
    loss_ratios, // their sum over the buildings, so far
    columns
  };

  alignas(64) float cells[columns][capacity];
  std::size_t size = 0;

  QUAKERISK_INLINE Floats get(Column column, std::size_t at) const { return load(cells[column] + at); }
  QUAKERISK_INLINE void set(Column column, std::size_t at, Floats values) {
    store(cells[column] + at, values);
  }
  QUAKERISK_INLINE void pack(Column column, std::size_t at, Mask chosen, Floats values) {
    store_chosen(cells[column] + at, chosen, values);
  }

  // Fills up the last vector with pairs that have no buildings, and whose number is that of no real pair.
  QUAKERISK_INLINE void end_at(std::size_t length) {
    size = length;
    set(pair, size, from_bits(most_pairs));
#pragma GCC unroll 8
    for (int column = ln_intensity; column < columns; ++column)
      set(Column(column), size, column == draw || column == reached ? 1.0 : 0.0);
  }

  // Keeps the pairs for which `condition(at)` holds; only the columns in `Kept` follow them.
  template <Column... Kept, class Condition> QUAKERISK_INLINE void keep(Condition condition) {
    std::size_t end = 0;
    for (std::size_t at = 0, length = size; at < length; at += lanes) {
      const Mask kept = condition(at);
      (pack(Kept, end, kept, get(Kept, at)), ...);
      end += count(kept);
    }
    end_at(end);
  }
};

} // namespace quakerisk::QUAKERISK_PATH
