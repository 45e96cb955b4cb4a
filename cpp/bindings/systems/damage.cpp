#include "quakerisk/systems/buildings/damage.hpp"

#include "common.hpp"
#include "quakerisk/systems/failures.hpp"
#include "quakerisk/systems/vulnerability/vulnerability.hpp"

namespace quakerisk::bindings {

void bind_damage(py::module_& module) {
  py::class_<Failures>(module, "Failures")
      .def(py::init([](std::shared_ptr<const Field> field, const Array<std::uint64_t>& keys,
                       const Array<std::uint32_t>& rows, const Array<std::uint32_t>& groups,
                       const Array<float>& ln_medians, const Array<float>& betas, std::size_t group_count) {
        return Failures(std::move(field), structs<Capacity>(keys, rows, groups, ln_medians, betas),
                        group_count);
      }))
      .def("count", [](const Failures& failures, const Events& events, const Run& run) {
        auto out = allocate<std::uint32_t>(events.list.size(), failures.groups());
        run.without_gil([&, values = writable(out)](const Execution& how) {
          failures.count(events.list, events.seed, values, how);
        });
        return out;
      });

  using Indices = const Array<std::uint32_t>&;
  module.attr("CURVE_TERMS") = LossCurves::terms;
  module.attr("CURVE_INTERVAL_MULTIPLE") = LossCurves::interval_multiple;
  module.attr("NEGLIGIBLE_DAMAGE_Z") = negligible_damage_z;

  py::classh<LossPart>(module, "LossPart");
  py::class_<LinearTable>(module, "LinearTable")
      .def(py::init([](const Array<float>& levels, const Array<float>& columns, float ln_zero) {
        return LinearTable(view(levels), view(columns), ln_zero);
      }));
  py::class_<LognormalCurves>(module, "LognormalCurves")
      .def(py::init<std::vector<double>, std::vector<double>, float, float, float>());
  py::class_<Fragility>(module, "Fragility")
      .def(py::init<std::variant<LognormalCurves, LinearTable>, std::vector<double>>());
  py::class_<Vulnerability>(module, "Vulnerability")
      .def(py::init([](int distribution, LinearTable table, std::vector<float> added_ratios) {
        return Vulnerability{Distribution(distribution), std::move(table), std::move(added_ratios)};
      }));

  py::class_<LossCurves>(module, "LossCurves")
      .def(py::init(
          [](const Array<float>& coefficients, float ln_zero, float ln_start, float intervals_per_ln) {
            if (coefficients.ndim() != 3 || coefficients.shape(1) != LossCurves::terms)
              throw py::value_error("coefficients must be indexed by curve, power and interval");
            return LossCurves{static_cast<std::size_t>(coefficients.shape(2)), copy(coefficients), ln_zero,
                              ln_start, intervals_per_ln};
          }));
  py::classh<ExpectedLoss, LossPart>(module, "ExpectedLoss")
      .def(py::init(
          [](LossCurves all, Indices rows, Indices curves, Indices groups, const Array<double>& weights) {
            return ExpectedLoss(std::move(all), structs<Term>(rows, curves, groups, weights));
          }));
  py::classh<SampledLoss, LossPart>(module, "SampledLoss")
      .def(py::init([](const std::vector<Fragility>& fragilities, const Array<std::uint64_t>& keys,
                       Indices rows, Indices classes, Indices groups, const Array<double>& buildings,
                       const Array<double>& values) {
        return SampledLoss(fragilities, structs<Asset>(keys, rows, classes, groups, buildings, values));
      }));
  py::classh<TabulatedLoss, LossPart>(module, "TabulatedLoss")
      .def(py::init(
          [](LinearTable table, Indices rows, Indices columns, Indices groups, const Array<double>& weights) {
            return TabulatedLoss(std::move(table), structs<Term>(rows, columns, groups, weights));
          }));
  py::classh<UncertainLoss, LossPart>(module, "UncertainLoss")
      .def(py::init([](std::vector<Vulnerability> functions, const Array<std::uint64_t>& keys, Indices rows,
                       Indices classes, Indices groups, const Array<double>& values) {
        return UncertainLoss(std::move(functions),
                             structs<VulnerableAsset>(keys, rows, classes, groups, values));
      }));

  py::class_<AssetLosses>(module, "AssetLosses")
      .def(py::init<Shaking, std::vector<std::shared_ptr<const LossPart>>, std::size_t>())
      .def("losses",
           [](const AssetLosses& model, const Events& events, const Run& run) {
             auto out = allocate<double>(events.list.size(), model.groups());
             run.without_gil([&, values = writable(out)](const Execution& how) {
               model.losses(events.list, events.seed, values, how);
             });
             return out;
           })
      .def("totals", [](const AssetLosses& model, const Events& events, const Array<double>& weights,
                        const Array<double>& wholes, const Run& run) {
        auto out = allocate<double>(model.groups(), 2 + (wholes.size() ? AssetLosses::share_levels : 0));
        run.without_gil(
            [&, own = view(weights), each = view(wholes), values = writable(out)](const Execution& how) {
              model.totals(events.list, own, each, events.seed, values, how);
            });
        return out;
      });
}

} // namespace quakerisk::bindings
