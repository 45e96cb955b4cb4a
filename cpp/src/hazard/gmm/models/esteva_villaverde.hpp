// Esteva and Villaverde (1973), as Rosero-Velásquez and Straub (2022, eq. 30) give it.
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::esteva_villaverde {

struct Equation : NoPathTerms {
  static constexpr std::string_view name = "esteva_villaverde";
  QUAKERISK_COEFFICIENTS(scale_m_s2, bias, mag_slope, offset_km, phi);

  QUAKERISK_FORMULA Real source_terms(const auto& k, const Source<Real>& source) {
    return log(Real(100 * k.scale_m_s2)) - ln_g_cm_s2 + k.bias + k.mag_slope * source.mag;
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const Real& constant, int,
                                             const ContextView<Real>& at) {
    return {constant - 2.0 * log(at.to.rhypo + k.offset_km), 0.0, k.phi};
  }
};

using Equations = std::tuple<Equation>;

} // namespace quakerisk::esteva_villaverde
