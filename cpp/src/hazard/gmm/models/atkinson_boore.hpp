// Atkinson and Boore (2003), the global version.
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::atkinson_boore {

template <bool InSlab> struct Equation {
  static constexpr std::string_view name = InSlab ? "atkinson_boore_slab" : "atkinson_boore_interface";
  QUAKERISK_COEFFICIENTS(period_s, c1, c2, c3, c4, c5, c6, c7, tau, phi);

  QUAKERISK_FORMULA auto source_terms(const auto& k, const Source<Real>& source) {
    struct Terms {
      Real constant, spreading, saturation_km;
    };
    const Real mag = min(source.mag, Real(InSlab ? 8.0 : 8.5));
    return Terms{.constant = ln10 * (k.c1 + k.c2 * mag + k.c3 * min(source.depth_km, Real(100.0))),
                 .spreading = exp(ln10 * (InSlab ? 0.301 - 0.01 * mag : 1.2 - 0.18 * mag)),
                 .saturation_km = 0.00724 * exp(ln10 * 0.507 * mag)};
  }

  // In ln(cm/s²).
  QUAKERISK_FORMULA Real on_rock(const auto& k, const auto& terms, const Real& distance_km,
                                 const Real& ln_distance) {
    return terms.constant + ln10 * k.c4 * distance_km - terms.spreading * ln_distance;
  }

  QUAKERISK_FORMULA auto path_terms(const auto& pga, const auto& terms, const ContextView<Real>& at) {
    struct Path {
      Real distance_km, ln_distance, softening;
    };
    const Real distance_km = sqrt(square(at.to.rrup) + square(terms.saturation_km));
    const Real ln_distance = log(distance_km);
    const Real rock_cm_s2 = exp(on_rock(pga, terms, distance_km, ln_distance));
    return Path{distance_km, ln_distance, clip((rock_cm_s2 - 100.0) / 400.0, 0, 1)};
  }

  // By NEHRP site class, from B to E.
  [[gnu::always_inline]] static double site_coefficient(const auto& k, auto vs30) {
    if (vs30 > 760)
      return 0;
    if (vs30 > 360)
      return k.c5;
    if (vs30 >= 180)
      return k.c6;
    return k.c7;
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const auto& terms, const auto& path,
                                             const ContextView<Real>& at) {
    const double site = ln10 * site_coefficient(k, at.site.vs30_m_s);
    // 1 up to a period of 0.5 s, and 0 from 1 s on.
    const double nonlinear = 1 / clip<double>(k.period_s, 0.5, 1) - 1;
    const Real ln_rock = on_rock(k, terms, path.distance_km, path.ln_distance) - ln_g_cm_s2;
    return {ln_rock + site * (1.0 - nonlinear * path.softening), k.tau, k.phi};
  }
};

using Equations = std::tuple<Equation<false>, Equation<true>>;

} // namespace quakerisk::atkinson_boore
