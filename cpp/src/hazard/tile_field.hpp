// The loop that every loss model shares: a tile of events becomes a ground-motion field, which is used while
// it is in cache.
#pragma once

#include "hazard/tiling.hpp"
#include "simd/kernels.hpp"

namespace quakerisk {

// Takes moments[site][IMT] for `count` sites from `first` on. Blocks of sites come last to first.
using TakeMoments = std::function<void(std::size_t first, std::size_t count, const Moments*)>;

// The medians and deviations of a tile's events at the sites in range, with any kind of model.
void predict_moments(const Field&, const Tile&, const Kernels&, TakeMoments);

// One thread's memory for drawing the residuals of a tile.
class TileResiduals {
public:
  TileResiduals(const Residuals& residuals, const Kernels& kernels)
      : residuals_(residuals), kernels_(kernels) {}

  // A row for each IMT.
  void between_event(const Tile&, std::uint64_t seed, TileRow* out);
  // The row of an IMT and a location is IMT * stride + location. With a flag for each location, only the rows
  // that are `needed` are written; they must include all that they depend on.
  void within_event(const Tile&, std::uint64_t seed, std::span<const std::uint8_t> needed, std::size_t stride,
                    TileRow* out);

private:
  // What stays the same while the latent fields of one kind of residual are drawn.
  struct Request {
    const Tile& tile;
    std::uint64_t seed;
    Purpose purpose;
    std::span<const std::uint64_t> location_keys;
    std::span<const std::uint8_t> needed;
  };

  void draw_residuals(const Request&, std::span<const Latent>, std::size_t stride, TileRow* out);
  void draw_latent(const Request&, const Latent&, TileRow* out);
  void draw_input(const Request&, const Latent::Input&, bool add, TileRow* out);

  const Residuals& residuals_;
  const Kernels& kernels_;
  std::vector<TileRow> normals_, latent_, given_bits_;
  std::vector<Range> needed_ranges_;
};

// One thread's memory for the field of a tile.
class TileField {
public:
  TileField(const Field&, const Kernels&);
  // Gives the field's rows of ln(intensity), and narrows the tile's `in_range`.
  const TileRow* sample(Tile&, std::uint64_t seed);

private:
  void narrow_to_range(Tile&);
  void blank_out_of_range();

  const Field& field_;
  const Kernels& kernels_;
  TileResiduals residuals_;
  std::vector<TileRow> rows_, between_event_;
  // The rest serves wide fields only.
  std::vector<Range> locations_in_range_, sites_in_range_;
  // By location: whether a site in range depends on its residual.
  std::vector<std::uint8_t> is_needed_;
  // By site: whether its rows are known to hold no shaking.
  std::vector<std::uint8_t> is_blank_;
};

// Each thread calls make_consumer() once, then the consumer with tiles and their rows of ln(intensity).
template <class MakeConsumer>
void for_each_tile(const Field& field, std::span<const Event> events, std::uint64_t seed,
                   const Execution& execution, MakeConsumer make_consumer) {
  const Tiling tiling(field, events);
  const Kernels& kernels = kernels_for(execution);
  parallel_for(tiling.size(), execution, [&] {
    return [&, consume = make_consumer(),
            sampler = TileField(field, kernels)](std::size_t number, const Checkpoint& checkpoint) mutable {
      Tile tile;
      tiling.fill(number, tile, &checkpoint);
      const TileRow* rows = sampler.sample(tile, seed);
      consume(tile, rows);
    };
  });
}

} // namespace quakerisk
