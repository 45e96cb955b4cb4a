// The subduction equation of Abrahamson, Gregor and Addo (2016), which Montalva et al. (2017) refitted.
#pragma once

#include "hazard/gmm/equation.hpp"

namespace quakerisk::bc_hydro {

template <bool InSlab> struct Equation {
  static constexpr std::string_view name = InSlab ? "bc_hydro_slab" : "bc_hydro_interface";
  QUAKERISK_COEFFICIENTS(c1, dc1_interface, dc1_slab, theta1, theta2, theta3, theta4, theta5, theta6, theta7,
                         theta8, theta10, theta11, theta12, theta13, theta14, theta15, theta16, vlin, b, tau,
                         phi);
  static constexpr double n = 1.18, c = 1.88, ln_1000 = 3 * ln10;

  QUAKERISK_FORMULA auto source_terms(const auto& k, const Source<Real>& source) {
    struct Terms {
      Real constant, spreading, saturation_km, ln_vlin;
    };
    const Real shift = InSlab ? k.dc1_slab : k.dc1_interface;
    const Real past_break = source.mag - (k.c1 + shift);
    Real constant = k.theta1 + k.theta4 * shift + select(past_break > 0.0, k.theta5, k.theta4) * past_break +
                    k.theta13 * square(10.0 - source.mag);
    Real spreading = k.theta2 + k.theta3 * (source.mag - k.c1);
    if constexpr (InSlab) {
      constant = constant + k.theta10 + k.theta11 * (min(source.depth_km, Real(120.0)) - 60.0);
      spreading = spreading + k.theta14;
    }
    return Terms{.constant = constant,
                 .spreading = spreading,
                 .saturation_km = 10.0 * exp(0.4 * (source.mag - 6.0)),
                 .ln_vlin = log(Real(k.vlin))};
  }

  // ln(median) without the site term.
  QUAKERISK_FORMULA Real before_site(const auto& k, const auto& terms, const auto& path,
                                     const ContextView<Real>& at) {
    Real constant = terms.constant;
    if (at.site.backarc > 0)
      constant = constant + at.site.backarc * (InSlab ? mul_add(k.theta8, path.ln_arc_distance, k.theta7)
                                                      : mul_add(k.theta16, path.ln_arc_distance, k.theta15));
    return mul_add(terms.spreading, path.ln_distance, mul_add(k.theta6, path.distance_km, constant));
  }

  QUAKERISK_FORMULA auto path_terms(const auto& pga, const auto& terms, const ContextView<Real>& at) {
    struct {
      Real distance_km, ln_distance, ln_arc_distance = 0.0, rock_pga_g;
    } path;
    path.distance_km = InSlab ? at.to.rhypo : at.to.rrup;
    path.ln_distance = log(path.distance_km + terms.saturation_km);
    if (at.site.backarc > 0)
      path.ln_arc_distance = log(max(path.distance_km, Real(InSlab ? 85.0 : 100.0)) * (1.0 / 40));
    path.rock_pga_g =
        exp(mul_add(pga.theta12 + pga.b * n, ln_1000 - terms.ln_vlin, before_site(pga, terms, path, at)));
    return path;
  }

  QUAKERISK_FORMULA Prediction<Real> predict(const auto& k, const auto& terms, const auto& path,
                                             const ContextView<Real>& at) {
    const Real ln_ratio = min(at.site.ln_vs30, ln_1000) - terms.ln_vlin;
    Real site = (k.theta12 + k.b * n) * ln_ratio;
    if (at.site.vs30_m_s < k.vlin) {
      const Real softening = mul_add(Real(c), exp(n * ln_ratio), path.rock_pga_g) / (path.rock_pga_g + c);
      site = mul_add(k.b, log(softening), k.theta12 * ln_ratio);
    }
    return {before_site(k, terms, path, at) + site, k.tau, k.phi};
  }
};

using Equations = std::tuple<Equation<false>, Equation<true>>;

} // namespace quakerisk::bc_hydro
