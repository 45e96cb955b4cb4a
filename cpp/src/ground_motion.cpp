#include "quakerisk/ground_motion.hpp"

#include "models/equations.hpp"
#include "require.hpp"

namespace quakerisk {
namespace {

std::size_t find_equation(std::string_view name) {
  for (std::size_t index = 0; index < std::tuple_size_v<Equations>; ++index) {
    bool found = false;
    with_equation(index, [&](auto equation) { found = equation.name == name; });
    if (found)
      return index;
  }
  throw std::invalid_argument("unknown ground-motion equation");
}

} // namespace

std::vector<std::string> coefficient_names(std::string_view name) {
  std::vector<std::string> names;
  with_equation(find_equation(name), [&](auto equation) {
    names.assign(equation.coefficient_names.begin(), equation.coefficient_names.end());
  });
  return names;
}

GroundMotionModel::GroundMotionModel(std::string_view equation, std::vector<double> rows)
    : equation_(find_equation(equation)), rows_(std::move(rows)) {
  const std::size_t width = coefficient_names(equation).size();
  require(rows_.size() >= 2 * width && rows_.size() % width == 0,
          "coefficients need a row for PGA and a row for each measure");
  measures_ = rows_.size() / width - 1;
}

Prediction<double> GroundMotionModel::predict(std::size_t measure, const Source<double>& source,
                                              const Distances<double>& to, const Soil<double>& soil) const {
  require(measure < measures_, "no such measure");
  Prediction<double> prediction{};
  with_equation(equation_, [&]<class Equation>(Equation) {
    const auto pga = coefficient_row<Equation, double>(rows(), 0);
    const auto row = coefficient_row<Equation, double>(rows(), measure + 1);
    const auto path = Equation::path_terms(pga, Equation::source_terms(pga, source), to, soil);
    prediction = Equation::predict(row, Equation::source_terms(row, source), path, soil);
  });
  return prediction;
}

} // namespace quakerisk
