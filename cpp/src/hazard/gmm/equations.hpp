// Every ground-motion equation. The build lists the files of models/ in equation_list.hpp.
#pragma once

#include <array>
#include <bit>

#include "equation_list.hpp"

namespace quakerisk {

// Calls `action` with an object of the equation's type.
template <class Action> void with_equation(std::size_t index, Action&& action) {
  std::size_t position = 0;
  const auto act_if_chosen = [&](auto equation) {
    if (position++ == index)
      action(equation);
  };
  std::apply([&](auto... equation) { (act_if_chosen(equation), ...); }, Equations{});
}

template <class Equation>
inline constexpr std::size_t coefficient_count =
    sizeof(typename Equation::template Row<double>) / sizeof(double);

// One row of a model's table, as a struct with the coefficients' names.
template <class Equation, class Number>
[[gnu::always_inline]] inline auto coefficient_row(const double* rows, std::size_t row) {
  std::array<Number, coefficient_count<Equation>> values;
  for (std::size_t column = 0; column < values.size(); ++column)
    values[column] = static_cast<Number>(rows[row * values.size() + column]);
  return std::bit_cast<typename Equation::template Row<Number>>(values);
}

} // namespace quakerisk
