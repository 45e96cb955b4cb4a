// Correlated normal residuals for a tile of events.
#pragma once

#include "simd/draws.hpp"
#include "simd/kernels.hpp"

namespace quakerisk::QUAKERISK_PATH {

inline void scale(std::span<const TileRow> rows, float weight, bool add, TileRow* out) {
  for (std::size_t row = 0; row < rows.size(); ++row)
    for (std::size_t first = 0; first < tile_size; first += lanes)
      store(out[row].lane + first,
            mul_add(weight, load(rows[row].lane + first), add ? load(out[row].lane + first) : 0.0));
}

inline void to_normals(std::span<TileRow> bits, float weight, bool add, TileRow* out) {
  for (TileRow& row : bits)
    for (std::size_t first = 0; first < tile_size; first += lanes)
      store(row.lane + first, normal(bits_of(load(row.lane + first))));
  if (bits.data() != out)
    scale(bits, weight, add, out);
}

inline void draw_normals(const TileStreams& streams, std::span<const std::uint64_t> keys, float weight,
                         bool add, TileRow* out) {
  constexpr std::size_t block = 32;
  TileRow buffer[block];
  for (std::size_t top = 0; top < keys.size(); top += block) {
    const std::size_t count = keys.size() - top < block ? keys.size() - top : block;
    TileRow* normals = weight == 1 && !add ? out + top : buffer;
    for (std::size_t row = 0; row < count; ++row)
      for (std::size_t first = 0; first < tile_size; first += lanes) {
        const Counter counter(streams, first, keys[top + row]);
        store(normals[row].lane + first, from_bits(philox(counter.low, counter.high, 0)));
      }
    // A pass of its own is short enough for the processor to overlap its iterations.
    to_normals({normals, count}, weight, add, out + top);
  }
}

inline void correlate_in_place(const SparseFactor& factor, const std::uint8_t* needed, TileRow* rows) {
  const std::size_t width = factor.width(), end = factor.rows() * width;
  const std::uint32_t* links = factor.links();
  const float* weights = factor.weights();
  for (std::size_t at = 0; at < end; at += width) {
    if (needed && !needed[links[at]])
      continue;
    if (at + 5 * width <= end)
      prefetch<sizeof(TileRow)>(rows[links[at + 4 * width]].lane, 0);
    Floats sums[tile_size / lanes];
    for (Floats& sum : sums)
      sum = 0.0;
    for (std::size_t link = at; link < at + width; ++link)
#pragma GCC unroll 8
      for (std::size_t first = 0; first < tile_size; first += lanes)
        sums[first / lanes] =
            mul_add(weights[link], load(rows[links[link]].lane + first), sums[first / lanes]);
    for (std::size_t first = 0; first < tile_size; first += lanes)
      store(rows[links[at]].lane + first, sums[first / lanes]);
  }
}

// out = factor * normals. Each sum runs over the columns in order, whatever the register blocking.
inline void correlate(const DenseFactor& factor, const TileRow* normals, TileRow* out) {
  constexpr std::size_t height = (native::lanes == 16 ? 24 : 12) / parts;
  const float* panel = factor.panels();
  for (std::size_t top = 0; top < factor.size(); top += DenseFactor::panel_rows) {
    const std::size_t bottom =
        top + DenseFactor::panel_rows < factor.size() ? top + DenseFactor::panel_rows : factor.size();
    for (std::size_t first = 0; first < tile_size; first += lanes)
      for (std::size_t row = top; row < bottom; row += height) {
        Floats sums[height];
#pragma GCC unroll 12
        for (Floats& sum : sums)
          sum = 0.0;
        const float* entries = panel + (row - top);
        for (std::size_t column = 0; column < bottom; ++column, entries += DenseFactor::panel_rows) {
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
    panel += bottom * DenseFactor::panel_rows;
  }
}

// Maps each quantile to the same one of the truncated normal. Done after correlating, the bound holds at
// every site.
inline void truncate_tails(float cut_tail, std::span<TileRow> out) {
  for (std::size_t row = 0; row < out.size(); ++row)
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const Floats z = load(out[row].lane + first);
      const Floats tail = min(mul_add(normal_tail(z), 1 - 2 * cut_tail, cut_tail), 0.5);
      store(out[row].lane + first, normal_quantile(tail, bits_of(z)));
    }
}

} // namespace quakerisk::QUAKERISK_PATH
