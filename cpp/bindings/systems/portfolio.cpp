// Insured risks.
#include "quakerisk/systems/portfolio/portfolio.hpp"

#include "common.hpp"

namespace quakerisk::bindings {
namespace {

Zone make_zone(Indices sites, Doubles weights) { return {view(sites), view(weights)}; }

// This and the next give pointers, since moving a class with constant members would copy them.
Portfolio* make_portfolio(std::vector<DamageFunction> functions, std::vector<std::vector<Variant>> classes,
                          Keys keys, Indices risk_classes, const std::array<Array<double>, coverages>& values,
                          const std::array<Array<double>, term_levels>& terms, Doubles participations,
                          std::optional<double> damage_correlation) {
  Risks risks;
  risks.keys = copy(keys);
  risks.classes = copy(risk_classes);
  risks.participations = copy(participations);
  std::ranges::transform(values, risks.values.begin(), copy<double>);
  std::ranges::transform(terms, risks.terms.begin(), copy_records<Terms>);
  return new Portfolio(std::move(functions), std::move(classes), std::move(risks), damage_correlation);
}

InsuredLoss* make_insured_loss(std::shared_ptr<const Portfolio> portfolio, const Field& field,
                               std::vector<Zone> zones, Indices risks, Indices places, Indices groups,
                               const Array<int>& output_codes) {
  const auto outputs = zip([](int code) { return Output{code}; }, view(output_codes));
  return new InsuredLoss(std::move(portfolio), field, std::move(zones),
                         structs<Placement>(risks, places, groups), outputs);
}

} // namespace

void bind_portfolio(py::module_& module) {
  module.attr("DRAWS_PER_RISK") = static_cast<int>(InsuredLoss::draws_per_risk);
  py::class_<DamageFunction>(module, "DamageFunction").def(py::init<std::uint32_t, LinearTable>());
  py::class_<Variant>(module, "Variant").def(py::init<float, float, std::array<std::uint32_t, coverages>>());
  py::class_<Zone>(module, "Zone").def(py::init(&make_zone));
  py::classh<Portfolio>(module, "Portfolio").def(py::init(&make_portfolio));
  py::classh<InsuredLoss, LossPart>(module, "InsuredLoss").def(py::init(&make_insured_loss));
}

} // namespace quakerisk::bindings
