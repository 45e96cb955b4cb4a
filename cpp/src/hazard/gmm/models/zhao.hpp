// Zhao et al. (2006).
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::zhao {

enum Region { crust, interface, slab };

inline constexpr std::string_view names_by_region[] = {"zhao_crust", "zhao_interface", "zhao_slab"};

template <Region Kind> struct Equation : NoPathTerms {
  static constexpr std::string_view name = names_by_region[Kind];
  QUAKERISK_COEFFICIENTS(a, b, c, d, e, FR, CH, C1, C2, C3, C4, phi, QC, WC, tauC, SI, QI, WI, tauI, SS, SSL,
                         PS, QS, WS, tauS);

  QUAKERISK_FORMULA auto source_terms(const auto& k, const Source<Real>& source) {
    struct Terms {
      Real constant, saturation_km;
    };
    Real by_region;
    if constexpr (Kind == crust)
      by_region = k.FR * inside(source.rake_deg, 45, 135) + k.QC * square(source.mag - 6.3) + k.WC;
    else if constexpr (Kind == interface)
      by_region = k.SI + k.QI * square(source.mag - 6.3) + k.WI;
    else
      by_region = k.SS + k.PS * (source.mag - 6.5) + k.QS * square(source.mag - 6.5) + k.WS;
    const Real depth = k.e * (clip(source.depth_km, 15, 125) - 15.0);
    return Terms{.constant = k.a * source.mag + depth + by_region - ln_g_cm_s2,
                 .saturation_km = k.c * exp(k.d * source.mag)};
  }

  // By site class, from hard rock to soft soil.
  [[gnu::always_inline]] static auto site_term(const auto& k, auto vs30) {
    if (vs30 > 1100)
      return k.CH;
    if (vs30 > 600)
      return k.C1;
    if (vs30 > 300)
      return k.C2;
    if (vs30 > 200)
      return k.C3;
    return k.C4;
  }

  [[gnu::always_inline]] static auto tau(const auto& k) {
    if constexpr (Kind == crust)
      return k.tauC;
    else if constexpr (Kind == interface)
      return k.tauI;
    else
      return k.tauS;
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const auto& terms, int,
                                             const ContextView<Real>& at) {
    Real ln_median = terms.constant + site_term(k, at.site.vs30_m_s);
    Real distance_km = at.to.rrup;
    if constexpr (Kind == slab) {
      distance_km = select(distance_km > 0.0, distance_km, Real(0.1));
      ln_median = ln_median + k.SSL * log(distance_km);
    }
    return {ln_median + k.b * distance_km - log(distance_km + terms.saturation_km), tau(k), k.phi};
  }
};

using Equations = std::tuple<Equation<crust>, Equation<interface>, Equation<slab>>;

} // namespace quakerisk::zhao
