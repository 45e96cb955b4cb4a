#include "quakerisk/systems/asset_losses.hpp"

#include <bit>
#include <numeric>

#include "hazard/tile_field.hpp"

namespace quakerisk {

namespace {

// Of weight * loss, and of its square. Eight running sums hide each other's latency.
std::pair<double, double> weighted_sums(const TileSums& losses, const TileSums& weights) {
  double sums[8] = {}, squares[8] = {};
  for (std::size_t first = 0; first < tile_size; first += 8)
    for (std::size_t part = 0; part < 8; ++part) {
      const double term = weights.lane[first + part] * losses.lane[first + part];
      sums[part] += term;
      squares[part] += term * term;
    }
  return {std::accumulate(sums, sums + 8, 0.0), std::accumulate(squares, squares + 8, 0.0)};
}

// A double's exponent and first three binary digits number its level.
void count_by_share(const TileSums& losses, const TileSums& weights, double per_whole, double* counts) {
  constexpr auto top = std::bit_cast<std::uint64_t>(1.0) >> 49;
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const std::uint64_t level =
        top - std::min(std::bit_cast<std::uint64_t>(losses.lane[lane] * per_whole) >> 49, top);
    if (level < AssetLosses::share_levels)
      counts[level] += weights.lane[lane];
  }
}

} // namespace

AssetLosses::AssetLosses(Shaking shaking, std::vector<std::shared_ptr<const LossPart>> parts,
                         std::size_t groups)
    : shaking_(std::move(shaking)), parts_(std::move(parts)), groups_(groups) {
  rows_ = std::visit([](const auto& own) { return own ? own->rows() : 0; }, shaking_);
  require(rows_ > 0 && groups > 0, "losses need a field and a group");
  for (const auto& part : parts_)
    require(part && part->fits(rows_, groups), "an asset's row or group is out of range");
}

double AssetLosses::share_at(std::size_t level) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(1.0) - (std::uint64_t{level} << 49));
}

// Tiles are dealt to count_slices(tiles) slices, each of which one thread passes to take(slice, tile, sums).
template <class Slices, class Take>
void AssetLosses::for_each_sums(std::span<const Event> events, std::uint64_t seed, const Execution& execution,
                                Slices count_slices, Take take) const {
  const auto* field = std::get_if<0>(&shaking_);
  const Tiling tiling = field ? Tiling(**field, events, Tiling::Order::by_strength) : Tiling(events);
  const Kernels& path = kernels_for(execution);
  const std::size_t slices = count_slices(tiling.size());
  parallel_for(slices, execution, [&] {
    return [&, sampler = field ? std::optional<TileField>(std::in_place, **field, path) : std::nullopt,
            given = std::vector<TileRow>(field ? 0 : rows_),
            sums = std::vector<TileSums>(groups_)](std::size_t slice, auto&& checkpoint) mutable {
      for (std::size_t number = slice; number < tiling.size(); number += slices) {
        Tile tile;
        tiling.fill(number, tile, &checkpoint);
        if (!field)
          std::get<1>(shaking_)->fill({tile.events, tile.count}, given.data());
        const TileRow* rows = field ? sampler->sample(tile, seed) : given.data();
        std::ranges::fill(sums, TileSums{});
        for (const auto& part : parts_)
          part->add(path, tile, seed, rows, sums.data());
        take(slice, tile, sums);
        checkpoint();
      }
    };
  });
}

void AssetLosses::losses(std::span<const Event> events, std::uint64_t seed, std::span<double> out,
                         const Execution& execution) const {
  require(out.size() == events.size() * groups_, "the output needs a value per event and group");
  std::ranges::fill(out, 0.0);
  for_each_sums(events, seed, execution, std::identity{},
                [&](std::size_t, const Tile& tile, const std::vector<TileSums>& sums) {
                  for (std::size_t lane = 0; lane < tile.count; ++lane)
                    for (std::size_t group = 0; group < groups_; ++group)
                      out[tile.index[lane] * groups_ + group] = sums[group].lane[lane];
                });
}

void AssetLosses::totals(std::span<const Event> events, std::span<const double> weights,
                         std::span<const double> wholes, std::uint64_t seed, std::span<double> out,
                         const Execution& execution) const {
  const std::size_t width = 2 + (wholes.empty() ? 0 : share_levels);
  require(weights.size() == events.size() && out.size() == width * groups_ &&
              (wholes.empty() || wholes.size() == groups_),
          "each event needs a weight, and each group its whole and its part of the output");
  SlicedSums totals(out.size());
  for_each_sums(
      events, seed, execution, [&](std::size_t tiles) { return totals.allocate(tiles); },
      [&](std::size_t slice, const Tile& tile, const std::vector<TileSums>& sums) {
        TileSums own{};
        for (std::size_t lane = 0; lane < tile.count; ++lane)
          own.lane[lane] = weights[tile.index[lane]];
        for (std::size_t group = 0; group < groups_; ++group) {
          const auto [sum, squares] = weighted_sums(sums[group], own);
          double* found = totals[slice] + width * group;
          // A city's counts outgrow the cache, so the next group's are fetched meanwhile.
          for (std::size_t ahead = width; ahead < 2 * width && group + 1 < groups_; ahead += 8)
            __builtin_prefetch(found + ahead, 1);
          found[0] += sum;
          found[1] += squares;
          if (!wholes.empty() && sum > 0)
            count_by_share(sums[group], own, 1 / wholes[group], found + 2);
        }
      });
  totals.write(out);
}

} // namespace quakerisk
