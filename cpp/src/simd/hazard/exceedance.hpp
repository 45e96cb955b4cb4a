// The rate at which shaking exceeds each level, summed over a tile of events.
#pragma once

#include "simd/hazard/total_deviation.hpp"
#include "simd/kernels.hpp"
#include "simd/math.hpp"
#include "simd/tile_rows.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Adds by halves, in the same order for every instruction set. It overwrites the row.
QUAKERISK_INLINE float sum_of_lanes(TileRow& row) {
#pragma GCC unroll 6
  for (std::size_t half = tile_size / 2; half > 0; half /= 2)
    for (std::size_t lane = 0; lane < half; ++lane)
      row.lane[lane] += row.lane[lane + half];
  return row.lane[0];
}

inline void add_exceedance(const Moments& moments, const TileRow& rates, float cut_tail,
                           std::span<const float> ln_levels, double* sums) {
  const bool scatters = cut_tail < 0.5f;
  const float cut = scatters ? cut_tail : 0;
  const float rescale = 1 / (1 - 2 * cut);
  TileRow inverse_sigmas, exceeding_rates;
  for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
    const Floats tau = load(moments.tau, first_lane);
    const Floats phi = load(moments.phi, first_lane);
    store(inverse_sigmas, first_lane, inverse_sigma(tau, phi));
  }
  for (const float ln_level : ln_levels) {
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
      const Floats ln_excess = load(moments.ln_median, first_lane) - ln_level;
      Floats chance = select(ln_excess > 0.0, 1.0, 0.0);
      if (scatters) {
        const Floats z = ln_excess * load(inverse_sigmas, first_lane);
        const Floats truncated_chance = clamp((normal_cdf(z) - cut) * rescale, 0.0, 1.0);
        chance = select(z > -largest_tail_z, truncated_chance, 0.0);
      }
      store(exceeding_rates, first_lane, chance * load(rates, first_lane));
    }
    const float rate = sum_of_lanes(exceeding_rates);
    // The levels rise, so none of the rest is exceeded either.
    if (rate == 0)
      return;
    *sums++ += rate;
  }
}

} // namespace quakerisk::QUAKERISK_PATH
