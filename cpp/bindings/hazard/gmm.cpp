// Distances, and ground-motion models.
#include "common.hpp"

namespace quakerisk::bindings {
namespace {

Array<double> paired_distances(Doubles ruptures, Doubles locations) {
  const auto between = [](const Rupture& rupture, const Location& site) {
    return distances(rupture, site.lon, site.lat);
  };
  return to_matrix(zip(between, records<Rupture>(ruptures), records<Location>(locations)));
}

GroundMotionModel model_of_equation(std::string_view equation, Doubles rows, double between_share) {
  return {equation, copy(rows), between_share};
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
  module.def("distances", &paired_distances);
  module.def("coefficient_names", &coefficient_names);
  py::class_<GroundMotionModel>(module, "GroundMotionModel")
      .def(py::init(&model_of_equation))
      .def_static("of_function", &model_of_function)
      .def("predict", &predict);
}

} // namespace quakerisk::bindings
