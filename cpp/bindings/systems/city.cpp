#include "quakerisk/systems/city/capacity_spectrum.hpp"

#include "common.hpp"

namespace quakerisk::bindings {

void bind_capacity_spectrum(py::module_& module) {
  using Indices = const Array<std::uint32_t>&;
  module.def("duration_of", py::vectorize([](double mag) { return static_cast<int>(duration_of(mag)); }));
  module.def("ln_corner_period_s", py::vectorize(ln_corner_period_s));

  py::class_<CapacityCurve>(module, "CapacityCurve")
      .def(py::init(
          [](double dy_in, double ay_g, double du_in, double au_g, double damping_pct, double kappa) {
            return CapacityCurve({dy_in, ay_g, du_in, au_g, damping_pct, kappa});
          }))
      .def("at",
           [](const CapacityCurve& curve, const Array<double>& sd_in) {
             return matrix(zip([&](double each) { return curve.at(each); }, view(sd_in)));
           })
      .def("needed", [](const CapacityCurve& curve, const Array<double>& sd_in) {
        return matrix(zip([&](double each) { return curve.needed(each); }, view(sd_in)));
      });
  module.def("performance_points", [](const std::vector<CapacityCurve>& all, Indices curves,
                                      const Array<double>& demands, const Run& run) {
    auto out = allocate<double>(curves.size(), sizeof(PerformancePoint) / sizeof(double));
    const std::span points(reinterpret_cast<PerformancePoint*>(out.mutable_data()), curves.size());
    run.without_gil([&, own = view(curves), each = records<Demand>(demands)](const Execution& how) {
      performance_points(all, own, each, points, how);
    });
    return out;
  });

  py::class_<DemandBranch>(module, "DemandBranch").def(py::init<LossCurves, float, float>());
  py::class_<SpectralClass>(module, "SpectralClass")
      .def(py::init<decltype(SpectralClass::branches), LossCurves>());
  py::classh<SpectralLoss, LossPart>(module, "SpectralLoss")
      .def(py::init([](std::vector<SpectralClass> classes, Indices rows, Indices long_period_rows,
                       Indices kinds, Indices cells, Indices curves, Indices groups,
                       const Array<double>& weights) {
        return SpectralLoss(std::move(classes), structs<SpectralCell>(rows, long_period_rows, kinds),
                            structs<Term>(cells, curves, groups, weights));
      }));
}

} // namespace quakerisk::bindings
