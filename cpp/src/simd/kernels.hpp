// The kernels: the vectorised routines of the hot loops. They are compiled once for each instruction set, and
// the rest of the core calls them through a table of pointers.
#pragma once

#include "hazard/tile.hpp"
#include "quakerisk/systems/city/capacity_spectrum.hpp"
#include "quakerisk/systems/portfolio/portfolio.hpp"
#include "quakerisk/systems/vulnerability/vulnerability.hpp"

namespace quakerisk {

// What a tile's events give to all risks of a portfolio.
struct InsuredDraws {
  const Tile& tile;
  TileStreams streams;
  // The factor that all risks share, times its loading.
  TileRow shared;
};

// One call of the sampled-loss kernel takes at most this many blocks.
inline constexpr std::size_t blocks_per_call = 32;

// A plain callback, which takes moments[site][IMT] for `count` sites from `first` on. Blocks of sites come
// last to first.
struct MomentSink {
  void* receiver;
  void (*take)(void* receiver, std::size_t first, std::size_t count, const Moments*);
};

// The kernels with long formulas, which formulas.cpp compiles with narrower vectors.
struct Formulas {
  // For a model with a formula.
  void (*predict)(const Field&, const Tile&, MomentSink);
  // Adds the rate of exceeding each level to `sums`. With a `cut_tail` of a half, the median alone counts.
  void (*add_exceedance)(const Moments&, const TileRow& rates, float cut_tail,
                         std::span<const float> ln_levels, double* sums);
};

// The kernels of one instruction set.
struct Kernels {
  const Formulas& formulas;
  // `weight` times a standard normal draw for each key, in place of the key's row or added to it.
  void (*draw_normals)(const TileStreams&, std::span<const std::uint64_t> keys, float weight, bool add,
                       TileRow* out);
  // The same from bits, which it overwrites.
  void (*to_normals)(std::span<TileRow> bits, float weight, bool add, TileRow* out);
  // `weight` times the rows, in place of `out` or added to it.
  void (*scale)(std::span<const TileRow>, float weight, bool add, TileRow* out);
  // The factor times the normal draws.
  void (*correlate)(const DenseFactor&, const TileRow* normals, TileRow* out);
  // The same for a sparse factor. With flags, only the rows that are `needed`.
  void (*correlate_in_place)(const SparseFactor&, const std::uint8_t* needed, TileRow* rows);
  // Turns standard normal residuals into truncated ones.
  void (*truncate_tails)(float cut_tail, std::span<TileRow>);
  // Turns a block's within-event residuals by location into ln(intensity) by site, in place.
  void (*shake)(const Field&, std::size_t first, std::size_t count, const Moments*,
                const TileRow* between_event, TileRow* rows);

  // Each of the rest serves the LossPart of its name.
  // It reads ln(intensity) in `rows`, and adds losses to `groups`.
  void (*add_expected_loss)(const LossCurves&, std::span<const Term>, const TileRow* rows, TileSums* groups);
  // The blocks share one fragility.
  void (*add_sampled_loss)(const SampledLoss::Class&, std::span<const SampledLoss::Block>, const TileStreams&,
                           const TileRow* rows, TileSums* groups);
  // For the events of one duration. `ln_offsets` are 0 for those, and no_shaking for the others.
  void (*add_spectral_loss)(std::span<const SpectralClass>, std::span<const SpectralCell>,
                            std::span<const Term>, std::size_t duration, const TileRow& ln_offsets,
                            const TileRow& ln_corner_periods, const TileRow* rows, TileSums* groups);
  void (*add_tabulated_loss)(const LinearTable&, std::span<const Term>, const TileRow* rows,
                             TileSums* groups);
  void (*add_uncertain_loss)(std::span<const Vulnerability>, std::span<const VulnerableAsset>,
                             const TileStreams&, const TileRow* rows, TileSums* groups);
  void (*add_insured_loss)(const InsuredLoss&, std::span<const Placement>, const InsuredDraws&,
                           const TileRow* rows, TileSums* groups);
};

// Those of the instruction set that is asked for, or of the fastest.
const Kernels& kernels_for(const Execution&);

} // namespace quakerisk
