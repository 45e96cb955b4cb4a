// The vectorised routines, which simd/kernels.cpp provides once for each instruction set.
#pragma once

#include "quakerisk/damage.hpp"

namespace quakerisk {

// Events that share a ground-motion model. Lanes past `count` repeat the last event.
struct Tile {
  std::size_t count;
  std::size_t index[tile_size];
  Event events[tile_size];
};

// A stream for each event of a tile, in halves.
struct alignas(64) TileStreams {
  std::uint32_t low[tile_size], high[tile_size];
};

TileStreams tile_streams(const Tile&, std::uint64_t seed, Purpose, std::uint32_t detail = 0);

// One call of the sampled-loss kernel takes at most this many blocks.
inline constexpr std::size_t blocks_per_call = 32;

struct Kernels {
  // Standard normal draws for `keys`, multiplied by `factor` unless that is null, then truncated.
  // `scratch` and `out` have a row for each key.
  void (*residuals)(const TileStreams&, std::span<const std::uint64_t> keys, const Factor* factor,
                    float cut_tail, TileRow* scratch, TileRow* out);
  // Turns within-event residuals by location into ln(intensity) by site, in place.
  void (*shake)(const Field&, const Tile&, const TileRow* between_event, TileRow* rows);
  void (*add_expected_loss)(const LossCurves&, std::span<const CurveTerm>, const TileRow* rows,
                            TileSums* groups);
  // The blocks share one fragility.
  void (*add_sampled_loss)(std::span<const SampledLoss::State>, std::span<const SampledLoss::Block>,
                           const TileStreams&, const TileRow* rows, TileSums* groups);
};

const Kernels& kernels(const Execution&);

} // namespace quakerisk
