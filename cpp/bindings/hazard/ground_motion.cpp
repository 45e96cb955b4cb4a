#include "common.hpp"

namespace quakerisk::bindings {

void bind_ground_motion(py::module_& module) {
  module.def("distances", [](const Array<double>& ruptures, const Array<double>& locations) {
    return matrix(
        zip([](const Rupture& rupture, const Location& at) { return distances(rupture, at.lon, at.lat); },
            records<Rupture>(ruptures), records<Location>(locations)));
  });
  module.def("coefficient_names", &coefficient_names);
  py::class_<GroundMotionModel>(module, "GroundMotionModel")
      .def(py::init([](std::string_view equation, const Array<double>& rows, double between_share) {
        return GroundMotionModel(equation, copy(rows), between_share);
      }))
      .def_static("of_function",
                  [](py::function function, std::size_t measures) {
                    const auto call = [held = kept(function)](std::span<const Encounter> encounters,
                                                              std::span<Prediction<double>> out) {
                      const py::gil_scoped_acquire gil;
                      const Array<double> returned = (*held)(matrix(encounters));
                      const auto predictions = records<Prediction<double>>(returned);
                      if (predictions.size() != out.size())
                        throw py::value_error("expected a row for each encounter and measure");
                      std::ranges::copy(predictions, out.begin());
                    };
                    return GroundMotionModel(call, measures);
                  })
      .def("predict", [](const GroundMotionModel& model, const Array<double>& encounters) {
        const auto given = records<Encounter>(encounters);
        std::vector<Prediction<double>> predictions(given.size() * model.measures());
        model.predict(given, predictions);
        return matrix(predictions);
      });
}

} // namespace quakerisk::bindings
