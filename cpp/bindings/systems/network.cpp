// Cascading overloads in a network.
#include "common.hpp"
#include "quakerisk/systems/network/cascade.hpp"

namespace quakerisk::bindings {
namespace {

Cascade make_cascade(std::size_t nodes, Indices from_nodes, Indices to_nodes, Doubles lengths,
                     Indices sources, Indices terminals, double tolerance) {
  auto arcs = structs<Arc>(from_nodes, to_nodes, lengths);
  auto source_nodes = copy(sources);
  const auto terminal_nodes = copy(terminals);
  const py::gil_scoped_release released;
  return {nodes, std::move(arcs), std::move(source_nodes), terminal_nodes, tolerance};
}

Array<double> efficiency_losses(const Cascade& cascade, const Array<std::uint8_t>& failed, const Run& run) {
  auto losses = allocate<double>(failed.size() / cascade.nodes());
  run.without_gil(&Cascade::losses, cascade, view(failed), writable(losses));
  return losses;
}

} // namespace

void bind_network(py::module_& module) {
  py::class_<Cascade>(module, "Cascade")
      .def(py::init(&make_cascade))
      .def_property_readonly("intact_efficiency", &Cascade::intact_efficiency)
      .def("losses", &efficiency_losses);
}

} // namespace quakerisk::bindings
