// The distances to a true surface, for doubles and for vectors of events.
#pragma once

#include <numbers>

#include "hazard/distances.hpp"
#include "hazard/facets.hpp"

#define QUAKERISK_DISTANCE template <class Real> [[gnu::always_inline]] inline

namespace quakerisk {

QUAKERISK_DISTANCE Real sum_of_squares(Real x, Real y) { return mul_add(x, x, y * y); }

// From the point (x, y) to the side from (0, 0) to (side_x, side_y), squared.
QUAKERISK_DISTANCE Real to_side_km2(Real x, Real y, Real side_x, Real side_y, Real per_length_km2) {
  const Real share = min(max(mul_add(x, side_x, y * side_y) * per_length_km2, Real(0.0)), Real(1.0));
  return sum_of_squares(mul_add(-share, side_x, x), mul_add(-share, side_y, y));
}

QUAKERISK_DISTANCE Real to_triangle_km2(const Triangle<Real>& triangle, const Vector3<Real>& site) {
  const Vector3<Real> from_a = site - triangle.corner;
  const Real u = dot(from_a, triangle.u), v = dot(from_a, triangle.v),
             off_plane = dot(from_a, triangle.normal);
  const Real past_b = u - triangle.b_u, bc_u = triangle.c_u - triangle.b_u;
  const Real to_ab = sum_of_squares(u - min(max(u, Real(0.0)), triangle.b_u), v);
  const Real to_ac = to_side_km2(u, v, triangle.c_u, triangle.c_v, triangle.per_ac_km2);
  const Real to_bc = to_side_km2(past_b, v, bc_u, triangle.c_v, triangle.per_bc_km2);
  // Positive on the inner side of all three.
  const Real inside = min(v, min(u * triangle.c_v - v * triangle.c_u, v * bc_u - past_b * triangle.c_v));
  const Real in_plane_km2 = select(inside > 0.0, Real(0.0), min(to_ab, min(to_ac, to_bc)));
  return mul_add(off_plane, off_plane, in_plane_km2);
}

QUAKERISK_DISTANCE Real to_centre_km2(const Ball<Real>& ball, const Vector3<Real>& site) {
  const Vector3<Real> from_centre = site - ball.centre;
  return dot(from_centre, from_centre);
}

// A ball that lies wholly beyond the nearest centre cannot hold the nearest point, and is passed over.
QUAKERISK_DISTANCE Real rrup_km(const Facets<Real>& facets, const Vector3<Real>& site) {
  // So that rounding cannot make a rupture's distance depend on the others of its vector.
  constexpr double margin_km = 0.1;
  Real nearest_centre_km2 = nowhere_km * nowhere_km;
  for (const Ball<Real>& ball : facets.balls)
    nearest_centre_km2 = min(to_centre_km2(ball, site), nearest_centre_km2);
  const Real bound_km = sqrt(nearest_centre_km2) + margin_km;

  Real nearest_km2 = far_away_km * far_away_km;
  std::size_t first = 0;
  for (const Ball<Real>& ball : facets.balls) {
    const std::size_t left = facets.triangles.size() - first;
    const std::size_t end = first + (left < triangles_per_ball ? left : triangles_per_ball);
    const Real reach_km = bound_km + ball.radius_km;
    if (any(to_centre_km2(ball, site) < reach_km * reach_km))
      for (std::size_t number = first; number < end; ++number)
        nearest_km2 = min(to_triangle_km2(facets.triangles[number], site), nearest_km2);
    first = end;
  }
  return sqrt(nearest_km2);
}

// It is 0 where the outline winds around the site.
QUAKERISK_DISTANCE Real rjb_km(const std::vector<Edge<Real>>& outline, const MapPoint<Real>& site) {
  Real nearest_km2 = far_away_km * far_away_km, windings = 0.0;
  for (const Edge<Real>& edge : outline) {
    const Real x = site.x - edge.from_x, y = site.y - edge.from_y;
    const Real side_x = edge.to_x - edge.from_x, side_y = edge.to_y - edge.from_y;
    nearest_km2 = min(to_side_km2(x, y, side_x, side_y, edge.per_length_km2), nearest_km2);
    // 1 or -1 if the edge crosses the site's y, by its direction.
    const Real crossing =
        select(edge.to_y > site.y, Real(1.0), Real(0.0)) - select(edge.from_y > site.y, Real(1.0), Real(0.0));
    windings = windings + select(crossing * (side_x * y - side_y * x) > 0.0, crossing, Real(0.0));
  }
  return select(abs(windings) > 0.5, Real(0.0), sqrt(nearest_km2));
}

// The site's place along a segment from its start, and to its right.
QUAKERISK_DISTANCE MapPoint<Real> seen_from(const Segment<Real>& segment, const MapPoint<Real>& site) {
  const Real x = site.x - segment.x, y = site.y - segment.y;
  return {mul_add(x, segment.to_x, y * segment.to_y), mul_add(y, segment.to_x, -x * segment.to_y)};
}

// To the nearest point of the top edge, and positive on its right.
QUAKERISK_DISTANCE Real rx_km(const std::vector<Segment<Real>>& top_edge, const MapPoint<Real>& site) {
  Real nearest_km2 = far_away_km * far_away_km, right_of_nearest = 0.0;
  for (const Segment<Real>& segment : top_edge) {
    const auto [along, right] = seen_from(segment, site);
    const Real distance_km2 = sum_of_squares(along - min(max(along, segment.low), segment.high), right);
    right_of_nearest = select(distance_km2 < nearest_km2, right, right_of_nearest);
    nearest_km2 = min(distance_km2, nearest_km2);
  }
  const Real distance_km = sqrt(nearest_km2);
  return select(right_of_nearest < 0.0, -distance_km, distance_km);
}

// Beyond the nearer of the great circles that cross the mean strike at the rupture's ends.
QUAKERISK_DISTANCE Real ry0_km(const RuptureEnds<Real>& ends, const Vector3<Real>& site) {
  const Real past_first = dot(site - ends.first, ends.first_strike);
  const Real past_last = dot(site - ends.last, ends.last_strike);
  const Real beyond = max(max(min(past_first, past_last), -max(past_first, past_last)), Real(0.0));
  // The series of the arcsine makes an arc of that.
  const Real sine_squared = beyond * beyond * (1 / (earth_radius_km * earth_radius_km));
  return beyond * mul_add(sine_squared, mul_add(sine_squared, Real(3.0 / 40), Real(1.0 / 6)), Real(1.0));
}

// atan2(y, x) for y of 0 or more, to about 1e-8.
QUAKERISK_DISTANCE Real angle_of(Real y, Real x) {
  const Real tangent = min(y, abs(x)) / max(max(y, abs(x)), Real(1e-30));
  const Real half_tangent = tangent / (1.0 + sqrt(mul_add(tangent, tangent, Real(1.0))));
  const Real square = half_tangent * half_tangent;
  Real series = 1.0 / 17;
  for (const double term : {-1.0 / 15, 1.0 / 13, -1.0 / 11, 1.0 / 9, -1.0 / 7, 1.0 / 5, -1.0 / 3, 1.0})
    series = mul_add(series, square, Real(term));
  const Real below_45 = 2.0 * half_tangent * series;
  const Real below_90 = select(y > abs(x), std::numbers::pi / 2 - below_45, below_45);
  return select(x < 0.0, std::numbers::pi - below_90, below_90);
}

// U as x and T as y (Spudich and Chiou 2015): the means of the segments' own coordinates, each weighted by
// the angle that the segment fills as seen from the site, over the site's distance from its line.
QUAKERISK_DISTANCE MapPoint<Real> gc2_coordinates(const std::vector<Segment<Real>>& traces,
                                                  const MapPoint<Real>& site) {
  // On a trace the weight is infinite. A site is kept this far off it.
  constexpr double least_off_km = 1e-3;
  Real weights = 1e-30, u = 0.0, t = 0.0;
  for (const Segment<Real>& segment : traces) {
    const auto [along, right] = seen_from(segment, site);
    const Real off_km = max(abs(right), Real(least_off_km));
    const Real weight =
        angle_of(segment.high * off_km, mul_add(along, along - segment.high, off_km * off_km)) / off_km;
    weights = weights + weight;
    u = mul_add(weight, along + segment.start_u, u);
    t = mul_add(weight, right, t);
  }
  return {u / weights, t / weights};
}

// Those that are not `needed` have no meaning.
QUAKERISK_DISTANCE Distances<Real> distances(const RuptureFrame<Real>& rupture, const Facets<Real>& facets,
                                             const Vector3<Real>& site_km, const Distances<bool>& needed) {
  const Vector3<Real> chord = site_km - rupture.epicentre_km;
  const MapPoint<Real> site_on_map = on_map(rupture, chord);
  // The ground falls away from the plane that touches it at the epicentre.
  const Vector3<Real> site{dot(chord, rupture.along_strike), dot(chord, rupture.across_strike),
                           dot(chord, chord) * (-0.5 / earth_radius_km)};
  const Real repi_km2 = sum_of_squares(site_on_map.x, site_on_map.y);
  Distances<Real> to{.rrup = rrup_km(facets, site),
                     .rjb = rjb_km(facets.outline, site_on_map),
                     .rx = 0.0,
                     .ry0 = 0.0,
                     .rhypo = sqrt(mul_add(rupture.depth_km, rupture.depth_km, repi_km2)),
                     .repi = sqrt(repi_km2)};
  if (needed.rx || needed.ry0) {
    const RuptureEnds<Real>& ends = facets.ends;
    const auto [u, t] = gc2_coordinates(facets.traces, site_on_map);
    const Real past_sections = max(max(ends.least_u - u, u - ends.greatest_u), Real(0.0));
    to.rx = select(ends.are_sections > 0.0, t, rx_km(facets.top_edge, site_on_map));
    to.ry0 = select(ends.are_sections > 0.0, past_sections, ry0_km(ends, site));
  }
  return to;
}

} // namespace quakerisk

#undef QUAKERISK_DISTANCE
