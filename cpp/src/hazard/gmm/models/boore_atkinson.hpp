// Boore and Atkinson (2008), with their erratum.
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::boore_atkinson {

struct Equation {
  static constexpr std::string_view name = "boore_atkinson";
  QUAKERISK_COEFFICIENTS(c1, c2, c3, h, e2, e3, e4, e5, e6, e7, Mh, blin, b1, b2, tau, phi);

  QUAKERISK_FORMULA Real source_terms(const auto& k, const Source<Real>& source) {
    const Real past_hinge = source.mag - k.Mh;
    const Real style = k.e2 + (k.e4 - k.e2) * inside(source.rake_deg, 30, 150) +
                       (k.e3 - k.e2) * inside(source.rake_deg, -150, -30);
    const Real mag_slope = select(past_hinge > 0.0, Real(k.e7), k.e5 + k.e6 * past_hinge);
    return style + mag_slope * past_hinge;
  }

  QUAKERISK_FORMULA Real on_rock(const auto& k, const Real& constant, const ContextView<Real>& at) {
    const Real distance_km = sqrt(square(at.to.rjb) + k.h * k.h);
    return constant + (k.c1 + k.c2 * (at.source.mag - 4.5)) * log(distance_km) + k.c3 * (distance_km - 1.0);
  }

  // The non-linear site term over its slope.
  QUAKERISK_FORMULA Real path_terms(const auto& pga, const Real& constant, const ContextView<Real>& at) {
    // A cubic joins the flat part below 0.03 g to the straight part above 0.09 g.
    const double dx = ln(3), dy = ln(1.5);
    const Real ln_excess = positive(on_rock(pga, constant, at) - ln(0.03));
    const double quadratic = (3 * dy - dx) / (dx * dx);
    const double cubic = (2 * dy - dx) / (dx * dx * dx);
    const Real blend = (quadratic - cubic * ln_excess) * ln_excess * ln_excess;
    return select(ln_excess > dx, ln_excess + ln(0.3), ln(0.6) + blend);
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const Real& constant, const Real& softening,
                                             const ContextView<Real>& at) {
    const double ln_vs30 = at.site.ln_vs30;
    const double slope = k.b2 * clip((ln_vs30 - ln(760)) / ln(300.0 / 760), 0, 1) +
                         (k.b1 - k.b2) * clip((ln_vs30 - ln(300)) / ln(0.6), 0, 1);
    return {on_rock(k, constant, at) + k.blin * (ln_vs30 - ln(760)) + slope * softening, k.tau, k.phi};
  }
};

using Equations = std::tuple<Equation>;

} // namespace quakerisk::boore_atkinson
