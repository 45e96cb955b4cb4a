// Youngs, Chiou, Silva and Humphrey (1997).
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::youngs {

template <bool InSlab> struct Equation : NoPathTerms {
  static constexpr std::string_view name = InSlab ? "youngs_slab" : "youngs_interface";
  QUAKERISK_COEFFICIENTS(rock_C1, rock_C2, rock_C3, rock_C4, rock_C5, soil_C1, soil_C2, soil_C3, soil_C4,
                         soil_C5);

  QUAKERISK_FORMULA auto source_terms(const auto& k, const Source<Real>& source) {
    struct Ground {
      Real constant, spreading, saturation_km, sigma;
    };
    const Real mag = source.mag;
    const Real cube = square(10.0 - mag) * (10.0 - mag);
    const Real capped_mag = min(mag, Real(8.0));
    const Ground rock{.constant = 0.2418 + 1.414 * mag + k.rock_C1 + k.rock_C2 * cube +
                                  0.00607 * source.depth_km + (InSlab ? 0.3846 : 0.0),
                      .spreading = k.rock_C3,
                      .saturation_km = 1.7818 * exp(0.554 * mag),
                      .sigma = k.rock_C4 + k.rock_C5 * capped_mag};
    const Ground soil{.constant = -0.6687 + 1.438 * mag + k.soil_C1 + k.soil_C2 * cube +
                                  0.00648 * source.depth_km + (InSlab ? 0.3643 : 0.0),
                      .spreading = k.soil_C3,
                      .saturation_km = 1.097 * exp(0.617 * mag),
                      .sigma = k.soil_C4 + k.soil_C5 * capped_mag};
    struct Terms {
      Ground rock, soil;
    };
    return Terms{rock, soil};
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto&, const auto& terms, int,
                                             const ContextView<Real>& at) {
    const auto& ground = at.site.vs30_m_s >= 760 ? terms.rock : terms.soil;
    return {ground.constant + ground.spreading * log(at.to.rrup + ground.saturation_km), 0.0, ground.sigma};
  }
};

using Equations = std::tuple<Equation<false>, Equation<true>>;

} // namespace quakerisk::youngs
