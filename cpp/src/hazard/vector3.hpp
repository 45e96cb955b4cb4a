// Arithmetic of positions and directions.
#pragma once

#include "quakerisk/hazard/surface.hpp"
#include "simd/scalar_math.hpp"

namespace quakerisk {

template <class Real> [[gnu::always_inline]] inline Real dot(const Vector3<Real>& a, const Vector3<Real>& b) {
  return mul_add(a.x, b.x, mul_add(a.y, b.y, a.z * b.z));
}

template <class Real>
[[gnu::always_inline]] inline Vector3<Real> operator-(const Vector3<Real>& a, const Vector3<Real>& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}

inline Vector3<double> operator+(const Vector3<double>& a, const Vector3<double>& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}

inline Vector3<double> operator*(double factor, const Vector3<double>& a) {
  return {factor * a.x, factor * a.y, factor * a.z};
}

inline Vector3<double> cross(const Vector3<double>& a, const Vector3<double>& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

inline double norm(const Vector3<double>& a) { return std::sqrt(dot(a, a)); }
inline double chord_km(const Vector3<double>& a, const Vector3<double>& b) { return norm(a - b); }

// A vector without length stays so.
inline Vector3<double> unit(const Vector3<double>& a) { return 1 / max(norm(a), 1e-300) * a; }

// The directions along the ground at an Earth-centred position.
struct Compass {
  Vector3<double> up, east, north;

  explicit Compass(const Vector3<double>& position_km)
      : up(unit(position_km)), east(unit({-up.y, up.x, 0})), north(cross(up, east)) {}
};

// Earth-centred.
inline Vector3<double> position_km(const Node& node) {
  return (1 - node.depth_km / earth_radius_km) * node.ground_km;
}

} // namespace quakerisk
