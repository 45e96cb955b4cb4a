// Sadigh, Chang, Egan, Makdisi and Youngs (1997).
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::sadigh {

struct Equation : NoPathTerms {
  static constexpr std::string_view name = "sadigh";
  QUAKERISK_COEFFICIENTS(lo_c1, lo_c2, lo_c3, lo_c4, lo_c5, lo_c6, lo_c7, hi_c1, hi_c2, hi_c3, hi_c4, hi_c5,
                         hi_c6, hi_c7, rock_s0, rock_s1, rock_sfloor, rock_mlim, soil_c6ss, soil_c6r, soil_c7,
                         soil_s0, soil_s1);

  QUAKERISK_FORMULA auto source_terms(const auto& k, const Source<Real>& source) {
    struct Ground {
      Real constant, spreading, saturation_km, near_field, sigma;
    };
    const Real mag = min(source.mag, Real(8.5));
    const Real curved = square(8.5 - mag) * sqrt(8.5 - mag);
    const Real reverse = within(source.rake_deg, 45, 135);
    const auto large = mag > 6.5;
    const Real rock_by_mag =
        select(large, k.hi_c1 + k.hi_c2 * mag + k.hi_c3 * curved, k.lo_c1 + k.lo_c2 * mag + k.lo_c3 * curved);
    const Ground rock{
        .constant = rock_by_mag + reverse * ln(1.2),
        .spreading = select(large, k.hi_c4, k.lo_c4),
        .saturation_km = exp(select(large, k.hi_c5 + k.hi_c6 * mag, k.lo_c5 + k.lo_c6 * mag)),
        .near_field = select(large, k.hi_c7, k.lo_c7),
        .sigma = select(source.mag > k.rock_mlim, k.rock_sfloor, k.rock_s0 + k.rock_s1 * source.mag)};
    const Real soil_by_style = select(reverse > 0.0, k.soil_c6r - 1.92, k.soil_c6ss - 2.17);
    const Ground soil{.constant = soil_by_style + mag + k.soil_c7 * curved,
                      .spreading = -1.7,
                      .saturation_km = select(large, 0.3825 * exp(0.5882 * mag), 2.1863 * exp(0.32 * mag)),
                      .near_field = 0.0,
                      .sigma = k.soil_s0 + k.soil_s1 * min(mag, Real(7.0))};
    struct Terms {
      Ground rock, soil;
    };
    return Terms{rock, soil};
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto&, const auto& terms, int,
                                             const ContextView<Real>& at) {
    const auto& ground = at.site.vs30_m_s > 750 ? terms.rock : terms.soil;
    const Real spreading = ground.spreading * log(at.to.rrup + ground.saturation_km);
    return {ground.constant + spreading + ground.near_field * log(at.to.rrup + 2.0), 0.0, ground.sigma};
  }
};

using Equations = std::tuple<Equation>;

} // namespace quakerisk::sadigh
