#include "common.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace quakerisk::bindings;
  module.def("instruction_sets", &quakerisk::instruction_sets);
  py::class_<Run>(module, "Run").def(py::init<int, std::string, py::object>());
  bind_layouts(module);
  bind_random(module);
  bind_ground_motion(module);
  bind_residuals(module);
  bind_field(module);
  bind_damage(module);
  bind_capacity_spectrum(module);
  bind_portfolio(module);
  bind_grid(module);
  bind_cascade(module);
}
