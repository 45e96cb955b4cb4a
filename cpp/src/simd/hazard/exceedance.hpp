// The chance that shaking exceeds each level, summed over a tile of events.
#pragma once

#include "simd/kernels.hpp"
#include "simd/math.hpp"

namespace quakerisk::QUAKERISK_PATH {

// By halves, in the same order on every path.
QUAKERISK_INLINE float total(TileRow& row) {
#pragma GCC unroll 6
  for (std::size_t half = tile_size / 2; half > 0; half /= 2)
    for (std::size_t lane = 0; lane < half; ++lane)
      row.lane[lane] += row.lane[lane + half];
  return row.lane[0];
}

inline void add_exceedance(const Moments& moments, const TileRow& weights, float cut_tail,
                           std::span<const float> ln_levels, double* sums) {
  const bool scatters = cut_tail < 0.5f;
  const float cut = scatters ? cut_tail : 0, rescale = 1 / (1 - 2 * cut);
  TileRow sharpness, terms;
  for (std::size_t first = 0; first < tile_size; first += lanes) {
    const Floats tau = load(moments.tau.lane + first), phi = load(moments.phi.lane + first);
    store(sharpness.lane + first, 1.0 / sqrt(mul_add(tau, tau, mul_add(phi, phi, 1e-20))));
  }
  for (const float ln_level : ln_levels) {
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const Floats excess = load(moments.ln_median.lane + first) - ln_level;
      Floats chance = select(excess > 0.0, 1.0, 0.0);
      if (scatters) {
        const Floats z = excess * load(sharpness.lane + first);
        chance = select(z > -7.0, min(max((normal_cdf(z) - cut) * rescale, 0.0), 1.0), 0.0);
      }
      store(terms.lane + first, chance * load(weights.lane + first));
    }
    const float rate = total(terms);
    if (rate == 0)
      return;
    *sums++ += rate;
  }
}

} // namespace quakerisk::QUAKERISK_PATH
