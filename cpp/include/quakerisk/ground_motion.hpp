// Ground-motion models: an equation in the core, with coefficients from the caller.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "quakerisk/geometry.hpp"

namespace quakerisk {

template <class Real> struct Source {
  Real mag, depth_km, ztor_km, dip_deg, rake_deg, width_km;
};

template <class Real> struct Soil {
  Real vs30_m_s;
  Real backarc; // 1 or 0
};

// The median of ln(intensity in g) and its between-event and within-event deviations.
template <class Real> struct Prediction {
  Real ln_median, tau, phi;
};

// The coefficients that an equation takes, in order.
std::vector<std::string> coefficient_names(std::string_view equation);

class GroundMotionModel {
public:
  // `rows` holds a row of coefficients for PGA, which non-linear site terms need, then one for each measure.
  GroundMotionModel(std::string_view equation, std::vector<double> rows);

  // In double precision. Fields evaluate the same formulas in single precision.
  Prediction<double> predict(std::size_t measure, const Source<double>&, const Distances<double>&,
                             const Soil<double>&) const;

  std::size_t equation() const { return equation_; }
  std::size_t measures() const { return measures_; }
  const double* rows() const { return rows_.data(); }

private:
  std::size_t equation_, measures_;
  std::vector<double> rows_;
};

} // namespace quakerisk
