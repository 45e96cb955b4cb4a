// Performance points and their outcomes from tables, for a tile of events.
#pragma once

#include "simd/systems/loss_curves.hpp"
#include "simd/systems/sums.hpp"

namespace quakerisk::QUAKERISK_PATH {

// ln(spectral displacement) under the velocity or the displacement branch of the spectrum.
QUAKERISK_INLINE Floats ln_sd_under(const DemandBranch& branch, Floats ln_demand) {
  const Floats ln_sd_from_yield_on = CurvePosition(branch.table, ln_demand).read(branch.table, 0);
  return ln_sd_from_yield_on + min(ln_demand - branch.ln_yield, 0.0);
}

// The same under the acceleration branch, which sets no bound on the displacement from its limit on.
QUAKERISK_INLINE Floats ln_sd_under_limited(const DemandBranch& branch, Floats ln_demand) {
  const Floats below_limit = branch.ln_limit - max(ln_demand, branch.ln_yield);
  const Floats ln_sd_from_yield_on =
      CurvePosition(branch.table, log(max(below_limit, tiny))).read(branch.table, 0);
  return select(below_limit < 0.0, huge, ln_sd_from_yield_on + min(ln_demand - branch.ln_yield, 0.0));
}

inline void add_spectral_loss(std::span<const SpectralClass> classes, std::span<const SpectralCell> cells,
                              std::span<const Term> terms, std::size_t duration, const TileRow& ln_offsets,
                              const TileRow& ln_corner_periods, const TileRow* rows, TileSums* groups) {
  while (!terms.empty()) {
    const auto cell_terms = take_run(terms, [](const Term& term) { return term.row; });
    const SpectralCell cell = cells[cell_terms[0].row];
    const SpectralClass& building_class = classes[cell.kind];
    const LossCurves& outcomes = building_class.outcomes;
    const auto& [acceleration, velocity, displacement] = building_class.branches[duration];
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
      const Floats ln_sa_short = load(rows[cell.row], first_lane) + load(ln_offsets, first_lane);
      const Floats ln_sa_long = load(rows[cell.long_period_row], first_lane);
      // The spectrum is the least of its three branches, and so is the displacement.
      const Floats by_displacement =
          ln_sd_under(displacement, ln_sa_long + load(ln_corner_periods, first_lane));
      const Floats by_long_periods = min(ln_sd_under(velocity, ln_sa_long), by_displacement);
      const Floats ln_sd = min(ln_sd_under_limited(acceleration, ln_sa_short), by_long_periods);
      const Mask damaged = ln_sd > outcomes.ln_zero;
      if (!any(damaged))
        continue;
      const CurvePosition position(outcomes, ln_sd);
      for (const Term& term : cell_terms) {
        const Floats outcome = max(position.read(outcomes, term.curve), 0.0);
        accumulate(groups[term.group], first_lane, term.weight, select(damaged, outcome, 0.0));
      }
    }
  }
}

} // namespace quakerisk::QUAKERISK_PATH
