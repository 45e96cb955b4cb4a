// Correlated normal residuals for a tile of events.
#pragma once

#include "simd/draws.hpp"
#include "simd/kernels.hpp"
#include "simd/tile_rows.hpp"

namespace quakerisk::QUAKERISK_PATH {

inline void scale(std::span<const TileRow> rows, float weight, bool add, TileRow* out) {
  for (std::size_t row = 0; row < rows.size(); ++row)
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
      const Floats before = add ? load(out[row], first_lane) : 0.0;
      store(out[row], first_lane, mul_add(weight, load(rows[row], first_lane), before));
    }
}

inline void to_normals(std::span<TileRow> bits, float weight, bool add, TileRow* out) {
  for (TileRow& row : bits)
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes)
      store(row, first_lane, normal(bits_of(load(row, first_lane))));
  if (bits.data() != out)
    scale(bits, weight, add, out);
}

inline void draw_normals(const TileStreams& streams, std::span<const std::uint64_t> keys, float weight,
                         bool add, TileRow* out) {
  constexpr std::size_t rows_per_pass = 32;
  TileRow buffer[rows_per_pass];
  for (std::size_t top = 0; top < keys.size(); top += rows_per_pass) {
    const std::size_t count = keys.size() - top < rows_per_pass ? keys.size() - top : rows_per_pass;
    TileRow* bits = weight == 1 && !add ? out + top : buffer;
    for (std::size_t row = 0; row < count; ++row)
      for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
        const Counter counter(streams, first_lane, keys[top + row]);
        store(bits[row], first_lane, from_bits(counter.draw(0)));
      }
    // A separate pass is short enough for the processor to overlap its iterations.
    to_normals({bits, count}, weight, add, out + top);
  }
}

// Each row of the factor replaces one location's draw by a weighted sum over its links.
inline void correlate_in_place(const SparseFactor& factor, const std::uint8_t* needed, TileRow* rows) {
  constexpr std::size_t prefetched_rows_ahead = 4;
  const std::size_t width = factor.width();
  const std::size_t link_count = factor.rows() * width;
  const std::uint32_t* links = factor.links();
  const float* weights = factor.weights();
  for (std::size_t row_start = 0; row_start < link_count; row_start += width) {
    if (needed && !needed[links[row_start]])
      continue;
    if (row_start + (prefetched_rows_ahead + 1) * width <= link_count)
      prefetch<sizeof(TileRow)>(rows[links[row_start + prefetched_rows_ahead * width]].lane, 0);
    Floats sums[vectors_per_tile];
    for (Floats& sum : sums)
      sum = 0.0;
    for (std::size_t link = row_start; link < row_start + width; ++link)
#pragma GCC unroll 8
      for (std::size_t vector = 0; vector < vectors_per_tile; ++vector)
        sums[vector] = mul_add(weights[link], load(rows[links[link]], vector * lanes), sums[vector]);
    for (std::size_t vector = 0; vector < vectors_per_tile; ++vector)
      store(rows[links[row_start]], vector * lanes, sums[vector]);
  }
}

// The sums that a dense product keeps in registers: 24 of AVX-512's 32, and otherwise 12 of 16.
inline constexpr std::size_t registers_for_sums = native::lanes == 16 ? 24 : 12;
inline constexpr std::size_t strip_rows = registers_for_sums / parts;

// The rows of the product from `top` on, for one vector of events. `entries` points to row `top` of the
// panel's first column. The panel ends before row `bottom`, and has as many columns.
QUAKERISK_INLINE void multiply_strip(const float* entries, std::size_t top, std::size_t bottom,
                                     const TileRow* normals, std::size_t first_lane, TileRow* out) {
  constexpr std::size_t prefetched_entry_bytes = 1024, prefetched_rows_ahead = 6;
  Floats sums[strip_rows];
#pragma GCC unroll 12
  for (Floats& sum : sums)
    sum = 0.0;
  for (std::size_t column = 0; column < bottom; ++column, entries += DenseFactor::panel_rows) {
    prefetch<1>(entries, prefetched_entry_bytes);
    prefetch<sizeof(Floats)>(normals[column].lane + first_lane, prefetched_rows_ahead * sizeof(TileRow));
    const Floats normal = load(normals[column], first_lane);
#pragma GCC unroll 12
    for (std::size_t row = 0; row < strip_rows; ++row)
      sums[row] = mul_add(entries[row], normal, sums[row]);
  }
#pragma GCC unroll 12
  for (std::size_t row = 0; row < strip_rows; ++row)
    if (top + row < bottom)
      store(out[top + row], first_lane, sums[row]);
}

// out = factor * normals. Each sum runs over the columns in order, whatever the height of a strip.
inline void correlate(const DenseFactor& factor, const TileRow* normals, TileRow* out) {
  constexpr std::size_t panel_rows = DenseFactor::panel_rows;
  const float* panel = factor.panels();
  for (std::size_t top = 0; top < factor.size(); top += panel_rows) {
    const std::size_t bottom = top + panel_rows < factor.size() ? top + panel_rows : factor.size();
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes)
      for (std::size_t strip_top = top; strip_top < bottom; strip_top += strip_rows)
        multiply_strip(panel + (strip_top - top), strip_top, bottom, normals, first_lane, out);
    panel += bottom * panel_rows;
  }
}

// Maps each quantile to the same one of the truncated normal. Done after correlating, the bound holds at
// every site.
inline void truncate_tails(float cut_tail, std::span<TileRow> rows) {
  for (std::size_t row = 0; row < rows.size(); ++row)
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
      const Floats z = load(rows[row], first_lane);
      const Floats tail = min(mul_add(normal_tail(z), 1 - 2 * cut_tail, cut_tail), 0.5);
      store(rows[row], first_lane, normal_quantile(tail, bits_of(z)));
    }
}

} // namespace quakerisk::QUAKERISK_PATH
