// Losses through damage states.
#include "common.hpp"
#include "quakerisk/systems/buildings/damage.hpp"

namespace quakerisk::bindings {
namespace {

LossCurves make_loss_curves(Singles coefficients, float ln_zero, float ln_start, float intervals_per_ln) {
  if (coefficients.ndim() != 3 || coefficients.shape(1) != LossCurves::terms)
    throw py::value_error("coefficients must be indexed by curve, power and interval");
  const std::size_t intervals = coefficients.shape(2);
  return {intervals, copy(coefficients), ln_zero, ln_start, intervals_per_ln};
}

ExpectedLoss make_expected_loss(LossCurves curves, Indices rows, Indices curve_numbers, Indices groups,
                                Doubles weights) {
  return {std::move(curves), structs<Term>(rows, curve_numbers, groups, weights)};
}

SampledLoss make_sampled_loss(const std::vector<Fragility>& fragilities, Keys keys, Indices rows,
                              Indices classes, Indices groups, Doubles buildings, Doubles values) {
  return {fragilities, structs<Asset>(keys, rows, classes, groups, buildings, values)};
}

} // namespace

void bind_buildings(py::module_& module) {
  module.attr("CURVE_TERMS") = LossCurves::terms;
  module.attr("CURVE_INTERVAL_MULTIPLE") = LossCurves::interval_multiple;
  module.attr("NEGLIGIBLE_DAMAGE_Z") = negligible_damage_z;
  py::class_<LognormalCurves>(module, "LognormalCurves")
      .def(py::init<std::vector<double>, std::vector<double>, float, float, float>());
  py::class_<Fragility>(module, "Fragility")
      .def(py::init<std::variant<LognormalCurves, LinearTable>, std::vector<double>>());
  py::class_<LossCurves>(module, "LossCurves").def(py::init(&make_loss_curves));
  py::classh<ExpectedLoss, LossPart>(module, "ExpectedLoss").def(py::init(&make_expected_loss));
  py::classh<SampledLoss, LossPart>(module, "SampledLoss").def(py::init(&make_sampled_loss));
}

} // namespace quakerisk::bindings
