// Mean losses from curves against ln(intensity), for a tile of events.
#pragma once

#include "simd/systems/loss_curves.hpp"
#include "simd/systems/sums.hpp"

namespace quakerisk::QUAKERISK_PATH {

inline void add_expected_loss(const LossCurves& curves, std::span<const Term> terms, const TileRow* rows,
                              TileSums* groups) {
  constexpr std::size_t usual_curve_bytes = LossCurves::terms * LossCurves::interval_multiple * sizeof(float);
  constexpr std::size_t prefetched_bytes_ahead = 2048;
  for (const Term& term : terms) {
    prefetch<usual_curve_bytes>(coefficients_of(curves, term.curve), prefetched_bytes_ahead);
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
      const Floats ln_intensity = load(rows[term.row], first_lane);
      const Floats loss = max(CurvePosition(curves, ln_intensity).read(curves, term.curve), 0.0);
      accumulate(groups[term.group], first_lane, term.weight,
                 select(ln_intensity > curves.ln_zero, loss, 0.0));
    }
  }
}

} // namespace quakerisk::QUAKERISK_PATH
