// The subduction equation of Abrahamson, Gregor and Addo (2016), which Montalva et al. (2017) refitted.
#pragma once

#include <array>
#include <numbers>

#include "quakerisk/ground_motion.hpp"
#include "scalar_math.hpp"

namespace quakerisk {

template <bool InSlab> struct BcHydro {
  static constexpr std::string_view name = InSlab ? "bc_hydro_slab" : "bc_hydro_interface";
  static constexpr std::array coefficient_names{
      "c1",      "dc1_interface", "dc1_slab", "theta1",  "theta2",  "theta3",  "theta4",  "theta5",
      "theta6",  "theta7",        "theta8",   "theta10", "theta11", "theta12", "theta13", "theta14",
      "theta15", "theta16",       "vlin",     "b",       "tau",     "phi"};

  template <class Real> struct Row {
    Real c1, dc1_interface, dc1_slab, theta1, theta2, theta3, theta4, theta5, theta6, theta7, theta8, theta10,
        theta11, theta12, theta13, theta14, theta15, theta16, vlin, b, tau, phi;
  };

  // What depends on the event and the measure, but not on the site.
  template <class Real> struct SourceTerms {
    Real constant, spreading, saturation_km, ln_vlin;
  };

  // What depends on the event and the site, but not on the measure.
  template <class Real> struct PathTerms {
    Real distance_km, ln_distance, ln_arc_distance, ln_vs30, rock_pga_g;
  };

  template <class Real>
  static SourceTerms<Real> source_terms(const Row<Scalar<Real>>& k, const Source<Real>& source) {
    const Real shift = InSlab ? k.dc1_slab : k.dc1_interface;
    const Real past_break = source.mag - (k.c1 + shift);
    const Real to_ten = 10.0 - source.mag;
    Real constant = k.theta1 + k.theta4 * shift + select(past_break > 0.0, k.theta5, k.theta4) * past_break +
                    k.theta13 * to_ten * to_ten;
    Real spreading = k.theta2 + k.theta3 * (source.mag - k.c1);
    if constexpr (InSlab) {
      constant = constant + k.theta10 + k.theta11 * (min(source.depth_km, Real(120.0)) - 60.0);
      spreading = spreading + k.theta14;
    }
    return {constant, spreading, 10.0 * exp(0.4 * (source.mag - 6.0)), log(Real(k.vlin))};
  }

  template <class Real>
  [[gnu::always_inline]] static PathTerms<Real>
  path_terms(const Row<Scalar<Real>>& pga, const SourceTerms<Real>& source, const Distances<Real>& to,
             const Soil<Real>& soil) {
    PathTerms<Real> path;
    path.distance_km = InSlab ? to.rhypo : to.rrup;
    path.ln_distance = log(path.distance_km + source.saturation_km);
    path.ln_arc_distance = 0.0;
    if (any(soil.backarc > 0.0))
      path.ln_arc_distance = log(max(path.distance_km, Real(InSlab ? 85.0 : 100.0)) * (1.0 / 40));
    path.ln_vs30 = log(min(soil.vs30_m_s, Real(1000.0)));
    path.rock_pga_g =
        exp(mul_add(linear_slope<Real>(pga), ln_1000 - source.ln_vlin, base(pga, source, path, soil)));
    return path;
  }

  template <class Real>
  [[gnu::always_inline]] static Prediction<Real>
  predict(const Row<Scalar<Real>>& k, const SourceTerms<Real>& source, const PathTerms<Real>& path,
          const Soil<Real>& soil) {
    const Real ln_ratio = path.ln_vs30 - source.ln_vlin;
    Real site = linear_slope<Real>(k) * ln_ratio;
    if (const auto soft = soil.vs30_m_s < k.vlin; any(soft)) {
      const Real softening = mul_add(Real(c), exp(n * ln_ratio), path.rock_pga_g) / (path.rock_pga_g + c);
      site = select(soft, mul_add(k.b, log(softening), k.theta12 * ln_ratio), site);
    }
    return {base(k, source, path, soil) + site, k.tau, k.phi};
  }

private:
  static constexpr double n = 1.18, c = 1.88, ln_1000 = 3 * std::numbers::ln10;

  template <class Real> [[gnu::always_inline]] static Real linear_slope(const Row<Scalar<Real>>& k) {
    return mul_add(k.b, Real(n), k.theta12);
  }

  template <class Real>
  [[gnu::always_inline]] static Real base(const Row<Scalar<Real>>& k, const SourceTerms<Real>& source,
                                          const PathTerms<Real>& path, const Soil<Real>& soil) {
    const Real arc = InSlab ? mul_add(k.theta8, path.ln_arc_distance, k.theta7)
                            : mul_add(k.theta16, path.ln_arc_distance, k.theta15);
    return mul_add(source.spreading, path.ln_distance,
                   mul_add(k.theta6, path.distance_km, mul_add(soil.backarc, arc, source.constant)));
  }
};

} // namespace quakerisk
