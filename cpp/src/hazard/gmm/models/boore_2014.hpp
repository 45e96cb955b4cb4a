// Boore, Stewart, Seyhan and Atkinson (2014), with global attenuation and no basin term.
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::boore_2014 {

struct Equation {
  static constexpr std::string_view name = "boore_2014";
  QUAKERISK_COEFFICIENTS(e1, e2, e3, e4, e5, e6, Mh, c1, c2, c3, h, c, Vc, f4, f5, R1, R2, dphiR, dphiV, phi1,
                         phi2, tau1, tau2);

  QUAKERISK_FORMULA auto source_terms(const auto& k, const Source<Real>& source) {
    struct Terms {
      Real constant, ln_vc, nonlinearity_on_rock, phi_per_ln_distance, tau, phi;
    };
    const Real past_hinge = source.mag - k.Mh;
    // The deviations go from those of small earthquakes to those of large ones between M 4.5 and 5.5.
    const Real large_share = clip(source.mag - 4.5, 0, 1);
    const Real style = k.e1 + (k.e3 - k.e1) * inside(source.rake_deg, 30, 150) +
                       (k.e2 - k.e1) * inside(source.rake_deg, -150, -30);
    const Real mag_slope = select(past_hinge > 0.0, Real(k.e6), k.e4 + k.e5 * past_hinge);
    return Terms{.constant = style + mag_slope * past_hinge,
                 .ln_vc = log(Real(k.Vc)),
                 .nonlinearity_on_rock = exp(Real(k.f5 * 400)),
                 .phi_per_ln_distance = k.dphiR / log(Real(k.R2 / k.R1)),
                 .tau = k.tau1 + (k.tau2 - k.tau1) * large_share,
                 .phi = k.phi1 + (k.phi2 - k.phi1) * large_share};
  }

  QUAKERISK_FORMULA Real on_rock(const auto& k, const auto& terms, const ContextView<Real>& at) {
    const Real distance_km = sqrt(square(at.to.rjb) + k.h * k.h);
    return terms.constant + (k.c1 + k.c2 * (at.source.mag - 4.5)) * log(distance_km) +
           k.c3 * (distance_km - 1.0);
  }

  // The non-linear site term over its slope.
  QUAKERISK_FORMULA Real path_terms(const auto& pga, const auto& terms, const ContextView<Real>& at) {
    return log(1.0 + 10.0 * exp(on_rock(pga, terms, at)));
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const auto& terms, const Real& softening,
                                             const ContextView<Real>& at) {
    const Real nonlinearity = exp(Real(k.f5 * (min(at.site.vs30_m_s, 760.0) - 360)));
    const Real slope = k.f4 * (nonlinearity - terms.nonlinearity_on_rock);
    const Real site = k.c * (min(Real(at.site.ln_vs30), terms.ln_vc) - ln(760)) + slope * softening;
    const Real far_phi = terms.phi_per_ln_distance * log(clip(at.to.rjb, k.R1, k.R2) / k.R1);
    const double soft_phi = k.dphiV * clip((ln(300) - at.site.ln_vs30) / ln(300.0 / 225), 0, 1);
    return {on_rock(k, terms, at) + site, terms.tau, terms.phi + far_phi - soft_phi};
  }
};

using Equations = std::tuple<Equation>;

} // namespace quakerisk::boore_2014
