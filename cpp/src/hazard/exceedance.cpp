#include "quakerisk/hazard/exceedance.hpp"

#include <optional>

#include "hazard/tile_field.hpp"

namespace quakerisk {
namespace {

// Adds one tile's rates of exceedance to sums[site][IMT][level].
class TileExceedance {
public:
  TileExceedance(const Field& field, const Kernels& kernels, const Tile& tile, std::span<const double> rates,
                 std::span<const float> ln_levels, double* sums)
      : field_(field), kernels_(kernels), tile_(tile), ln_levels_(ln_levels), sums_(sums),
        imts_(field.residuals().imt_count()), levels_(ln_levels.size() / imts_) {
    for (std::size_t lane = 0; lane < tile.count; ++lane)
      rates_.lane[lane] = static_cast<float>(rates[tile.index[lane]]);
  }

  void add_integrated() const {
    predict_moments(field_, tile_, kernels_,
                    [&](std::size_t first, std::size_t count, const Moments* moments) {
                      for (std::size_t cell = 0; cell < count * imts_; ++cell)
                        add(first + cell / imts_, cell % imts_, moments[cell], field_.residuals().cut_tail());
                      tile_.checkpoint();
                    });
  }

  void add_sampled(const TileRow* ln_intensities) const {
    // With half cut from each tail, no scatter is left around the sampled value.
    constexpr float no_scatter = 0.5f;
    const std::size_t sites = field_.sites().size();
    for (std::size_t row = 0; row < field_.rows(); ++row)
      add(row % sites, row / sites, {ln_intensities[row], {}, {}}, no_scatter);
  }

private:
  void add(std::size_t site, std::size_t imt, const Moments& moments, float cut_tail) const {
    kernels_.formulas.add_exceedance(moments, rates_, cut_tail, ln_levels_.subspan(imt * levels_, levels_),
                                     sums_ + (site * imts_ + imt) * levels_);
  }

  TileRow rates_{};
  const Field& field_;
  const Kernels& kernels_;
  const Tile& tile_;
  std::span<const float> ln_levels_;
  double* sums_;
  std::size_t imts_, levels_;
};

} // namespace

void exceedance_rates(const Field& field, std::span<const Event> events, std::span<const double> rates,
                      std::uint64_t seed, Scatter scatter, std::span<const float> ln_levels,
                      std::span<double> out, const Execution& execution) {
  const std::size_t imts = field.residuals().imt_count();
  const std::size_t levels = ln_levels.size() / imts;
  require(rates.size() == events.size() && levels > 0 && out.size() == field.rows() * levels,
          "each event needs a rate, and the output a value per site, measure and level");
  const Tiling tiling(field, events);
  const Kernels& kernels = kernels_for(execution);
  SlicedSums sums(out.size());
  const std::size_t slices = sums.allocate(tiling.size());
  parallel_for(slices, execution, [&] {
    return
        [&, sampler = std::optional<TileField>()](std::size_t slice, const Checkpoint& checkpoint) mutable {
          for (std::size_t number = slice; number < tiling.size(); number += slices) {
            Tile tile;
            tiling.fill(number, tile, &checkpoint);
            const TileExceedance exceedance(field, kernels, tile, rates, ln_levels, sums[slice]);
            if (scatter == Scatter::integrated) {
              exceedance.add_integrated();
            } else {
              if (!sampler)
                sampler.emplace(field, kernels);
              exceedance.add_sampled(sampler->sample(tile, seed));
            }
            checkpoint();
          }
        };
  });
  sums.write(out);
}

} // namespace quakerisk
