// The distance formulas, for doubles and for vectors of events.
#pragma once

#include <initializer_list>

#include "hazard/vector3.hpp"

namespace quakerisk {

// The projection holds up to this value of 1 - cos(angle at the Earth's centre), which is at 4,600 km. A site
// beyond that is put half-way round the Earth.
inline constexpr double largest_versine = 0.25;
inline constexpr double far_away_km = 2e4;

// In km from an epicentre: along its rupture's strike, and to the right of that.
template <class Real> struct MapPoint {
  Real x, y;
};

// The azimuthal equidistant projection of a place on the ground, from its chord from the epicentre.
template <class Real>
[[gnu::always_inline]] inline MapPoint<Real> on_map(const RuptureFrame<Real>& rupture,
                                                    const Vector3<Real>& chord) {
  // The series of angle / sin(angle) in 1 - cos(angle) stretches the tangent plane to great-circle lengths.
  const Real versine = dot(chord, chord) * (0.5 / (earth_radius_km * earth_radius_km));
  Real stretch = 8.0 / 693;
  for (const double term : {8.0 / 315, 2.0 / 35, 2.0 / 15, 1.0 / 3, 1.0})
    stretch = mul_add(stretch, versine, Real(term));
  return {select(versine > largest_versine, Real(far_away_km), stretch * dot(chord, rupture.along_strike)),
          stretch * dot(chord, rupture.across_strike)};
}

// To a rectangle.
template <class Real>
[[gnu::always_inline]] inline Distances<Real> distances(const RuptureFrame<Real>& rupture,
                                                        const Vector3<Real>& site_km) {
  const auto [along_km, across_km] = on_map(rupture, site_km - rupture.epicentre_km);

  // How far a position lies outside the interval from 0 to `end`.
  const auto outside = [](Real position, Real end) { return position - min(max(position, Real(0.0)), end); };
  const Real rx = across_km + rupture.epicentre_rx_km;
  const Real ry0 = max(abs(along_km) - rupture.half_length_km, Real(0.0));
  const Real map_width_km = rupture.width_km * rupture.cos_dip;
  // Seen from a true plane, the ground bulges up between its corners and falls away beyond them.
  const Real bulge_km2 = mul_add(
      rx, map_width_km - rx, mul_add(along_km, -along_km, rupture.half_length_km * rupture.half_length_km));
  const Real top_km = mul_add(rupture.sag_per_km, bulge_km2, rupture.ztor_km);
  const Real off_dip_km = outside(mul_add(rx, rupture.cos_dip, -top_km * rupture.sin_dip), rupture.width_km);
  const Real off_plane_km = mul_add(rx, rupture.sin_dip, top_km * rupture.cos_dip);
  const Real off_map_km = outside(rx, map_width_km);
  const Real repi_squared = mul_add(along_km, along_km, across_km * across_km);
  return {.rrup = sqrt(mul_add(off_plane_km, off_plane_km, mul_add(off_dip_km, off_dip_km, ry0 * ry0))),
          .rjb = sqrt(mul_add(off_map_km, off_map_km, ry0 * ry0)),
          .rx = rx,
          .ry0 = ry0,
          .rhypo = sqrt(mul_add(rupture.depth_km, rupture.depth_km, repi_squared)),
          .repi = sqrt(repi_squared)};
}

} // namespace quakerisk
