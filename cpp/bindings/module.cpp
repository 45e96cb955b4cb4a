// The private module quakerisk._core. python/quakerisk/_core.pyi describes what it holds.
#include "common.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace quakerisk::bindings;
  module.def("instruction_sets", &quakerisk::instruction_sets);
  py::class_<Run>(module, "Run").def(py::init<int, std::string, py::object>());
  bind_layouts(module);
  bind_random(module);
  bind_surface(module);
  bind_gmm(module);
  bind_residuals(module);
  bind_field(module);
  // This binds LossPart, which must come before the classes derived from it.
  bind_asset_losses(module);
  bind_vulnerability(module);
  bind_buildings(module);
  bind_city(module);
  bind_portfolio(module);
  bind_grid(module);
  bind_network(module);
}
