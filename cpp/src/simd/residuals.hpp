// Correlated normal residuals for a tile of events.
#pragma once

#include "kernels.hpp"
#include "simd/draws.hpp"

namespace quakerisk::QUAKERISK_PATH {

inline void draw_normals(const TileStreams& streams, std::span<const std::uint64_t> keys, TileRow* out) {
  for (std::size_t row = 0; row < keys.size(); ++row)
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const Counter counter(streams, first, keys[row]);
      store(out[row].lane + first, from_bits(philox(counter.low, counter.high, 0)));
    }
  // A pass of its own is short enough for the processor to overlap its iterations.
  for (std::size_t row = 0; row < keys.size(); ++row)
    for (std::size_t first = 0; first < tile_size; first += lanes)
      store(out[row].lane + first, normal(bits_of(load(out[row].lane + first))));
}

// out = factor * normals. Each sum runs over the columns in order, whatever the register blocking.
inline void correlate(const Factor& factor, const TileRow* normals, TileRow* out) {
  constexpr std::size_t height = (native::lanes == 16 ? 24 : 12) / parts;
  const float* panel = factor.panels();
  for (std::size_t top = 0; top < factor.size(); top += Factor::panel_rows) {
    const std::size_t bottom =
        top + Factor::panel_rows < factor.size() ? top + Factor::panel_rows : factor.size();
    for (std::size_t first = 0; first < tile_size; first += lanes)
      for (std::size_t row = top; row < bottom; row += height) {
        Floats sums[height];
#pragma GCC unroll 12
        for (Floats& sum : sums)
          sum = 0.0;
        const float* entries = panel + (row - top);
        for (std::size_t column = 0; column < bottom; ++column, entries += Factor::panel_rows) {
          prefetch<1>(entries, 1024);
          prefetch<sizeof(Floats)>(normals[column].lane + first, 6 * sizeof(TileRow));
          const Floats normal = load(normals[column].lane + first);
#pragma GCC unroll 12
          for (std::size_t i = 0; i < height; ++i)
            sums[i] = mul_add(entries[i], normal, sums[i]);
        }
#pragma GCC unroll 12
        for (std::size_t i = 0; i < height; ++i)
          if (row + i < bottom)
            store(out[row + i].lane + first, sums[i]);
      }
    panel += bottom * Factor::panel_rows;
  }
}

// Maps each quantile to the same one of the truncated normal. Done after correlating, the bound holds at
// every site.
inline void truncate_tails(float cut_tail, std::size_t rows, TileRow* out) {
  for (std::size_t row = 0; row < rows; ++row)
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const Floats z = load(out[row].lane + first);
      const Floats tail = min(mul_add(normal_tail(z), 1 - 2 * cut_tail, cut_tail), 0.5);
      store(out[row].lane + first, normal_quantile(tail, bits_of(z)));
    }
}

inline void residuals(const TileStreams& streams, std::span<const std::uint64_t> keys, const Factor* factor,
                      float cut_tail, TileRow* scratch, TileRow* out) {
  draw_normals(streams, keys, factor ? scratch : out);
  if (factor)
    correlate(*factor, scratch, out);
  if (cut_tail > 0)
    truncate_tails(cut_tail, keys.size(), out);
}

} // namespace quakerisk::QUAKERISK_PATH
