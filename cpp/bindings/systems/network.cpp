#include "quakerisk/systems/network/cascade.hpp"

#include "common.hpp"

namespace quakerisk::bindings {

void bind_cascade(py::module_& module) {
  using Indices = const Array<std::uint32_t>&;

  py::class_<Cascade>(module, "Cascade")
      .def(py::init([](std::size_t nodes, Indices from, Indices to, const Array<double>& lengths,
                       Indices sources, Indices terminals, double tolerance) {
        auto arcs = structs<Arc>(from, to, lengths);
        auto starts = copy(sources), ends = copy(terminals);
        const py::gil_scoped_release released;
        return Cascade(nodes, std::move(arcs), std::move(starts), ends, tolerance);
      }))
      .def_property_readonly("intact_efficiency", &Cascade::intact_efficiency)
      .def("losses", [](const Cascade& cascade, const Array<std::uint8_t>& failed, const Run& run) {
        auto out = allocate<double>(failed.size() / cascade.nodes());
        run.without_gil([&, flags = view(failed), values = writable(out)](const Execution& how) {
          cascade.losses(flags, values, how);
        });
        return out;
      });
}

} // namespace quakerisk::bindings
