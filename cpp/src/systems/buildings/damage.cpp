#include "quakerisk/systems/buildings/damage.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "execution/require.hpp"
#include "simd/kernels.hpp"

namespace quakerisk {
namespace {

void set_lognormal_curves(const LognormalCurves& curves, SampledLoss::Class& prepared) {
  const std::size_t state_count = prepared.states.size();
  require(curves.medians.size() == state_count && curves.betas.size() == state_count,
          "each state needs a median and a beta");
  for (std::size_t state = 0; state < state_count; ++state) {
    require(curves.medians[state] > 0 && curves.betas[state] > 0, "medians and betas must be positive");
    prepared.states[state].ln_median = static_cast<float>(std::log(curves.medians[state]));
    prepared.states[state].inverse_beta = static_cast<float>(1 / curves.betas[state]);
  }
  const SampledLoss::State& mildest = prepared.states[0];
  const float ln_negligible =
      mildest.ln_median + static_cast<float>(negligible_damage_z) / mildest.inverse_beta;
  // Weak shaking can be passed over, unless the clamp raises it to where damage is not negligible.
  prepared.ln_zero = curves.ln_low > ln_negligible ? curves.ln_zero : std::max(curves.ln_zero, ln_negligible);
  prepared.ln_low = curves.ln_low;
  prepared.ln_high = curves.ln_high;
}

SampledLoss::Class prepare_for_sampling(const Fragility& fragility) {
  require(!fragility.loss_ratios.empty(), "a fragility needs a damage state");
  SampledLoss::Class prepared{
      .states = {}, .table = {}, .ln_zero = 0, .ln_low = -INFINITY, .ln_high = INFINITY};
  double ratio_before = 0;
  for (const double loss_ratio : fragility.loss_ratios) {
    prepared.states.emplace_back().added_loss_ratio = static_cast<float>(loss_ratio - ratio_before);
    ratio_before = loss_ratio;
  }
  if (const auto* table = std::get_if<LinearTable>(&fragility.curves)) {
    require(table->columns() == prepared.states.size(), "each state needs a column");
    prepared.table = *table;
    prepared.ln_zero = table->ln_zero;
  } else {
    set_lognormal_curves(std::get<LognormalCurves>(fragility.curves), prepared);
  }
  return prepared;
}

// Blocks of whole buildings, and then any fraction as one smaller building.
void cut_into_blocks(const Asset& asset, std::vector<SampledLoss::Block>& blocks) {
  double remaining = asset.buildings;
  for (std::uint32_t number = 0; remaining > 0; ++number) {
    const double taken =
        remaining < 1 ? remaining : std::min<double>(std::floor(remaining), SampledLoss::block_buildings);
    const double buildings = std::ceil(taken);
    blocks.push_back({.key = stream(0, {asset.key, number}, Purpose::building_damage),
                      .row = asset.row,
                      .fragility = asset.fragility,
                      .group = asset.group,
                      .buildings = static_cast<float>(buildings),
                      .building_value = asset.value / asset.buildings * (taken / buildings)});
    remaining -= taken;
  }
}

} // namespace

LossCurves::LossCurves(std::size_t interval_count, std::vector<float> coefficients, float ln_floor,
                       float ln_first, float per_ln)
    : intervals(interval_count), by_power(std::move(coefficients)), by_interval(by_power.size()),
      ln_zero(ln_floor), ln_start(ln_first), intervals_per_ln(per_ln) {
  require(intervals > 0 && intervals <= 1 << 16 && intervals % interval_multiple == 0 &&
              by_power.size() % (terms * intervals) == 0,
          "loss curves need whole tables, with a multiple of 32 intervals up to 65536");
  for (std::size_t first = 0; first < by_power.size(); first += terms * intervals)
    for (std::size_t power = 0; power < terms; ++power)
      for (std::size_t interval = 0; interval < intervals; ++interval)
        by_interval[first + interval * terms + power] = by_power[first + power * intervals + interval];
}

ExpectedLoss::ExpectedLoss(LossCurves curves, std::vector<Term> terms)
    : curves_(std::move(curves)), terms_(std::move(terms)) {
  for (const Term& term : terms_)
    require(term.curve < curves_.count(), "a term's curve is out of range");
}

void ExpectedLoss::add(const Kernels& kernels, const Tile&, std::uint64_t, const TileRow* rows,
                       TileSums* groups) const {
  kernels.add_expected_loss(curves_, terms_, rows, groups);
}

SampledLoss::SampledLoss(const std::vector<Fragility>& fragilities, const std::vector<Asset>& assets) {
  for (const Fragility& fragility : fragilities)
    classes_.push_back(prepare_for_sampling(fragility));
  for (const Asset& asset : assets) {
    require(asset.fragility < classes_.size(), "an asset's fragility is out of range");
    require(asset.buildings > 0 && asset.buildings <= 1e8, "an asset has between 0 and 1e8 buildings");
    cut_into_blocks(asset, blocks_);
  }
  // Blocks of like size finish their draws together; the key makes the order of the sums canonical.
  std::ranges::sort(blocks_, {}, [](const Block& block) {
    return std::tuple(block.fragility, block.buildings, block.key);
  });
}

void SampledLoss::add(const Kernels& kernels, const Tile& tile, std::uint64_t seed, const TileRow* rows,
                      TileSums* groups) const {
  const TileStreams streams = tile_streams(tile, seed, Purpose::building_damage);
  std::span<const Block> remaining = blocks_;
  while (!remaining.empty()) {
    const std::uint32_t fragility = remaining[0].fragility;
    std::size_t count = std::min(blocks_per_call, remaining.size());
    while (remaining[count - 1].fragility != fragility)
      --count;
    kernels.add_sampled_loss(classes_[fragility], remaining.first(count), streams, rows, groups);
    remaining = remaining.subspan(count);
    tile.checkpoint();
  }
}

} // namespace quakerisk
