// From medians, deviations and residuals to ln(intensity), for a tile of events.
#pragma once

#include "simd/hazard/total_deviation.hpp"
#include "simd/kernels.hpp"
#include "simd/tile_rows.hpp"

namespace quakerisk::QUAKERISK_PATH {

// The primary IMT at one site, on which the others are conditioned. All three are in units of its sigma.
struct PrimaryImt {
  Floats tau = 0.0, phi = 0.0, total_residual = 0.0;
};

QUAKERISK_INLINE PrimaryImt standardise_primary(Floats tau, Floats phi, Floats between_event,
                                                Floats within_event) {
  const Floats per_sigma = inverse_sigma(tau, phi);
  const Floats tau_share = tau * per_sigma;
  const Floats phi_share = phi * per_sigma;
  return {tau_share, phi_share, mul_add(tau_share, between_event, phi_share * within_event)};
}

// Gives no shaking to the events in which all of a site's IMTs are below their floors.
QUAKERISK_INLINE void apply_floors(std::span<const float> ln_floors, TileRow* site_rows,
                                   std::size_t imt_stride, std::size_t first_lane) {
  Floats most_above_floor = no_shaking;
  for (std::size_t imt = 0; imt < ln_floors.size(); ++imt)
    most_above_floor = max(load(site_rows[imt * imt_stride], first_lane) - ln_floors[imt], most_above_floor);
  for (std::size_t imt = 0; imt < ln_floors.size(); ++imt) {
    TileRow& row = site_rows[imt * imt_stride];
    store(row, first_lane, select(most_above_floor < 0.0, no_shaking, load(row, first_lane)));
  }
}

// ln Y = ln median + tau * between-event residual + phi * within-event residual.
inline void shake(const Field& field, std::size_t first_site, std::size_t count, const Moments* block_moments,
                  const TileRow* between_event, TileRow* rows) {
  constexpr std::size_t prefetched_rows_back = 8;
  const std::size_t imts = field.residuals().imt_count();
  const std::size_t sites = field.sites().size();
  const Conditioning* conditioning = field.conditioning();
  const std::span<const float> ln_floors = field.ln_floors();
  // Last to first, because a site's row is at or after its location's, which it must not overwrite.
  for (std::size_t index = count; index-- > 0;) {
    const std::size_t site = first_site + index;
    const std::size_t location = field.sites()[site].location;
    const Moments* moments = block_moments + index * imts;
    for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
      PrimaryImt primary;
      if (conditioning) {
        const std::size_t imt = conditioning->primary;
        primary = standardise_primary(load(moments[imt].tau, first_lane), load(moments[imt].phi, first_lane),
                                      load(between_event[imt], first_lane),
                                      load(rows[imt * sites + location], first_lane));
      }
      for (std::size_t imt = 0; imt < imts; ++imt) {
        const TileRow& within_event = rows[imt * sites + location];
        prefetch<sizeof(Floats)>(within_event.lane + first_lane, -prefetched_rows_back * sizeof(TileRow));
        Floats tau = load(moments[imt].tau, first_lane);
        Floats phi = load(moments[imt].phi, first_lane);
        Floats shared_residual = load(between_event[imt], first_lane);
        if (conditioning && imt != conditioning->primary) {
          // Here tau becomes the deviation that the primary explains, and phi the rest.
          const Floats variance = mul_add(tau, tau, phi * phi);
          tau = mul_add(conditioning->between_event[imt] * tau, primary.tau,
                        conditioning->within_event[imt] * phi * primary.phi);
          phi = sqrt(max(variance - tau * tau, 0.0));
          shared_residual = primary.total_residual;
        }
        const Floats ln_event_median =
            mul_add(tau, shared_residual, load(moments[imt].ln_median, first_lane));
        store(rows[imt * sites + site], first_lane,
              mul_add(phi, load(within_event, first_lane), ln_event_median));
      }
      apply_floors(ln_floors, rows + site, sites, first_lane);
    }
  }
}

} // namespace quakerisk::QUAKERISK_PATH
