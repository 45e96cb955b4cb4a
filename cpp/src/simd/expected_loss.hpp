#pragma once

#include "kernels.hpp"
#include "simd/vector.hpp"

namespace quakerisk::QUAKERISK_PATH {

// sums += weight * values, in double precision.
QUAKERISK_INLINE void accumulate(TileSums& sums, double weight, const TileRow& values) {
  for (std::size_t lane = 0; lane < tile_size; ++lane)
    sums.lane[lane] += weight * static_cast<double>(values.lane[lane]);
}

inline void add_expected_loss(const LossCurves& curves, std::span<const Term> terms, const TileRow* rows,
                              TileSums* groups) {
  const std::size_t intervals = curves.intervals;
  const float ln_zero = curves.ln_zero, ln_start = curves.ln_start,
              intervals_per_ln = curves.intervals_per_ln;
  const float end = static_cast<float>(intervals) * (1 - 0x1p-24f);
  for (const Term& term : terms) {
    const float* table = curves.coefficients.data() + term.curve * LossCurves::terms * intervals;
    prefetch<LossCurves::terms * LossCurves::interval_multiple * sizeof(float)>(table, 2048);
    TileRow losses;
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const Floats ln_intensity = load(rows[term.row].lane + first);
      const Floats position = (ln_intensity - ln_start) * intervals_per_ln;
      const Floats clamped = min(max(position, 0.0), end);
      const Words interval = truncate(clamped);
      const Floats x = clamped - to_floats(interval) - 0.5;
      Floats loss = lookup(table + (LossCurves::terms - 1) * intervals, intervals, interval);
#pragma GCC unroll 8
      for (int power = LossCurves::terms - 2; power >= 0; --power)
        loss = mul_add(loss, x, lookup(table + power * intervals, intervals, interval));
      store(losses.lane + first, select(ln_intensity > ln_zero, max(loss, 0.0), 0.0));
    }
    accumulate(groups[term.group], term.weight, losses);
  }
}

} // namespace quakerisk::QUAKERISK_PATH
