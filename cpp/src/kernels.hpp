// The vectorised routines, which simd/ provides once for each instruction set.
#pragma once

#include <algorithm>

#include "quakerisk/capacity_spectrum.hpp"
#include "quakerisk/portfolio.hpp"
#include "quakerisk/vulnerability.hpp"

namespace quakerisk {

// Events that share a ground-motion model. Lanes past `count` repeat the last event.
struct Tile {
  std::size_t count;
  std::size_t index[tile_size];
  Event events[tile_size];
  // No other site of a Field shakes.
  std::span<const Range> in_range;
  // A tile can take seconds, so work on it calls checkpoint() now and then, which throws to cancel.
  const std::function<void()>* cancels = nullptr;

  void checkpoint() const;
  bool has_given_draws() const { return !events[0].given_draws.empty(); }
};

template <class Item> void in_pieces(const Tile& tile, std::span<const Item> items, auto take) {
  constexpr std::size_t piece = 4096;
  for (std::size_t first = 0; first < items.size(); first += piece) {
    take(items.subspan(first, std::min(piece, items.size() - first)));
    tile.checkpoint();
  }
}

// The bits of each event's given draws, from number `first` on.
void copy_given_draws(const Tile&, std::size_t first, std::span<TileRow> out);

// A stream for each event of a tile, in halves.
struct alignas(64) TileStreams {
  std::uint32_t low[tile_size], high[tile_size];
};

TileStreams tile_streams(const Tile&, std::uint64_t seed, Purpose, std::uint32_t detail = 0);

// What a tile's events give to all risks of a portfolio.
struct InsuredDraws {
  const Tile& tile;
  TileStreams streams;
  // The factor that all risks share, times its loading.
  TileRow shared;
};

Source<double> source_of(const Rupture&);

// One call of the sampled-loss kernel takes at most this many blocks.
inline constexpr std::size_t blocks_per_call = 32;

// What a model predicts of one measure at one site.
struct Moments {
  TileRow ln_median, tau, phi;
};

// Cuts ranges into blocks, last to first.
class SiteBlocks {
public:
  [[gnu::always_inline]] SiteBlocks(std::span<const Range> ranges, std::size_t most)
      : left_(ranges), most_(most) {}

  [[gnu::always_inline]] bool next() {
    for (; first == start_; left_ = left_.first(left_.size() - 1)) {
      if (left_.empty())
        return false;
      start_ = left_.back().first;
      first = left_.back().end;
    }
    count = first - start_ < most_ ? first - start_ : most_;
    first -= count;
    return true;
  }

  std::size_t first = 0, count = 0;

private:
  std::span<const Range> left_;
  std::size_t most_, start_ = 0;
};

// Takes moments[site][measure] for `count` sites from `first` on. Blocks come last to first.
struct MomentSink {
  void* context;
  void (*take)(void* context, std::size_t first, std::size_t count, const Moments*);
};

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

const Kernels& kernels(const Execution&);

} // namespace quakerisk
