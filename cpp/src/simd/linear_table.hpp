// Reading a LinearTable.
#pragma once

#include "quakerisk/linear_table.hpp"
#include "simd/math.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Where intensities lie among a table's levels.
struct Place {
  Words below;
  Floats fraction;

  QUAKERISK_INLINE Place(const LinearTable& table, Floats ln_intensity) {
    const float* levels = table.levels.data();
    const Floats intensity = max(exp(ln_intensity), levels[0]);
    const auto search = [&](const float* among, std::size_t size, Floats index, std::size_t span)
                            __attribute__((always_inline)) {
                              for (std::size_t step = span / 2; step > 0; step /= 2) {
                                const Floats next = index + static_cast<float>(step);
                                index = select(intensity < lookup(among, size, truncate(next)), index, next);
                              }
                              return index;
                            };
    constexpr std::size_t count = std::tuple_size_v<decltype(table.milestones)>;
    const std::size_t span = table.stride / count;
    const Floats milestone = search(table.milestones.data(), count, 0.0, count);
    below = truncate(search(levels, table.stride, milestone * static_cast<float>(span), span));
    const Floats low = lookup(levels, table.stride, below);
    fraction = (intensity - low) / (lookup(levels, table.stride, below + 1) - low);
  }

  // At the level below, or one `up`.
  QUAKERISK_INLINE Floats at(const LinearTable& table, std::size_t column, std::uint32_t up) const {
    const float* values = table.values.data() + column * table.stride;
    // With its size known, the usual table is read in one instruction.
    return table.stride == 32 ? lookup(values, 32, below + up) : lookup(values, table.stride, below + up);
  }

  QUAKERISK_INLINE Floats read(const LinearTable& table, std::size_t column) const {
    const Floats low = at(table, column, 0);
    return mul_add(at(table, column, 1) - low, fraction, low);
  }
};

} // namespace quakerisk::QUAKERISK_PATH
