// The rows of a tile, read and written a vector at a time: the `lanes` events from `first_lane` on.
#pragma once

#include "quakerisk/hazard/field.hpp"
#include "simd/vector.hpp"

namespace quakerisk::QUAKERISK_PATH {

inline constexpr std::size_t vectors_per_tile = tile_size / lanes;

QUAKERISK_INLINE Floats load(const TileRow& row, std::size_t first_lane) {
  return load(row.lane + first_lane);
}

QUAKERISK_INLINE void store(TileRow& row, std::size_t first_lane, Floats values) {
  store(row.lane + first_lane, values);
}

} // namespace quakerisk::QUAKERISK_PATH
