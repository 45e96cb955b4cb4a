// Ground-motion models (GMMs, or GMPEs): an equation of the core with the caller's coefficients, or a
// function of the caller's. A model predicts one or more intensity measure types (IMTs).
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "quakerisk/hazard/gmm/context.hpp"

namespace quakerisk {

// The median of ln(intensity in g, or cm/s for PGV) and its between-event and within-event deviations.
// A model with only a total deviation gives it as `phi`.
template <class Real> struct Prediction {
  Real ln_median, tau, phi;
};

// The coefficients that an equation takes, in order and between commas.
std::string coefficient_names(std::string_view equation);

// One model, for a fixed list of IMTs.
class GroundMotionModel {
public:
  // Fills out[context][IMT]. It may be called from several threads at once.
  using Function = std::function<void(std::span<const Context>, std::span<Prediction<double>> out)>;

  // `rows` holds a row of coefficients for PGA, which non-linear site terms need, then one for each IMT.
  // Of a model with only a total deviation, `between_share` of the variance becomes between-event.
  GroundMotionModel(std::string_view equation, std::vector<double> rows, double between_share = 0);
  // A model of the caller's.
  GroundMotionModel(Function, std::size_t imts);

  // Fills out[context][IMT], in double precision. Fields evaluate an equation in single precision.
  void predict(std::span<const Context>, std::span<Prediction<double>> out) const;

  bool has_equation() const { return !function_; }
  // The equation's position among those of the core.
  std::size_t equation() const { return equation_; }
  std::size_t imt_count() const { return imts_; }
  // A released name of the same.
  std::size_t measures() const { return imt_count(); }
  const double* rows() const { return rows_.data(); }
  double between_share() const { return between_share_; }

private:
  std::size_t equation_ = 0, imts_;
  std::vector<double> rows_;
  double between_share_ = 0;
  Function function_;
};

} // namespace quakerisk
