#include "quakerisk/hazard/gmm/formula.hpp"

#include <algorithm>

#include "execution/require.hpp"

namespace quakerisk {
namespace {

constexpr std::uint32_t most_values = 1 << 16;

std::size_t values_in(const Formula& formula, Scope scope) {
  switch (scope) {
  case Scope::constant:
    return formula.constants.size();
  case Scope::site:
    return site_inputs + formula.site_columns.size();
  case Scope::event:
    return formula.event_values;
  case Scope::pair:
    return formula.pair_values;
  }
  return 0;
}

// A value of `scope` may be made of constants and of its like. That of a pair may be made of anything.
void check_operand(const Formula& formula, Operand operand, Scope scope) {
  require(operand.number < values_in(formula, operand.scope), "a formula's operand does not exist");
  require(operand.scope == Scope::constant || operand.scope == scope || scope == Scope::pair,
          "a formula's operand depends on too much");
}

void check_table(const Formula& formula, const Step& step) {
  require(step.a.scope == Scope::constant && step.c.scope == Scope::constant, "a table must be constant");
  const float size = formula.constants[step.c.number];
  const auto room = static_cast<float>(formula.constants.size() - step.a.number);
  require(size >= 1 && size <= room && room < 0x1p24f, "a formula's table does not exist");
}

void check_steps(const Formula& formula, const std::vector<Step>& steps, Scope scope) {
  for (const Step& step : steps) {
    require(step.operation <= Operation::look_up, "a formula's operation is unknown");
    require(step.result < values_in(formula, scope), "a formula's step has no place for its result");
    for (const Operand operand : {step.a, step.b, step.c})
      check_operand(formula, operand, scope);
    if (step.operation == Operation::look_up)
      check_table(formula, step);
  }
}

} // namespace

void Formula::check() const {
  require(event_values >= event_inputs && pair_values >= pair_inputs, "a formula needs room for its inputs");
  require(event_values <= most_values && pair_values <= most_values, "a formula is too long");
  require(std::ranges::count(site_columns, nullptr) == 0, "a formula's site column is missing");
  check_steps(*this, event_steps, Scope::event);
  check_steps(*this, pair_steps, Scope::pair);
  for (const EquationCall& call : calls) {
    for (const Operand operand : call.source)
      check_operand(*this, operand, Scope::event);
    for (const Operand operand : call.site)
      check_operand(*this, operand, Scope::site);
    require(call.first_result + 3 * call.imts <= pair_values, "an equation has no place for its results");
  }
  for (const auto& [ln_median, tau, phi] : results)
    for (const Operand operand : {ln_median, tau, phi})
      check_operand(*this, operand, Scope::pair);
}

} // namespace quakerisk
