// Load shed in a power grid, and its recovery.
#include "common.hpp"
#include "quakerisk/systems/grid/recovery.hpp"

namespace quakerisk::bindings {
namespace {

using IndexLists = const std::vector<std::vector<std::uint32_t>>&;

Grid make_grid(Doubles demand_mw, Indices from_buses, Indices to_buses, Doubles susceptance, Doubles limit_mw,
               Indices generator_buses, Doubles capacity_mw) {
  auto demands = copy(demand_mw);
  auto branches = structs<Branch>(from_buses, to_buses, susceptance, limit_mw);
  auto generators = structs<Generator>(generator_buses, capacity_mw);
  const py::gil_scoped_release released;
  return {std::move(demands), std::move(branches), std::move(generators)};
}

Array<double> load_shed(const Grid& grid, Doubles bus_shares, Doubles generator_shares, const Run& run) {
  auto shed_mw = allocate<double>(bus_shares.size() / grid.buses(), grid.buses());
  run.without_gil(&Grid::load_shed, grid, view(bus_shares), view(generator_shares), writable(shed_mw));
  return shed_mw;
}

Recovery make_recovery(std::shared_ptr<const Field> field, std::shared_ptr<const Grid> grid,
                       const std::vector<Array<double>>& state_tables, Keys keys, Indices rows, Indices kinds,
                       IndexLists buses, IndexLists generators, Indices monitored_buses) {
  const auto make_component = [](auto... members) { return Component{members...}; };
  auto components =
      zip(make_component, view(keys), view(rows), view(kinds), std::span(buses), std::span(generators));
  auto states_by_kind = zip(copy_records<ComponentState>, std::span(state_tables));
  return {std::move(field), std::move(grid), std::move(states_by_kind), std::move(components),
          copy(monitored_buses)};
}

template <class T> Array<T> outage_column(const std::vector<Outage>& outages, T Outage::* member) {
  auto column = allocate<T>(outages.size());
  std::ranges::transform(outages, column.mutable_data(), member);
  return column;
}

py::tuple outage_columns(const Recovery& recovery, const Events& events, const Run& run) {
  const std::vector<Outage> outages = run.without_gil(&Recovery::outages, recovery, events.list, events.seed);
  return py::make_tuple(outage_column(outages, &Outage::event), outage_column(outages, &Outage::component),
                        outage_column(outages, &Outage::state), outage_column(outages, &Outage::repair_h),
                        outage_column(outages, &Outage::shed_mw));
}

} // namespace

void bind_grid(py::module_& module) {
  py::classh<Grid>(module, "Grid").def(py::init(&make_grid)).def("load_shed", &load_shed);
  py::class_<Recovery>(module, "Recovery").def(py::init(&make_recovery)).def("outages", &outage_columns);
}

} // namespace quakerisk::bindings
