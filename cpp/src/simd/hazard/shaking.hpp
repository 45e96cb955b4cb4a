// From medians, deviations and residuals to ln(intensity), for a tile of events.
#pragma once

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace quakerisk::QUAKERISK_PATH {

inline void shake(const Field& field, std::size_t first_site, std::size_t count, const Moments* moments,
                  const TileRow* between_event, TileRow* rows) {
  const std::size_t measures = field.residuals().measures(), sites = field.sites().size();
  const Conditioning* given = field.conditioning();
  const std::span<const float> ln_floors = field.ln_floors();
  // Last to first, because a site's row is at or after its location's, which it must not overwrite.
  for (std::size_t index = count; index-- > 0;) {
    const std::size_t site = first_site + index, location = field.sites()[site].location;
    const Moments* own = moments + index * measures;
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const auto of = [&](const TileRow& row)
                          __attribute__((always_inline)) { return load(row.lane + first); };
      Floats primary_tau = 0.0, primary_phi = 0.0, primary_residual = 0.0;
      if (given) {
        const Floats tau = of(own[given->primary].tau), phi = of(own[given->primary].phi);
        const Floats sharpness = 1.0 / sqrt(mul_add(tau, tau, mul_add(phi, phi, 1e-20)));
        primary_tau = tau * sharpness;
        primary_phi = phi * sharpness;
        primary_residual = mul_add(primary_tau, of(between_event[given->primary]),
                                   primary_phi * of(rows[given->primary * sites + location]));
      }
      for (std::size_t measure = 0; measure < measures; ++measure) {
        const TileRow& within_event = rows[measure * sites + location];
        prefetch<sizeof(Floats)>(within_event.lane + first, -8 * sizeof(TileRow));
        Floats tau = of(own[measure].tau), phi = of(own[measure].phi), shared = of(between_event[measure]);
        if (given && measure != given->primary) {
          const Floats variance = mul_add(tau, tau, phi * phi);
          tau = mul_add(given->between_event[measure] * tau, primary_tau,
                        given->within_event[measure] * phi * primary_phi);
          phi = sqrt(max(variance - tau * tau, 0.0));
          shared = primary_residual;
        }
        store(rows[measure * sites + site].lane + first,
              mul_add(phi, of(within_event), mul_add(tau, shared, of(own[measure].ln_median))));
      }
      Floats margin = no_shaking;
      for (std::size_t measure = 0; measure < ln_floors.size(); ++measure)
        margin = max(of(rows[measure * sites + site]) - ln_floors[measure], margin);
      for (std::size_t measure = 0; measure < ln_floors.size(); ++measure) {
        TileRow& row = rows[measure * sites + site];
        store(row.lane + first, select(margin < 0.0, no_shaking, of(row)));
      }
    }
  }
}

} // namespace quakerisk::QUAKERISK_PATH
