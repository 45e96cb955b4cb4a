#include "hazard/tile.hpp"

#include <cmath>
#include <cstring>
#include <numbers>

#include "execution/require.hpp"

namespace quakerisk {

void Tile::checkpoint() const {
  if (cancels)
    (*cancels)();
}

void copy_given_draws(const Tile& tile, std::size_t first, std::span<TileRow> out) {
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const auto draws = tile.events[lane].given_draws;
    require(first + out.size() <= draws.size(), "an event has too few given draws");
    for (std::size_t row = 0; row < out.size(); ++row)
      std::memcpy(&out[row].lane[lane], &draws[first + row], sizeof(float));
  }
}

// The rows are transposed in square blocks, which stay in cache.
void copy_by_event(const Tile& tile, const TileRow* rows, std::span<const std::uint32_t> columns,
                   std::span<float> out) {
  constexpr std::size_t block = tile_size;
  TileRow gathered[block];
  for (std::size_t first = 0; first < columns.size(); first += block) {
    const std::size_t count = std::min(block, columns.size() - first);
    for (std::size_t column = 0; column < count; ++column)
      gathered[column] = rows[columns[first + column]];
    for (std::size_t lane = 0; lane < tile.count; ++lane)
      for (std::size_t column = 0; column < count; ++column)
        out[tile.index[lane] * columns.size() + first + column] = gathered[column].lane[lane];
  }
}

TileStreams tile_streams(const Tile& tile, std::uint64_t seed, Purpose purpose, std::uint32_t detail) {
  TileStreams streams;
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const std::uint64_t bits = stream(seed, tile.events[lane].key, purpose, detail);
    streams.low[lane] = static_cast<std::uint32_t>(bits);
    streams.high[lane] = static_cast<std::uint32_t>(bits >> 32);
  }
  return streams;
}

Source<double> source_of(const Rupture& rupture) {
  return {.mag = rupture.mag,
          .depth_km = rupture.depth_km,
          .ztor_km = rupture.ztor_km,
          .dip_deg = rupture.dip_deg,
          .rake_deg = rupture.rake_deg,
          .width_km = rupture.width_km,
          .cos_dip = std::cos(rupture.dip_deg * std::numbers::pi / 180)};
}

} // namespace quakerisk
