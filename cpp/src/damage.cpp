#include "quakerisk/damage.hpp"

#include <cmath>
#include <tuple>

#include "tiles.hpp"

namespace quakerisk {
namespace {

// `add_losses(tile, rows, sums)` adds a tile's losses to a row of sums for each group.
template <class AddLosses>
void losses_by_group(const Field& field, std::size_t groups, std::span<const Event> events,
                     std::uint64_t seed, std::span<double> out, const Execution& execution,
                     AddLosses add_losses) {
  require(out.size() == events.size() * groups, "the output needs a value per event and group");
  std::ranges::fill(out, 0.0);
  for_each_tile(field, events, seed, execution, [&] {
    return [&, sums = std::vector<TileSums>(groups)](const Tile& tile, const TileRow* rows) mutable {
      std::ranges::fill(sums, TileSums{});
      add_losses(tile, rows, sums.data());
      for (std::size_t lane = 0; lane < tile.count; ++lane)
        for (std::size_t group = 0; group < groups; ++group)
          out[tile.index[lane] * groups + group] = sums[group].lane[lane];
    };
  });
}

} // namespace

ExpectedLoss::ExpectedLoss(std::shared_ptr<const Field> field, LossCurves curves,
                           std::vector<CurveTerm> terms, std::size_t groups)
    : field_(std::move(field)), curves_(std::move(curves)), terms_(std::move(terms)), groups_(groups) {
  require(field_ != nullptr, "losses need a field");
  require(curves_.intervals > 0 && curves_.intervals % LossCurves::interval_multiple == 0 &&
              curves_.intervals <= 1 << 16,
          "curves need a multiple of 32 intervals, and at most 65536");
  const std::size_t count = curves_.coefficients.size() / (LossCurves::terms * curves_.intervals);
  for (const CurveTerm& term : terms_)
    require(term.row < field_->rows() && term.curve < count && term.group < groups,
            "a term's index is out of range");
}

void ExpectedLoss::losses(std::span<const Event> events, std::uint64_t seed, std::span<double> out,
                          const Execution& execution) const {
  const Kernels& path = kernels(execution);
  losses_by_group(*field_, groups_, events, seed, out, execution,
                  [&](const Tile&, const TileRow* rows, TileSums* sums) {
                    path.add_expected_loss(curves_, terms_, rows, sums);
                  });
}

SampledLoss::SampledLoss(std::shared_ptr<const Field> field, const std::vector<Fragility>& fragilities,
                         const std::vector<Asset>& assets, std::size_t groups)
    : field_(std::move(field)), groups_(groups) {
  require(field_ != nullptr, "losses need a field");
  for (const Fragility& fragility : fragilities) {
    require(!fragility.empty(), "a fragility needs a damage state");
    auto& states = states_.emplace_back();
    double milder_ratio = 0;
    for (const DamageState& state : fragility) {
      require(state.median_g > 0 && state.beta > 0, "medians and betas must be positive");
      states.push_back({static_cast<float>(std::log(state.median_g)), static_cast<float>(1 / state.beta),
                        static_cast<float>(state.loss_ratio - milder_ratio)});
      milder_ratio = state.loss_ratio;
    }
  }
  for (const Asset& asset : assets) {
    require(asset.row < field_->rows() && asset.fragility < states_.size() && asset.group < groups,
            "an asset's index is out of range");
    require(asset.buildings > 0 && asset.buildings <= 1e8, "an asset has between 0 and 1e8 buildings");
    std::uint32_t part = 0;
    for (double left = asset.buildings; left > 0; ++part) {
      const double taken = left < 1 ? left : std::min<double>(std::floor(left), block_buildings);
      const double count = std::ceil(taken);
      blocks_.push_back({stream(0, {asset.key, part}, Purpose::building_damage), asset.row, asset.fragility,
                         asset.group, static_cast<float>(count),
                         asset.value / asset.buildings * (taken / count)});
      left -= taken;
    }
  }
  // Blocks of like size finish their draws together; the key makes the order of the sums canonical.
  std::ranges::sort(blocks_, {}, [](const Block& block) {
    return std::tuple(block.fragility, block.buildings, block.key);
  });
}

void SampledLoss::losses(std::span<const Event> events, std::uint64_t seed, std::span<double> out,
                         const Execution& execution) const {
  const Kernels& path = kernels(execution);
  losses_by_group(*field_, groups_, events, seed, out, execution,
                  [&](const Tile& tile, const TileRow* rows, TileSums* sums) {
                    const TileStreams streams = tile_streams(tile, seed, Purpose::building_damage);
                    for (std::span<const Block> left = blocks_; !left.empty();) {
                      std::size_t count = std::min(blocks_per_call, left.size());
                      while (left[count - 1].fragility != left[0].fragility)
                        --count;
                      path.add_sampled_loss(states_[left[0].fragility], left.first(count), streams, rows,
                                            sums);
                      left = left.subspan(count);
                    }
                  });
}

} // namespace quakerisk
