// Akkar and Bommer (2010).
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::akkar_bommer {

struct Equation : NoPathTerms {
  static constexpr std::string_view name = "akkar_bommer";
  QUAKERISK_COEFFICIENTS(period_s, b1, b2, b3, b4, b5, b6, b7, b8, b9, b10, tau, phi);

  QUAKERISK_FORMULA Real source_terms(const auto& k, const Source<Real>& source) {
    const Real style = k.b9 * within(source.rake_deg, -135, -45) + k.b10 * within(source.rake_deg, 45, 135);
    const bool is_pgv = k.period_s < 0;
    const double ln_unit = is_pgv ? 0 : ln_g_cm_s2;
    return ln10 * (k.b1 + (k.b2 + k.b3 * source.mag) * source.mag + style) - ln_unit;
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const Real& constant, int,
                                             const ContextView<Real>& at) {
    double site = 0; // rock
    if (at.site.vs30_m_s < 360)
      site = k.b7; // soft soil
    else if (at.site.vs30_m_s <= 750)
      site = k.b8; // stiff soil
    const Real ln_distance = 0.5 * log(square(at.to.rjb) + k.b6 * k.b6);
    return {constant + (k.b4 + k.b5 * at.source.mag) * ln_distance + ln10 * site, k.tau, k.phi};
  }
};

using Equations = std::tuple<Equation>;

} // namespace quakerisk::akkar_bommer
