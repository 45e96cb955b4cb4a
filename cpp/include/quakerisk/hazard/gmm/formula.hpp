// A ground-motion model as data: a list of arithmetic steps, which the kernels take a tile of events at a
// time. So a further model adds nothing to the build. Python writes the steps, from the model's own formula.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "quakerisk/hazard/gmm/context.hpp"

namespace quakerisk {

// Of the operands a, b and c. A condition is 1 or 0.
enum class Operation : std::uint32_t {
  add,
  subtract,
  multiply,
  divide,
  multiply_add, // a * b + c
  minimum,
  maximum,
  less,   // a < b
  select, // b if a holds, otherwise c
  sqrt,
  log,
  exp,
  round,
  look_up // entry b of the table that starts at constant a, and is c long
};

// What a value depends on, and so how often it is computed.
enum class Scope : std::uint32_t {
  constant,
  site,  // the members of SiteParameters come first, and then the formula's own columns
  event, // the members of Source come first
  pair   // of an event and a site; the members of Distances come first
};

inline constexpr std::size_t site_inputs = sizeof(SiteParameters<double>) / sizeof(double);
inline constexpr std::size_t event_inputs = sizeof(Source<double>) / sizeof(double);
inline constexpr std::size_t pair_inputs = sizeof(Distances<double>) / sizeof(double);

struct Operand {
  Scope scope;
  std::uint32_t number;
};

// Its result has the scope of the list that it is in.
struct Step {
  Operation operation;
  std::uint32_t result;
  Operand a, b, c;
};

// One of the core's compiled equations, for several IMTs.
struct EquationCall {
  std::size_t equation;
  // A row of coefficients for PGA, then one for each IMT.
  std::vector<double> rows;
  std::size_t imts;
  // Its inputs, member by member. They may differ from the event's and the site's own.
  std::array<Operand, event_inputs> source;
  std::array<Operand, site_inputs> site;
  // The pair values from this number on take ln median, tau and phi of each IMT in turn.
  std::uint32_t first_result;
};

// A value for each site of a field. The branches of a logic tree share most of theirs.
using SiteColumn = std::shared_ptr<const std::vector<float>>;

struct Formula {
  std::vector<float> constants;
  std::vector<SiteColumn> site_columns;
  // How many values of each scope it works with, inputs included.
  std::uint32_t event_values = event_inputs, pair_values = pair_inputs;
  // Only these are computed. Rrup always is, since it decides whether a site is in range.
  Distances<bool> distances{true, true, true, true, true, true};
  // In the order in which they are taken.
  std::vector<Step> event_steps;
  std::vector<EquationCall> calls;
  std::vector<Step> pair_steps;
  // For each IMT.
  std::vector<Prediction<Operand>> results;

  // Throws unless every operand exists, and lies in a scope that its use allows.
  void check() const;
};

} // namespace quakerisk
