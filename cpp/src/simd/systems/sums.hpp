// What the loss kernels share: walking through sorted items, and adding their losses up.
#pragma once

#include "simd/kernels.hpp"
#include "simd/tile_rows.hpp"

namespace quakerisk::QUAKERISK_PATH {

// sums += weight * values, in double precision.
QUAKERISK_INLINE void accumulate(TileSums& sums, std::size_t first_lane, double weight, Floats values) {
#pragma GCC unroll 4
  for (std::size_t p = 0; p < parts; ++p)
    native::accumulate(sums.lane + first_lane + p * native::lanes, weight, values.part[p]);
}

// Takes from `remaining` the leading items for which `key_of` is the same.
template <class Item, class KeyOf>
QUAKERISK_INLINE std::span<const Item> take_run(std::span<const Item>& remaining, KeyOf key_of) {
  std::size_t count = 1;
  while (count < remaining.size() && key_of(remaining[count]) == key_of(remaining[0]))
    ++count;
  const auto run = remaining.first(count);
  remaining = remaining.subspan(count);
  return run;
}

} // namespace quakerisk::QUAKERISK_PATH
