// Campbell and Bozorgnia (2008).
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::campbell_bozorgnia {

struct Equation {
  static constexpr std::string_view name = "campbell_bozorgnia";
  QUAKERISK_COEFFICIENTS(period_s, c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12, k1, k2, k3, c, n,
                         phi_y, tau, phi_af, rho);

  QUAKERISK_FORMULA auto source_terms(const auto& k, const Source<Real>& source) {
    struct Terms {
      Real constant, hanging_wall, ln_k1;
    };
    const Real mag = source.mag;
    const Real style = k.c7 * inside(source.rake_deg, 30, 150) * min(source.ztor_km, Real(1.0)) +
                       k.c8 * inside(source.rake_deg, -150, -30);
    return Terms{
        .constant = k.c0 + k.c1 * mag + k.c2 * positive(mag - 5.5) + k.c3 * positive(mag - 6.5) + style,
        .hanging_wall = k.c9 * clip(2.0 * (mag - 6.0), 0, 1) * positive(1.0 - source.ztor_km / 20.0) *
                        min((90.0 - source.dip_deg) / 20.0, Real(1.0)),
        .ln_k1 = log(Real(k.k1))};
  }

  // ln(median) without the shallow site term.
  QUAKERISK_FORMULA Real before_site(const auto& k, const auto& terms, const Real& overhang,
                                     const ContextView<Real>& at) {
    const auto z2pt5 = at.site.z2pt5_km;
    Real basin = k.c11 * min(z2pt5 - 1, 0.0);
    if (z2pt5 > 3)
      basin = k.c12 * k.k3 * (exp(Real(-0.75)) - exp(Real(-0.25 * z2pt5)));
    const Real spreading = (k.c4 + k.c5 * at.source.mag) * 0.5 * log(square(at.to.rrup) + k.c6 * k.c6);
    return terms.constant + spreading + terms.hanging_wall * overhang + basin;
  }

  QUAKERISK_FORMULA Prediction<Real> on_soil(const auto& k, const auto& terms, const auto& path,
                                             const ContextView<Real>& at) {
    const Real ln_ratio = min(at.site.ln_vs30, ln(1100)) - terms.ln_k1;
    const Real ln_base = before_site(k, terms, path.overhang, at);
    const Real rock_g = path.rock_pga_g;
    if (!(at.site.vs30_m_s < k.k1))
      return {ln_base + (k.c10 + k.k2 * k.n) * ln_ratio, k.tau, k.phi_y};
    const Real soft = rock_g + k.c * exp(k.n * ln_ratio);
    const Real stiff = rock_g + k.c;
    // The scatter of PGA on rock that the non-linear site term carries over.
    const Real carried = k.k2 * rock_g * (1.0 / soft - 1.0 / stiff) * path.rock_phi;
    const double base_phi = std::sqrt(k.phi_y * k.phi_y - k.phi_af * k.phi_af);
    return {ln_base + k.c10 * ln_ratio + k.k2 * log(soft / stiff), k.tau,
            sqrt(k.phi_y * k.phi_y + carried * (carried + 2 * k.rho * base_phi))};
  }

  QUAKERISK_FORMULA auto path_terms(const auto& pga, const auto& terms, const ContextView<Real>& at) {
    struct {
      Real overhang, rock_pga_g, ln_pga;
      double rock_phi;
    } path;
    const Real reach_km =
        select(at.source.ztor_km < 1.0, max(at.to.rrup, sqrt(square(at.to.rjb) + 1.0)), at.to.rrup);
    path.overhang = 1.0 - at.to.rjb / max(reach_km, Real(1e-9));
    path.rock_pga_g = exp(before_site(pga, terms, path.overhang, at) +
                          (pga.c10 + pga.k2 * pga.n) * (ln(1100) - terms.ln_k1));
    path.rock_phi = std::sqrt(pga.phi_y * pga.phi_y - pga.phi_af * pga.phi_af);
    path.ln_pga = on_soil(pga, terms, path, at).ln_median;
    return path;
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const auto& terms, const auto& path,
                                             const ContextView<Real>& at) {
    Prediction<Real> prediction = on_soil(k, terms, path, at);
    // At short periods the spectrum is not allowed below PGA.
    if (k.period_s > 0 && k.period_s < 0.25)
      prediction.ln_median = max(prediction.ln_median, path.ln_pga);
    return prediction;
  }
};

using Equations = std::tuple<Equation>;

} // namespace quakerisk::campbell_bozorgnia
