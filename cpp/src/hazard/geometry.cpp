#include "quakerisk/hazard/geometry.hpp"

#include <numbers>

#include "hazard/distances.hpp"

namespace quakerisk {
namespace {

struct Angle {
  explicit Angle(double degrees)
      : sin(std::sin(degrees * std::numbers::pi / 180)), cos(std::cos(degrees * std::numbers::pi / 180)) {}
  double sin, cos;
};

Vector3<double> on_sphere_km(Angle lon, Angle lat, const Vector3<double>& origin_km) {
  return {earth_radius_km * lat.cos * lon.cos - origin_km.x,
          earth_radius_km * lat.cos * lon.sin - origin_km.y, earth_radius_km * lat.sin - origin_km.z};
}

} // namespace

Vector3<double> position_km(double lon, double lat, const Vector3<double>& origin_km) {
  return on_sphere_km(Angle(lon), Angle(lat), origin_km);
}

RuptureFrame<double> frame(const Rupture& rupture, const Vector3<double>& origin_km) {
  const Angle lon(rupture.lon), lat(rupture.lat), strike(rupture.strike_deg), dip(rupture.dip_deg);
  // The unit vector with these components along the ground at the epicentre.
  const auto heading = [&](double east, double north) {
    return Vector3<double>{-east * lon.sin - north * lat.sin * lon.cos,
                           east * lon.cos - north * lat.sin * lon.sin, north * lat.cos};
  };
  const double below_top_km = rupture.depth_km - rupture.ztor_km;
  return {.epicentre_km = on_sphere_km(lon, lat, origin_km),
          .along_strike = heading(strike.sin, strike.cos),
          .across_strike = heading(strike.cos, -strike.sin),
          .cos_dip = dip.cos,
          .sin_dip = dip.sin,
          .half_length_km = rupture.length_km / 2,
          .width_km = rupture.width_km,
          .depth_km = rupture.depth_km,
          .ztor_km = rupture.ztor_km,
          // A level rupture is centred on its hypocentre.
          .epicentre_rx_km = dip.sin > 0 ? below_top_km * dip.cos / dip.sin : rupture.width_km / 2,
          .sag_per_km = rupture.flat / (2 * earth_radius_km)};
}

Distances<double> distances(const Rupture& rupture, double lon, double lat) {
  return distances(frame(rupture), position_km(lon, lat));
}

} // namespace quakerisk
