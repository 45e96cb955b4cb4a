// Performance points and their outcomes from tables, for a tile of events.
#pragma once

#include "simd/math.hpp"
#include "simd/systems/expected_loss.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Its vectors have one duration; `offsets` are 0 for its events, and no_shaking for the others.
inline void add_spectral_loss(std::span<const SpectralClass> classes, std::span<const SpectralCell> cells,
                              std::span<const Term> terms, std::size_t duration, const TileRow& offsets,
                              const TileRow& ln_corners, const TileRow* rows, TileSums* groups) {
  const auto unbounded = [](const DemandBranch& branch, Floats ln_demand) __attribute__((always_inline)) {
    return Interval(branch.table, ln_demand).read(branch.table, 0) + min(ln_demand - branch.ln_yield, 0.0);
  };
  const auto bounded = [](const DemandBranch& branch, Floats ln_demand) __attribute__((always_inline)) {
    const Floats gap = branch.ln_limit - max(ln_demand, branch.ln_yield);
    const Floats ln_sd = Interval(branch.table, log(max(gap, 1e-30))).read(branch.table, 0);
    return select(gap < 0.0, 1e30, ln_sd + min(ln_demand - branch.ln_yield, 0.0));
  };
  while (!terms.empty()) {
    const auto run = next_run(terms, [](const Term& term) { return term.row; });
    const SpectralCell cell = cells[run[0].row];
    const SpectralClass& kind = classes[cell.kind];
    const auto& [acceleration, velocity, displacement] = kind.branches[duration];
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const Floats ln_short = load(rows[cell.row].lane + first) + load(offsets.lane + first);
      const Floats ln_long = load(rows[cell.long_period_row].lane + first);
      const Floats ln_sd = min(bounded(acceleration, ln_short),
                               min(unbounded(velocity, ln_long),
                                   unbounded(displacement, ln_long + load(ln_corners.lane + first))));
      const Mask damaged = ln_sd > kind.outcomes.ln_zero;
      if (!any(damaged))
        continue;
      const Interval interval(kind.outcomes, ln_sd);
      for (const Term& term : run)
        accumulate(groups[term.group], first, term.weight,
                   select(damaged, max(interval.read(kind.outcomes, term.curve), 0.0), 0.0));
    }
  }
}

} // namespace quakerisk::QUAKERISK_PATH
