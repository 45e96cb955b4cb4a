#include "quakerisk/systems/buildings/damage.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "execution/require.hpp"
#include "simd/kernels.hpp"

namespace quakerisk {
namespace {

SampledLoss::Class prepared(const Fragility& fragility) {
  const std::size_t count = fragility.loss_ratios.size();
  require(count > 0, "a fragility needs a damage state");
  SampledLoss::Class result{std::vector<SampledLoss::State>(count), {}, 0, -INFINITY, INFINITY};
  for (std::size_t state = 0; state < count; ++state)
    result.states[state].added_loss_ratio =
        static_cast<float>(fragility.loss_ratios[state] - (state > 0 ? fragility.loss_ratios[state - 1] : 0));
  if (const auto* table = std::get_if<LinearTable>(&fragility.curves)) {
    require(table->columns() == count, "each state needs a column");
    result.table = *table;
    result.ln_zero = table->ln_zero;
    return result;
  }
  const auto& [medians, betas, ln_zero, ln_low, ln_high] = std::get<LognormalCurves>(fragility.curves);
  require(medians.size() == count && betas.size() == count, "each state needs a median and a beta");
  for (std::size_t state = 0; state < count; ++state) {
    require(medians[state] > 0 && betas[state] > 0, "medians and betas must be positive");
    result.states[state].ln_median = static_cast<float>(std::log(medians[state]));
    result.states[state].inverse_beta = static_cast<float>(1 / betas[state]);
  }
  const float negligible =
      result.states[0].ln_median + static_cast<float>(negligible_damage_z) / result.states[0].inverse_beta;
  result.ln_zero = ln_low > negligible ? ln_zero : std::max(ln_zero, negligible);
  result.ln_low = ln_low;
  result.ln_high = ln_high;
  return result;
}

} // namespace

LossCurves::LossCurves(std::size_t count_of_intervals, std::vector<float> coefficients, float zero,
                       float start, float per_ln)
    : intervals(count_of_intervals), by_power(std::move(coefficients)), by_interval(by_power.size()),
      ln_zero(zero), ln_start(start), intervals_per_ln(per_ln) {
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

void ExpectedLoss::add(const Kernels& path, const Tile&, std::uint64_t, const TileRow* rows,
                       TileSums* groups) const {
  path.add_expected_loss(curves_, terms_, rows, groups);
}

SampledLoss::SampledLoss(const std::vector<Fragility>& fragilities, const std::vector<Asset>& assets) {
  for (const Fragility& fragility : fragilities)
    classes_.push_back(prepared(fragility));
  for (const Asset& asset : assets) {
    require(asset.fragility < classes_.size(), "an asset's fragility is out of range");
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

void SampledLoss::add(const Kernels& path, const Tile& tile, std::uint64_t seed, const TileRow* rows,
                      TileSums* groups) const {
  const TileStreams streams = tile_streams(tile, seed, Purpose::building_damage);
  for (std::span<const Block> left = blocks_; !left.empty();) {
    std::size_t count = std::min(blocks_per_call, left.size());
    while (left[count - 1].fragility != left[0].fragility)
      --count;
    path.add_sampled_loss(classes_[left[0].fragility], left.first(count), streams, rows, groups);
    left = left.subspan(count);
    tile.checkpoint();
  }
}

} // namespace quakerisk
