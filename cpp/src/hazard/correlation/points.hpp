// The points of a Vecchia factor, in Earth-centred coordinates, and what its two steps share.
#pragma once

#include <span>

#include "execution/require.hpp"
#include "quakerisk/hazard/geometry.hpp"

namespace quakerisk {

using Points = std::span<const Vector3<double>>;

inline constexpr std::size_t points_per_task = 64;

inline double squared_chord(const Vector3<double>& a, const Vector3<double>& b) {
  return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) + (a.z - b.z) * (a.z - b.z);
}

inline void check_points(Points points, std::size_t width) {
  constexpr double far_off_the_earth_km2 = 1e10;
  require(!points.empty() && width > 1 && width <= 512, "links need points, and a width from 2 to 512");
  for (const auto& point : points)
    require(squared_chord(point, {}) < far_off_the_earth_km2, "a point is not on the Earth");
}

} // namespace quakerisk
