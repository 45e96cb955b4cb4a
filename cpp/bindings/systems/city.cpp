// The capacity spectrum method.
#include "common.hpp"
#include "quakerisk/systems/city/capacity_spectrum.hpp"

namespace quakerisk::bindings {
namespace {

int duration_number(double mag) { return static_cast<int>(duration_of(mag)); }

CapacityCurve make_capacity_curve(double dy_in, double ay_g, double du_in, double au_g, double damping_pct,
                                  double kappa) {
  return CapacityCurve({dy_in, ay_g, du_in, au_g, damping_pct, kappa});
}

Array<double> points_at(const CapacityCurve& curve, Doubles displacements_in) {
  return to_matrix(zip([&](double sd_in) { return curve.at(sd_in); }, view(displacements_in)));
}

Array<double> demands_needed(const CapacityCurve& curve, Doubles displacements_in) {
  return to_matrix(zip([&](double sd_in) { return curve.needed(sd_in); }, view(displacements_in)));
}

Array<double> points_under(const std::vector<CapacityCurve>& curves, Indices curve_numbers, Doubles demands,
                           const Run& run) {
  auto matrix = allocate<double>(curve_numbers.size(), record_columns<PerformancePoint>);
  const std::span points(reinterpret_cast<PerformancePoint*>(matrix.mutable_data()), curve_numbers.size());
  run.without_gil(&performance_points, curves, view(curve_numbers), records<Demand>(demands), points);
  return matrix;
}

SpectralLoss make_spectral_loss(std::vector<SpectralClass> classes, Indices rows, Indices long_period_rows,
                                Indices kinds, Indices cells, Indices curves, Indices groups,
                                Doubles weights) {
  return {std::move(classes), structs<SpectralCell>(rows, long_period_rows, kinds),
          structs<Term>(cells, curves, groups, weights)};
}

} // namespace

void bind_city(py::module_& module) {
  module.def("duration_of", py::vectorize(duration_number));
  module.def("ln_corner_period_s", py::vectorize(ln_corner_period_s));
  py::class_<CapacityCurve>(module, "CapacityCurve")
      .def(py::init(&make_capacity_curve))
      .def("at", &points_at)
      .def("needed", &demands_needed);
  module.def("performance_points", &points_under);
  py::class_<DemandBranch>(module, "DemandBranch").def(py::init<LossCurves, float, float>());
  py::class_<SpectralClass>(module, "SpectralClass")
      .def(py::init<decltype(SpectralClass::branches), LossCurves>());
  py::classh<SpectralLoss, LossPart>(module, "SpectralLoss").def(py::init(&make_spectral_loss));
}

} // namespace quakerisk::bindings
