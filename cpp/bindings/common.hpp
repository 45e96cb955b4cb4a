// What every topic of the bindings needs.
#pragma once

#include "arrays.hpp"
#include "quakerisk/hazard/field.hpp"

namespace quakerisk::bindings {

// A Python object that the core can hold, copy and drop without the GIL.
inline std::shared_ptr<const py::object> keep_alive(py::object object) {
  const auto drop = [](const py::object* dropped) {
    const py::gil_scoped_acquire gil;
    delete dropped;
  };
  return {new py::object(std::move(object)), drop};
}

// Events, with the seed of their draws.
struct Events {
  std::vector<Event> list;
  std::uint64_t seed;
  // What the events' given draws point into.
  Array<std::uint32_t> given_draws = {};
  // What their surfaces point to.
  std::vector<std::shared_ptr<const Surface>> surfaces = {};
};

// An Execution that answers Ctrl-C and reports to a Python function.
struct Run {
  int threads;
  std::string instruction_set;
  py::object progress;

  // Calls function(arguments..., execution). For a member function, the first argument is its object.
  auto without_gil(auto function, const auto&... arguments) const {
    const Execution execution{threads, instruction_set,
                              [this](double fraction_done) { poll(fraction_done); }};
    const py::gil_scoped_release released;
    return std::invoke(function, arguments..., execution);
  }

  void poll(double fraction_done) const {
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0)
      throw py::error_already_set();
    if (!progress.is_none())
      progress(fraction_done);
  }
};

// One for each file.
void bind_layouts(py::module_&);
void bind_random(py::module_&);
void bind_surface(py::module_&);
void bind_gmm(py::module_&);
void bind_residuals(py::module_&);
void bind_field(py::module_&);
void bind_asset_losses(py::module_&);
void bind_vulnerability(py::module_&);
void bind_buildings(py::module_&);
void bind_city(py::module_&);
void bind_portfolio(py::module_&);
void bind_grid(py::module_&);
void bind_network(py::module_&);

} // namespace quakerisk::bindings
