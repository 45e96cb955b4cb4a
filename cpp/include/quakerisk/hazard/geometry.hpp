// Sites, rectangular ruptures and the distances between them.
#pragma once

namespace quakerisk {

inline constexpr double earth_radius_km = 6371.0;

// A rectangle centred along strike on the hypocentre. Zero length and width make it a point.
struct Rupture {
  double mag, lon, lat, depth_km;
  double strike_deg, dip_deg, rake_deg;
  double length_km, width_km, ztor_km;
  // 0 follows the curve of the Earth. 1 is a true plane through the corners, which lies deeper in its middle.
  double flat;
};

// A position or a direction. `Real` is a number, or a vector with an event in each lane.
template <class Real> struct Vector3 {
  Real x, y, z;
};

// From a site, in km.
template <class Real> struct Distances {
  Real rrup;  // to the rupture
  Real rjb;   // to its surface projection (Joyner-Boore)
  Real rx;    // from its top edge across strike, positive on the hanging wall
  Real ry0;   // from its ends along strike
  Real rhypo; // to the hypocentre
  Real repi;  // to the epicentre
};

// What the distance formulas need of a rupture, with the trigonometry done.
template <class Real> struct RuptureFrame {
  Vector3<Real> epicentre_km, along_strike, across_strike;
  Real cos_dip, sin_dip, half_length_km, width_km, depth_km, ztor_km;
  Real epicentre_rx_km;
  // The curvature that the ground has as seen from the rupture; zero if the rupture follows the Earth.
  Real sag_per_km;
};

// Earth-centred, less `origin_km`: an origin near the sites keeps single precision accurate.
Vector3<double> position_km(double lon, double lat, const Vector3<double>& origin_km = {});
// The frame of a rupture, with its epicentre measured from that origin.
RuptureFrame<double> frame(const Rupture& rupture, const Vector3<double>& origin_km = {});

// Distances are measured in the azimuthal equidistant projection about the epicentre.
// Beyond 4,600 km they are only known to be that large.
Distances<double> distances(const Rupture& rupture, double lon, double lat);

} // namespace quakerisk
