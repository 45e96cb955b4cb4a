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
  // For a model with an equation.
  void (*predict)(const Field&, const Tile&, MomentSink);
  // With a `cut_tail` of a half, the median alone counts.
  void (*add_exceedance)(const Moments&, const TileRow& weights, float cut_tail,
                         std::span<const float> ln_levels, double* sums);
};

struct Kernels {
  const Formulas& formulas;
  // `weight` times a standard normal draw for each key, in place of the key's row or added to it.
  void (*draw_normals)(const TileStreams&, std::span<const std::uint64_t> keys, float weight, bool add,
                       TileRow* out);
  // The same from bits, which it overwrites.
  void (*to_normals)(std::span<TileRow> bits, float weight, bool add, TileRow* out);
  // `weight` times the rows, in place of `out` or added to it.
  void (*scale)(std::span<const TileRow>, float weight, bool add, TileRow* out);
  void (*correlate)(const DenseFactor&, const TileRow* normals, TileRow* out);
  // With flags, only the rows that are `needed`.
  void (*correlate_in_place)(const SparseFactor&, const std::uint8_t* needed, TileRow* rows);
  void (*truncate_tails)(float cut_tail, std::span<TileRow>);
  // Turns a block's within-event residuals by location into ln(intensity) by site, in place.
  void (*shake)(const Field&, std::size_t first, std::size_t count, const Moments*,
                const TileRow* between_event, TileRow* rows);
  void (*add_expected_loss)(const LossCurves&, std::span<const Term>, const TileRow* rows, TileSums* groups);
  // The blocks share one fragility.
  void (*add_sampled_loss)(const SampledLoss::Class&, std::span<const SampledLoss::Block>, const TileStreams&,
                           const TileRow* rows, TileSums* groups);
  void (*add_spectral_loss)(std::span<const SpectralClass>, std::span<const SpectralCell>,
                            std::span<const Term>, std::size_t duration, const TileRow& offsets,
                            const TileRow& ln_corners, const TileRow* rows, TileSums* groups);
  void (*add_tabulated_loss)(const LinearTable&, std::span<const Term>, const TileRow* rows,
                             TileSums* groups);
  void (*add_uncertain_loss)(std::span<const Vulnerability>, std::span<const VulnerableAsset>,
                             const TileStreams&, const TileRow* rows, TileSums* groups);
  void (*add_insured_loss)(const InsuredLoss&, std::span<const Placement>, const InsuredDraws&,
                           const TileRow* rows, TileSums* groups);
};

const Kernels& kernels_for(const Execution&);

} // namespace quakerisk
