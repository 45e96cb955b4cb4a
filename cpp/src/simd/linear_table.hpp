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
    Floats index = 0.0;
    for (std::size_t step = table.stride / 2; step > 0; step /= 2) {
      const Floats next = index + static_cast<float>(step);
      index = select(intensity < lookup(levels, table.stride, truncate(next)), index, next);
    }
    below = truncate(index);
    const Floats low = lookup(levels, table.stride, below);
    fraction = (intensity - low) / (lookup(levels, table.stride, below + 1) - low);
  }

  QUAKERISK_INLINE Floats read(const LinearTable& table, std::size_t column) const {
    const float* values = table.values.data() + column * table.stride;
    const Floats low = lookup(values, table.stride, below);
    return mul_add(lookup(values, table.stride, below + 1) - low, fraction, low);
  }
};

} // namespace quakerisk::QUAKERISK_PATH
