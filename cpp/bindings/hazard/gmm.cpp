// Ground-motion models.
#include <bit>

#include "common.hpp"

namespace quakerisk::bindings {
namespace {

GroundMotionModel model_of_equation(std::string_view equation, Doubles rows, double between_share) {
  return {equation, copy(rows), between_share};
}

// Python holds a site column by this.
struct SharedColumn {
  SiteColumn values;
};

SharedColumn make_column(Singles values) {
  return {std::make_shared<const std::vector<float>>(copy(values))};
}

// Structs of 32-bit numbers, from those numbers one after the other.
template <class Struct> std::vector<Struct> unpacked(Indices numbers) {
  if (numbers.nbytes() % sizeof(Struct))
    throw py::value_error("expected whole steps and operands");
  std::vector<Struct> structs(numbers.nbytes() / sizeof(Struct));
  std::copy_n(reinterpret_cast<const char*>(numbers.data()), numbers.nbytes(),
              reinterpret_cast<char*>(structs.data()));
  return structs;
}

// `inputs` are the operands of the source's members, and then of the site's.
EquationCall make_call(std::string_view equation, Doubles rows, Indices inputs, std::uint32_t first_result) {
  EquationCall call = call_of(equation, copy(rows));
  const auto operands = unpacked<Operand>(inputs);
  if (operands.size() != event_inputs + site_inputs)
    throw py::value_error("expected an operand for each input");
  std::copy_n(operands.begin(), event_inputs, call.source.begin());
  std::copy_n(operands.begin() + event_inputs, site_inputs, call.site.begin());
  call.first_result = first_result;
  return call;
}

GroundMotionModel model_of_formula(Singles constants, const std::vector<SharedColumn>& site_columns,
                                   std::uint32_t event_values, std::uint32_t pair_values,
                                   std::array<bool, pair_inputs> distances, Indices event_steps,
                                   std::vector<EquationCall> calls, Indices pair_steps, Indices results,
                                   double between_share) {
  Formula formula{.constants = copy(constants),
                  .site_columns = {},
                  .event_values = event_values,
                  .pair_values = pair_values,
                  .distances = std::bit_cast<Distances<bool>>(distances),
                  .event_steps = unpacked<Step>(event_steps),
                  .calls = std::move(calls),
                  .pair_steps = unpacked<Step>(pair_steps),
                  .results = unpacked<Prediction<Operand>>(results)};
  for (const SharedColumn& column : site_columns)
    formula.site_columns.push_back(column.values);
  return {std::move(formula), between_share};
}

GroundMotionModel model_of_function(py::function python_function, std::size_t imts) {
  const auto call = [function = keep_alive(python_function)](std::span<const Context> contexts,
                                                             std::span<Prediction<double>> out) {
    const py::gil_scoped_acquire gil;
    const Array<double> returned = (*function)(to_matrix(contexts));
    const auto predictions = records<Prediction<double>>(returned);
    if (predictions.size() != out.size())
      throw py::value_error("expected a row for each encounter and measure");
    std::ranges::copy(predictions, out.begin());
  };
  return {call, imts};
}

Array<double> predict(const GroundMotionModel& model, Doubles context_rows) {
  const auto contexts = records<Context>(context_rows);
  std::vector<Prediction<double>> predictions(contexts.size() * model.imt_count());
  model.predict(contexts, predictions);
  return to_matrix(predictions);
}

} // namespace

void bind_gmm(py::module_& module) {
  module.def("coefficient_names", &coefficient_names);
  py::class_<SharedColumn>(module, "SiteColumn").def(py::init(&make_column));
  py::class_<EquationCall>(module, "EquationCall").def(py::init(&make_call));
  py::class_<GroundMotionModel>(module, "GroundMotionModel")
      .def(py::init(&model_of_equation))
      .def_static("of_formula", &model_of_formula)
      .def_static("of_function", &model_of_function)
      .def("predict", &predict);
}

} // namespace quakerisk::bindings
