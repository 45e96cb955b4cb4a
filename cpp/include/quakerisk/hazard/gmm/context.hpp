// The inputs of a ground-motion model, which are rupture parameters, site parameters and distances; and its
// result.
//
// `Real` is a double for one event, or a vector with an event in each lane.
#pragma once

#include "quakerisk/hazard/geometry.hpp"

namespace quakerisk {

// What a model needs of the rupture. `depth_km` is the hypocentre's, and `ztor_km` the top edge's.
template <class Real> struct Source {
  Real mag, depth_km, ztor_km, dip_deg, rake_deg, width_km, cos_dip;
};

// What a model needs of the site.
template <class Real> struct SiteParameters {
  Real vs30_m_s;
  Real backarc;       // 1 behind a volcanic arc, 0 in front of it, or a weight between
  Real vs30_measured; // 1 if Vs30 was measured, 0 if it was inferred
  Real z1pt0_m;       // the depth to a shear-wave velocity of 1 km/s
  Real z2pt5_km;      // the depth to 2.5 km/s
  Real ln_vs30;
};

// One earthquake at one site.
struct Context {
  Source<double> source;
  Distances<double> to;
  SiteParameters<double> soil;
  // The site's position in its field, by which a function may look up further parameters.
  double site_number = 0;
};

// The median of ln(intensity in g, or cm/s for PGV) and its between-event and within-event deviations.
// A model with only a total deviation gives it as `phi`.
template <class Real> struct Prediction {
  Real ln_median, tau, phi;
};

// Released names of the same types.
template <class Real> using Soil = SiteParameters<Real>;
using Encounter = Context;

} // namespace quakerisk
