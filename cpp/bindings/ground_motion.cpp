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
      .def(py::init([](std::string_view equation, const Array<double>& rows) {
        return GroundMotionModel(equation, copy(rows));
      }))
      .def("predict", [](const GroundMotionModel& model, const Array<double>& sources,
                         const Array<double>& paths, const Array<double>& soils) {
        return matrix(zip([&](const auto&... inputs) { return model.predict(0, inputs...); },
                          records<Source<double>>(sources), records<Distances<double>>(paths),
                          records<Soil<double>>(soils)));
      });
}

} // namespace quakerisk::bindings
