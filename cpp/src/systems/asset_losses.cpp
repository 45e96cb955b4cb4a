#include "quakerisk/systems/asset_losses.hpp"

#include <bit>
#include <numeric>

#include "hazard/tile_field.hpp"

namespace quakerisk {
namespace {

using SharedField = std::shared_ptr<const Field>;
using SharedGivenFields = std::shared_ptr<const GivenFields>;

// A share's level is numbered by its exponent and its first three binary digits. These are the other digits.
constexpr int bits_within_level = 52 - 3;
constexpr auto bits_of_one = std::bit_cast<std::uint64_t>(1.0);

// Of weight * loss, and of its square.
std::pair<double, double> weighted_sums(const TileSums& losses, const TileSums& weights) {
  // Several running sums hide each other's latency.
  constexpr std::size_t chains = 8;
  double sums[chains] = {}, squares[chains] = {};
  for (std::size_t first = 0; first < tile_size; first += chains)
    for (std::size_t chain = 0; chain < chains; ++chain) {
      const double term = weights.lane[first + chain] * losses.lane[first + chain];
      sums[chain] += term;
      squares[chain] += term * term;
    }
  return {std::accumulate(sums, sums + chains, 0.0), std::accumulate(squares, squares + chains, 0.0)};
}

void add_to_histogram(const TileSums& losses, const TileSums& weights, double per_whole, double* histogram) {
  constexpr std::uint64_t top_bits = bits_of_one >> bits_within_level;
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const double share = losses.lane[lane] * per_whole;
    const std::uint64_t level =
        top_bits - std::min(std::bit_cast<std::uint64_t>(share) >> bits_within_level, top_bits);
    if (level < AssetLosses::share_levels)
      histogram[level] += weights.lane[lane];
  }
}

// Left out of line, a function that only prefetches would be optimised away.
[[gnu::always_inline]] inline void prefetch_for_writing(const double* first, std::size_t count) {
  constexpr std::size_t doubles_per_cache_line = 8;
  for (std::size_t index = 0; index < count; index += doubles_per_cache_line)
    __builtin_prefetch(first + index, 1);
}

// One thread's memory for the ground motion of a tile, whether it is sampled or given.
class TileShaking {
public:
  TileShaking(const Shaking& shaking, const Kernels& kernels) {
    if (const auto* field = std::get_if<SharedField>(&shaking)) {
      sampler_.emplace(**field, kernels);
    } else {
      given_ = std::get<SharedGivenFields>(shaking).get();
      given_rows_.resize(given_->rows());
    }
  }

  const TileRow* ln_intensities(Tile& tile, std::uint64_t seed) {
    if (sampler_)
      return sampler_->sample(tile, seed);
    given_->fill({tile.events, tile.count}, given_rows_.data());
    return given_rows_.data();
  }

private:
  std::optional<TileField> sampler_;
  const GivenFields* given_ = nullptr;
  std::vector<TileRow> given_rows_;
};

} // namespace

AssetLosses::AssetLosses(Shaking shaking, std::vector<std::shared_ptr<const LossPart>> parts,
                         std::size_t groups)
    : shaking_(std::move(shaking)), parts_(std::move(parts)), groups_(groups) {
  rows_ = std::visit([](const auto& fields) { return fields ? fields->rows() : 0; }, shaking_);
  require(rows_ > 0 && groups > 0, "losses need a field and a group");
  for (const auto& part : parts_)
    require(part && part->fits(rows_, groups), "an asset's row or group is out of range");
}

double AssetLosses::share_at(std::size_t level) {
  return std::bit_cast<double>(bits_of_one - (std::uint64_t{level} << bits_within_level));
}

// The tiles are dealt to count_slices(tiles) slices. One thread passes all of a slice's tiles in turn to
// take(slice, tile, losses by group).
template <class CountSlices, class Take>
void AssetLosses::for_each_tile_of_losses(std::span<const Event> events, std::uint64_t seed,
                                          const Execution& execution, CountSlices count_slices,
                                          Take take) const {
  const auto* field = std::get_if<SharedField>(&shaking_);
  const Tiling tiling = field ? Tiling(**field, events, Tiling::Order::by_strength) : Tiling(events);
  const Kernels& kernels = kernels_for(execution);
  const std::size_t slices = count_slices(tiling.size());
  parallel_for(slices, execution, [&] {
    return [&, shaking = TileShaking(shaking_, kernels), group_losses = std::vector<TileSums>(groups_)](
               std::size_t slice, const Checkpoint& checkpoint) mutable {
      for (std::size_t number = slice; number < tiling.size(); number += slices) {
        Tile tile;
        tiling.fill(number, tile, &checkpoint);
        const TileRow* rows = shaking.ln_intensities(tile, seed);
        std::ranges::fill(group_losses, TileSums{});
        for (const auto& part : parts_)
          part->add(kernels, tile, seed, rows, group_losses.data());
        take(slice, tile, group_losses);
        checkpoint();
      }
    };
  });
}

void AssetLosses::losses(std::span<const Event> events, std::uint64_t seed, std::span<double> out,
                         const Execution& execution) const {
  require(out.size() == events.size() * groups_, "the output needs a value per event and group");
  std::ranges::fill(out, 0.0);
  const auto slice_for_each_tile = [](std::size_t tiles) { return tiles; };
  const auto copy_out = [&](std::size_t, const Tile& tile, const std::vector<TileSums>& group_losses) {
    for (std::size_t lane = 0; lane < tile.count; ++lane)
      for (std::size_t group = 0; group < groups_; ++group)
        out[tile.index[lane] * groups_ + group] = group_losses[group].lane[lane];
  };
  for_each_tile_of_losses(events, seed, execution, slice_for_each_tile, copy_out);
}

void AssetLosses::totals(std::span<const Event> events, std::span<const double> weights,
                         std::span<const double> wholes, std::uint64_t seed, std::span<double> out,
                         const Execution& execution) const {
  const bool with_histogram = !wholes.empty();
  const std::size_t columns = totals_columns(with_histogram);
  require(weights.size() == events.size() && out.size() == columns * groups_ &&
              (!with_histogram || wholes.size() == groups_),
          "each event needs a weight, and each group its whole and its part of the output");
  SlicedSums sums(out.size());
  const auto allocate_slices = [&](std::size_t tiles) { return sums.allocate(tiles); };
  const auto add_tile = [&](std::size_t slice, const Tile& tile, const std::vector<TileSums>& group_losses) {
    TileSums tile_weights{};
    for (std::size_t lane = 0; lane < tile.count; ++lane)
      tile_weights.lane[lane] = weights[tile.index[lane]];
    for (std::size_t group = 0; group < groups_; ++group) {
      const auto [sum, squares] = weighted_sums(group_losses[group], tile_weights);
      double* row = sums[slice] + columns * group;
      // A city's histograms outgrow the cache, so the next group's is fetched meanwhile.
      if (group + 1 < groups_)
        prefetch_for_writing(row + columns, columns);
      row[sum_column] += sum;
      row[squares_column] += squares;
      if (with_histogram && sum > 0)
        add_to_histogram(group_losses[group], tile_weights, 1 / wholes[group], row + first_share_column);
    }
  };
  for_each_tile_of_losses(events, seed, execution, allocate_slices, add_tile);
  sums.write(out);
}

} // namespace quakerisk
