#include "quakerisk/hazard/gmm/ground_motion.hpp"

#include "execution/require.hpp"
#include "hazard/gmm/equations.hpp"

namespace quakerisk {
namespace {

std::size_t find_equation(std::string_view name) {
  for (std::size_t index = 0; index < std::tuple_size_v<Equations>; ++index) {
    bool matches = false;
    with_equation(index, [&](auto equation) { matches = equation.name == name; });
    if (matches)
      return index;
  }
  throw std::invalid_argument("unknown ground-motion equation");
}

Formula formula_of(EquationCall call) {
  Formula formula;
  for (std::size_t imt = 0; imt < call.imts; ++imt) {
    const std::uint32_t first = formula.pair_values;
    formula.results.push_back({{Scope::pair, first}, {Scope::pair, first + 1}, {Scope::pair, first + 2}});
    formula.pair_values += 3;
  }
  formula.calls.push_back(std::move(call));
  return formula;
}

} // namespace

std::string coefficient_names(std::string_view name) {
  std::string names;
  with_equation(find_equation(name), [&](auto equation) { names = equation.coefficient_names; });
  return names;
}

EquationCall call_of(std::string_view equation, std::vector<double> rows) {
  EquationCall call{};
  call.equation = find_equation(equation);
  std::size_t width = 1;
  with_equation(call.equation, [&]<class Equation>(Equation) { width = coefficient_count<Equation>; });
  require(rows.size() >= 2 * width && rows.size() % width == 0,
          "coefficients need a row for PGA and a row for each measure");
  call.imts = rows.size() / width - 1;
  call.rows = std::move(rows);
  for (std::uint32_t member = 0; member < event_inputs; ++member)
    call.source[member] = {Scope::event, member};
  for (std::uint32_t member = 0; member < site_inputs; ++member)
    call.site[member] = {Scope::site, member};
  call.first_result = pair_inputs;
  return call;
}

GroundMotionModel::GroundMotionModel(std::string_view equation, std::vector<double> rows,
                                     double between_share)
    : GroundMotionModel(formula_of(call_of(equation, std::move(rows))), between_share) {
  is_one_equation_ = true;
}

GroundMotionModel::GroundMotionModel(Formula formula, double between_share)
    : formula_(std::move(formula)), imts_(formula_.results.size()), between_share_(between_share) {
  formula_.check();
  require(between_share >= 0 && between_share <= 1, "a share lies between 0 and 1");
}

GroundMotionModel::GroundMotionModel(Function function, std::size_t imts)
    : imts_(imts), function_(std::move(function)) {
  require(function_ != nullptr, "a model needs a function");
}

void GroundMotionModel::predict(std::span<const Context> contexts, std::span<Prediction<double>> out) const {
  require(out.size() == contexts.size() * imts_, "the output needs a value per encounter and measure");
  if (function_)
    return function_(contexts, out);
  require(is_one_equation_, "a formula is evaluated in fields alone");
  with_equation(equation(), [&]<class Equation>(Equation) {
    const auto pga_row = coefficient_row<Equation, double>(rows(), 0);
    for (std::size_t cell = 0; cell < out.size(); ++cell) {
      const auto& [source, to, site, site_number] = contexts[cell / imts_];
      const ContextView<double> at{source, to, site};
      const auto imt_row = coefficient_row<Equation, double>(rows(), cell % imts_ + 1);
      const auto path = Equation::path_terms(pga_row, Equation::source_terms(pga_row, source), at);
      out[cell] = Equation::predict(imt_row, Equation::source_terms(imt_row, source), path, at);
    }
  });
}

} // namespace quakerisk
