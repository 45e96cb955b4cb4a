// Chiou and Youngs (2008), for main shocks.
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::chiou_youngs {

struct Equation : NoPathTerms {
  static constexpr std::string_view name = "chiou_youngs";
  QUAKERISK_COEFFICIENTS(c1, c1a, c1b, c2, c3, c4, c4a, c5, c6, c7, c9, c9a, cn, cm, crb, chm, cg1, cg2, cg3,
                         phi1, phi2, phi3, phi4, phi5, phi6, phi7, phi8, tau1, tau2, sig1, sig2, sig3);

  // cosh(max(x, 0)), with a bound against overflow.
  QUAKERISK_FORMULA Real cosh(Real x) {
    const Real growth = exp(clip(x, 0, 40));
    return 0.5 * (growth + 1.0 / growth);
  }

  QUAKERISK_FORMULA auto source_terms(const auto& k, const Source<Real>& source) {
    struct Terms {
      Real constant, saturation_km, anelastic_per_km, hanging_wall, nonlinearity_on_rock, tau, phi;
    };
    const Real mag = source.mag;
    const Real large_share = (clip(mag, 5, 7) - 5.0) * 0.5;
    const Real style = k.c1a * within(source.rake_deg, 30, 150) + k.c1b * within(source.rake_deg, -120, -60);
    const Real mag_curvature = (k.c2 - k.c3) / k.cn * log(1.0 + exp(k.cn * (k.cm - mag)));
    return Terms{.constant =
                     k.c1 + style + k.c7 * (source.ztor_km - 4.0) + k.c2 * (mag - 6.0) + mag_curvature,
                 .saturation_km = k.c5 * cosh(k.c6 * (mag - k.chm)),
                 .anelastic_per_km = k.cg1 + k.cg2 / cosh(mag - k.cg3),
                 .hanging_wall = square(source.cos_dip) / k.c9a,
                 .nonlinearity_on_rock = exp(Real(k.phi3 * 770)),
                 .tau = k.tau1 + (k.tau2 - k.tau1) * large_share,
                 .phi = k.sig1 + (k.sig2 - k.sig1) * large_share};
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const auto& terms, int,
                                             const ContextView<Real>& at) {
    const Real rrup = at.to.rrup;
    const Real tanh = 1.0 - 2.0 / (1.0 + exp(clip(2.0 * at.to.rx * terms.hanging_wall, 0, 40)));
    const Real overhang = 1.0 - sqrt(square(at.to.rjb) + square(at.source.ztor_km)) / (rrup + 0.001);
    const Real ln_rock = terms.constant + k.c4 * log(rrup + terms.saturation_km) +
                         (k.c4a - k.c4) * 0.5 * log(square(rrup) + k.crb * k.crb) +
                         terms.anelastic_per_km * rrup + k.c9 * tanh * overhang;
    const Real scaled_rock = exp(ln_rock) / k.phi4;
    const Real nonlinearity = exp(Real(k.phi3 * (min(at.site.vs30_m_s, 1130.0) - 360)));
    const Real slope = k.phi2 * (nonlinearity - terms.nonlinearity_on_rock);
    const Real basin = k.phi5 * (1.0 - 1.0 / cosh(Real(k.phi6 * (at.site.z1pt0_m - k.phi7)))) +
                       k.phi8 / cosh(Real(0.15 * (at.site.z1pt0_m - 15)));
    const auto linear_site = k.phi1 * min(at.site.ln_vs30 - ln(1130), 0.0);
    // The share of the scatter on rock that the non-linear site term carries over.
    const Real carried = 1.0 + slope * scaled_rock / (scaled_rock + 1.0);
    const auto site_variance = at.site.vs30_measured > 0 ? 0.7 : k.sig3;
    return {.ln_median = ln_rock + linear_site + slope * log(1.0 + scaled_rock) + basin,
            .tau = abs(carried) * terms.tau,
            .phi = terms.phi * sqrt(site_variance + square(carried))};
  }
};

using Equations = std::tuple<Equation>;

} // namespace quakerisk::chiou_youngs
