// A rupture's surface in the pieces that its distances are measured to.
//
// They lie in the rupture's own frame, in km from the epicentre: x along the mean strike, y to its right, and
// z up. Those with x and y alone lie on the map, in the azimuthal equidistant projection.
#pragma once

#include "hazard/tile.hpp"

namespace quakerisk {

inline constexpr Distances<bool> all_distances{true, true, true, true, true, true};

// In its own plane, whose axes are `u` and `v`, the corners are (0, 0), (b_u, 0) and (c_u, c_v).
template <class Real> struct Triangle {
  Vector3<Real> corner, u, v, normal;
  Real b_u, c_u, c_v;
  // One over the squared length of the sides from the first corner to the third, and from the second.
  Real per_ac_km2, per_bc_km2;
};

// Holds so many consecutive triangles. Its centre lies on one of them.
inline constexpr std::size_t triangles_per_ball = 8;
template <class Real> struct Ball {
  Vector3<Real> centre;
  Real radius_km;
};

// Of the outline of the surface's projection, which runs anticlockwise in x and y.
template <class Real> struct Edge {
  Real from_x, from_y, to_x, to_y, per_length_km2;
};

// Of a top edge. It holds the points (x, y) + s (to_x, to_y), for s from `low` to `high`.
template <class Real> struct Segment {
  Real x, y, to_x, to_y, low, high;
  // The GC2 coordinate U of its start.
  Real start_u;
};

// What Ry0 is measured from.
template <class Real> struct RuptureEnds {
  // Of one surface: the ends of its top edge, and at each the direction of the mean strike.
  Vector3<Real> first, first_strike, last, last_strike;
  // Of sections: the least and the greatest GC2 coordinate U of their ends.
  Real least_u, greatest_u;
  // 1 for sections, otherwise 0.
  Real are_sections;
};

// A list is empty if no distance that is needed uses it.
template <class Real> struct Facets {
  std::vector<Triangle<Real>> triangles;
  std::vector<Ball<Real>> balls;
  std::vector<Edge<Real>> outline;
  // One surface has the first, and sections have the second.
  std::vector<Segment<Real>> top_edge, traces;
  RuptureEnds<Real> ends{};
};

// Points so far away that they change no distance.
inline constexpr double nowhere_km = 1e6;
inline constexpr Triangle<double> no_triangle{
    {nowhere_km, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, 0, 0, 0, 0, 0};
inline constexpr Ball<double> no_ball{{nowhere_km, 0, 0}, 0};
inline constexpr Edge<double> no_edge{nowhere_km, 0, nowhere_km, 0, 0};
inline constexpr Segment<double> no_segment{nowhere_km, 0, 1, 0, 0, 0, 0};

Facets<double> facets_of(const Surface&, const Rupture&, const Window&, const Distances<bool>& needed);

// Those of each event of a tile. It is made and destroyed out of line, so that the kernels hold no code of
// it.
struct TileFacets {
  TileFacets(const Tile&, const Distances<bool>& needed);
  ~TileFacets();

  Facets<double> facets[tile_size];
};

} // namespace quakerisk
