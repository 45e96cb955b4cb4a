// What several kinds of system share: losses that add over assets, and counts of failures.
#include "quakerisk/systems/asset_losses.hpp"

#include "common.hpp"
#include "quakerisk/systems/failures.hpp"

namespace quakerisk::bindings {
namespace {

Array<double> event_losses(const AssetLosses& model, const Events& events, const Run& run) {
  auto losses = allocate<double>(events.list.size(), model.groups());
  run.without_gil(&AssetLosses::losses, model, events.list, events.seed, writable(losses));
  return losses;
}

Array<double> group_totals(const AssetLosses& model, const Events& events, Doubles weights, Doubles wholes,
                           const Run& run) {
  auto totals = allocate<double>(model.groups(), AssetLosses::totals_columns(wholes.size() > 0));
  run.without_gil(&AssetLosses::totals, model, events.list, view(weights), view(wholes), events.seed,
                  writable(totals));
  return totals;
}

Failures make_failures(std::shared_ptr<const Field> field, Keys keys, Indices rows, Indices groups,
                       Singles ln_medians, Singles betas, std::size_t group_count) {
  return {std::move(field), structs<Capacity>(keys, rows, groups, ln_medians, betas), group_count};
}

Array<std::uint32_t> failure_counts(const Failures& failures, const Events& events, const Run& run) {
  auto counts = allocate<std::uint32_t>(events.list.size(), failures.groups());
  run.without_gil(&Failures::count, failures, events.list, events.seed, writable(counts));
  return counts;
}

} // namespace

void bind_asset_losses(py::module_& module) {
  py::classh<LossPart>(module, "LossPart");
  py::class_<AssetLosses>(module, "AssetLosses")
      .def(py::init<Shaking, std::vector<std::shared_ptr<const LossPart>>, std::size_t>())
      .def("losses", &event_losses)
      .def("totals", &group_totals);
  py::class_<Failures>(module, "Failures").def(py::init(&make_failures)).def("count", &failure_counts);
}

} // namespace quakerisk::bindings
