// Ground-motion models (GMMs, or GMPEs): an equation of the core with the caller's coefficients, a formula,
// or a function of the caller's. A model predicts one or more intensity measure types (IMTs).
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "quakerisk/hazard/gmm/formula.hpp"

namespace quakerisk {

// The coefficients that an equation takes, in order and between commas.
std::string coefficient_names(std::string_view equation);

// A call with the event's and the site's own inputs. `rows` holds a row of coefficients for PGA, which
// non-linear site terms need, then one for each IMT.
EquationCall call_of(std::string_view equation, std::vector<double> rows);

// One model, for a fixed list of IMTs.
class GroundMotionModel {
public:
  // Fills out[context][IMT]. It may be called from several threads at once.
  using Function = std::function<void(std::span<const Context>, std::span<Prediction<double>> out)>;

  // `rows` are those of call_of(). Of a model with only a total deviation, `between_share` of the variance
  // becomes between-event.
  GroundMotionModel(std::string_view equation, std::vector<double> rows, double between_share = 0);
  // It serves fields alone, and only that of its site columns.
  GroundMotionModel(Formula, double between_share);
  // A model of the caller's.
  GroundMotionModel(Function, std::size_t imts);

  // Fills out[context][IMT], in double precision. Fields evaluate an equation in single precision.
  void predict(std::span<const Context>, std::span<Prediction<double>> out) const;

  bool has_equation() const { return !function_; }
  const Formula& formula() const { return formula_; }
  // The equation's position among those of the core, and its coefficients.
  std::size_t equation() const { return formula_.calls.empty() ? 0 : formula_.calls[0].equation; }
  const double* rows() const { return formula_.calls.empty() ? nullptr : formula_.calls[0].rows.data(); }
  std::size_t imt_count() const { return imts_; }
  // A released name of the same.
  std::size_t measures() const { return imt_count(); }
  double between_share() const { return between_share_; }

private:
  Formula formula_;
  std::size_t imts_;
  bool is_one_equation_ = false;
  double between_share_ = 0;
  Function function_;
};

} // namespace quakerisk
