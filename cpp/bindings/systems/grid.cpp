#include "common.hpp"
#include "quakerisk/systems/grid/recovery.hpp"

namespace quakerisk::bindings {
namespace {

template <class T> Array<T> column(const std::vector<Outage>& outages, T Outage::* member) {
  auto values = allocate<T>(outages.size());
  std::ranges::transform(outages, values.mutable_data(), member);
  return values;
}

} // namespace

void bind_grid(py::module_& module) {
  using Indices = const Array<std::uint32_t>&;
  using Numbers = const Array<double>&;
  using Lists = const std::vector<std::vector<std::uint32_t>>&;

  py::classh<Grid>(module, "Grid")
      .def(py::init([](Numbers demand_mw, Indices from, Indices to, Numbers susceptance, Numbers limit_mw,
                       Indices generator_buses, Numbers capacity_mw) {
        auto demands = copy(demand_mw);
        auto branches = structs<Branch>(from, to, susceptance, limit_mw);
        auto generators = structs<Generator>(generator_buses, capacity_mw);
        const py::gil_scoped_release released;
        return Grid(std::move(demands), std::move(branches), std::move(generators));
      }))
      .def("load_shed", [](const Grid& grid, Numbers bus_shares, Numbers generator_shares, const Run& run) {
        auto out = allocate<double>(bus_shares.size() / grid.buses(), grid.buses());
        run.without_gil([&, buses = view(bus_shares), generators = view(generator_shares),
                         values = writable(out)](const Execution& how) {
          grid.load_shed(buses, generators, values, how);
        });
        return out;
      });

  py::class_<Recovery>(module, "Recovery")
      .def(py::init([](std::shared_ptr<const Field> field, std::shared_ptr<const Grid> grid,
                       const std::vector<Array<double>>& tables, const Array<std::uint64_t>& keys,
                       Indices rows, Indices kinds, Lists buses, Lists generators, Indices monitored) {
        return Recovery(std::move(field), std::move(grid), record_lists<ComponentState>(tables),
                        zip([](auto... members) { return Component{members...}; }, view(keys), view(rows),
                            view(kinds), std::span(buses), std::span(generators)),
                        copy(monitored));
      }))
      .def("outages", [](const Recovery& recovery, const Events& events, const Run& run) {
        std::vector<Outage> found;
        run.without_gil(
            [&](const Execution& how) { found = recovery.outages(events.list, events.seed, how); });
        return py::make_tuple(column(found, &Outage::event), column(found, &Outage::component),
                              column(found, &Outage::state), column(found, &Outage::repair_h),
                              column(found, &Outage::shed_mw));
      });
}

} // namespace quakerisk::bindings
