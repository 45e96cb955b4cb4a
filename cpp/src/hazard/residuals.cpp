#include "quakerisk/hazard/residuals.hpp"

#include <cmath>
#include <numbers>
#include <set>

#include "hazard/tile_field.hpp"

namespace quakerisk {
namespace {

// The generator's normal draws end at this many deviations by themselves.
constexpr double largest_draw = 6.4;

void check_latents(const std::vector<Latent>& latents, std::size_t locations, std::size_t imts) {
  std::vector<bool> loaded(imts);
  for (const Latent& latent : latents) {
    require(!latent.inputs.empty() && latent.loadings.size() == imts,
            "a latent field needs inputs and a loading per measure");
    std::visit(
        [&](const auto& factor) {
          if constexpr (requires { factor->size(); })
            require(factor && factor->size() == locations, "a factor needs a row per location");
        },
        latent.factor);
    for (std::size_t imt = 0; imt < imts; ++imt)
      if (latent.loadings[imt] != 0)
        loaded[imt] = true;
  }
  require(std::ranges::count(loaded, false) == 0, "a measure has no residual");
}

std::vector<std::uint32_t> streams_of(const std::vector<Latent>& latents) {
  std::set<std::uint32_t> streams;
  for (const Latent& latent : latents)
    for (const Latent::Input& input : latent.inputs)
      streams.insert(input.stream);
  return {streams.begin(), streams.end()};
}

} // namespace

Residuals::Residuals(std::vector<Location> locations, std::vector<Latent> within_event,
                     std::vector<Latent> between_event, double truncation)
    : locations_(std::move(locations)), within_event_(std::move(within_event)),
      between_event_(std::move(between_event)), within_streams_(streams_of(within_event_)),
      between_streams_(streams_of(between_event_)) {
  require(!locations_.empty() && !within_event_.empty() && imt_count() > 0,
          "residuals need a location and a measure");
  require(truncation >= 0, "truncation must not be negative");
  check_latents(within_event_, locations_.size(), imt_count());
  check_latents(between_event_, 1, imt_count());
  for (const Location& location : locations_)
    location_keys_.push_back(location_key(location.lon, location.lat));
  cut_tail_ =
      truncation > largest_draw ? 0 : static_cast<float>(std::erfc(truncation / std::numbers::sqrt2) / 2);
}

std::size_t Residuals::first_given_draw(bool between_events, std::uint32_t stream) const {
  const auto& streams = between_events ? between_streams_ : within_streams_;
  const std::size_t number = std::ranges::lower_bound(streams, stream) - streams.begin();
  return between_events ? number : between_streams_.size() + number * locations_.size();
}

void Residuals::sample(std::uint64_t seed, std::span<const std::uint32_t> columns, std::span<float> out,
                       const Execution& execution) const {
  const std::size_t width = locations_.size() * imt_count();
  require(!columns.empty() && std::ranges::max(columns) < width, "a column is out of range");
  const std::size_t events = out.size() / columns.size();
  const Kernels& kernels = kernels_for(execution);
  const std::size_t tiles = (events + tile_size - 1) / tile_size;
  parallel_for(tiles, execution, [&] {
    return [&, sampler = TileResiduals(*this, kernels),
            rows = std::vector<TileRow>(width)](std::size_t number, const Checkpoint& checkpoint) mutable {
      Tile tile{};
      tile.cancels = &checkpoint;
      tile.count = std::min(tile_size, events - number * tile_size);
      for (std::size_t lane = 0; lane < tile_size; ++lane) {
        tile.index[lane] = number * tile_size + lane;
        tile.events[lane].key = {.event = tile.index[lane], .sample = 0};
      }
      sampler.within_event(tile, seed, {}, locations_.size(), rows.data());
      copy_by_event(tile, rows.data(), columns, out);
    };
  });
}

} // namespace quakerisk
