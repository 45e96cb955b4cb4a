// Toro, Abrahamson and Schneider (1997) on hard rock, with the saturation of Toro (2002).
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::toro {

struct Equation : NoPathTerms {
  static constexpr std::string_view name = "toro";
  QUAKERISK_COEFFICIENTS(period_s, c1, c2, c3, c4, c5, c6, c7, m50, m55, m80, r5, r20);

  QUAKERISK_FORMULA auto source_terms(const auto& k, const Source<Real>& source) {
    struct Terms {
      Real constant, saturation_km, variance;
    };
    const Real past_6 = source.mag - 6.0;
    const Real sigma_by_mag = k.m50 + (k.m55 - k.m50) * clip((past_6 + 1.0) / 0.5, 0, 1) +
                              (k.m80 - k.m55) * clip((past_6 + 0.5) / 2.5, 0, 1);
    const Real epistemic = k.period_s < 1 ? 0.36 + 0.07 * past_6 : 0.34 + 0.06 * past_6;
    return Terms{.constant = k.c1 + (k.c2 + k.c3 * past_6) * past_6,
                 .saturation_km = k.c7 * exp(-1.25 + 0.227 * source.mag),
                 .variance = square(sigma_by_mag) + square(epistemic)};
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const auto& terms, int,
                                             const ContextView<Real>& at) {
    const Real distance_km = sqrt(square(at.to.rjb) + square(terms.saturation_km));
    const Real ln_distance = log(distance_km);
    const Real sigma_by_distance = k.r5 + (k.r20 - k.r5) * clip((at.to.rjb - 5.0) * (1.0 / 15), 0, 1);
    const Real beyond_100_km = (k.c5 - k.c4) * positive(ln_distance - 2 * ln10);
    const Real ln_median = terms.constant - k.c4 * ln_distance - beyond_100_km - k.c6 * distance_km;
    return {ln_median, 0.0, sqrt(terms.variance + square(sigma_by_distance))};
  }
};

using Equations = std::tuple<Equation>;

} // namespace quakerisk::toro
