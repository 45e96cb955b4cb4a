#include "quakerisk/systems/portfolio/portfolio.hpp"

#include "common.hpp"

namespace quakerisk::bindings {

void bind_portfolio(py::module_& module) {
  using Indices = const Array<std::uint32_t>&;
  module.attr("DRAWS_PER_RISK") = static_cast<int>(InsuredLoss::draws_per_risk);
  py::class_<DamageFunction>(module, "DamageFunction").def(py::init<std::uint32_t, LinearTable>());
  py::class_<Variant>(module, "Variant").def(py::init<float, float, std::array<std::uint32_t, coverages>>());
  py::class_<Zone>(module, "Zone").def(py::init([](Indices sites, const Array<double>& weights) {
    return Zone(view(sites), view(weights));
  }));
  py::classh<Portfolio>(module, "Portfolio")
      .def(py::init([](std::vector<DamageFunction> functions, std::vector<std::vector<Variant>> all_classes,
                       const Array<std::uint64_t>& keys, Indices classes,
                       const std::array<Array<double>, coverages>& values,
                       const std::array<Array<double>, term_levels>& terms,
                       const Array<double>& participations, std::optional<double> damage_correlation) {
        Risks risks{copy(keys), copy(classes), {}, {}, copy(participations)};
        std::ranges::transform(values, risks.values.begin(), copy<double>);
        for (std::size_t level = 0; level < term_levels; ++level) {
          const auto rows = records<Terms>(terms[level]);
          risks.terms[level].assign(rows.begin(), rows.end());
        }
        return new Portfolio(std::move(functions), std::move(all_classes), std::move(risks),
                             damage_correlation);
      }));
  py::classh<InsuredLoss, LossPart>(module, "InsuredLoss")
      .def(
          py::init([](std::shared_ptr<const Portfolio> portfolio, const Field& field, std::vector<Zone> zones,
                      Indices risks, Indices places, Indices groups, const Array<int>& outputs) {
            const auto wanted = zip([](int number) { return Output{number}; }, view(outputs));
            return new InsuredLoss(std::move(portfolio), field, std::move(zones),
                                   structs<Placement>(risks, places, groups), wanted);
          }));
}

} // namespace quakerisk::bindings
