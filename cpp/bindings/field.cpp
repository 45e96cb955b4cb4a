#include "common.hpp"

namespace quakerisk::bindings {

void bind_field(py::module_& module) {
  py::class_<Events>(module, "Events")
      .def(py::init([](const Array<double>& ruptures, const Array<std::uint32_t>& models,
                       const Array<std::uint64_t>& keys, const Array<std::uint32_t>& samples,
                       std::uint64_t seed) {
        const auto event = [](const Rupture& rupture, std::uint32_t model, std::uint64_t key,
                              std::uint32_t sample) { return Event{rupture, model, {key, sample}}; };
        return Events{zip(event, records<Rupture>(ruptures), view(models), view(keys), view(samples)), seed};
      }));

  py::classh<Factor>(module, "Factor").def(py::init([](const Array<float>& lower) {
    if (lower.ndim() != 2)
      throw py::value_error("a factor must be a matrix");
    return Factor(view(lower), lower.shape(0));
  }));

  py::classh<Residuals>(module, "Residuals")
      .def(py::init([](const Array<double>& locations, const Array<double>& periods_s,
                       const std::vector<std::shared_ptr<const Factor>>& factors, double truncation) {
        const auto places = records<Location>(locations);
        return Residuals({places.begin(), places.end()},
                         zip([](double period_s, const auto& factor) { return Measure{period_s, factor}; },
                             view(periods_s), std::span(factors)),
                         truncation);
      }))
      .def("sample", [](const Residuals& residuals, std::size_t events, std::uint64_t seed, const Run& run) {
        auto out = allocate<float>(events, residuals.locations().size(), residuals.measures().size());
        run.without_gil(
            [&, values = writable(out)](const Execution& how) { residuals.sample(seed, values, how); });
        return out;
      });

  py::classh<Field>(module, "Field")
      .def(py::init([](std::shared_ptr<const Residuals> residuals, const Array<std::uint32_t>& locations,
                       const Array<double>& soils, std::vector<GroundMotionModel> models,
                       double max_distance_km) {
        const auto site = [](std::uint32_t location, const Soil<double>& soil) {
          return Site{location, soil};
        };
        return Field(std::move(residuals), zip(site, view(locations), records<Soil<double>>(soils)),
                     std::move(models), max_distance_km);
      }))
      .def("between_event",
           [](const Field& field, const Events& events, const Run& run) {
             auto out = allocate<float>(events.list.size(), field.residuals().measures().size());
             run.without_gil([&, values = writable(out)](const Execution& how) {
               field.between_event(events.list, events.seed, values, how);
             });
             return out;
           })
      .def("sample", [](const Field& field, const Events& events, const Run& run) {
        auto out =
            allocate<float>(events.list.size(), field.sites().size(), field.residuals().measures().size());
        run.without_gil([&, values = writable(out)](const Execution& how) {
          field.sample(events.list, events.seed, values, how);
        });
        return out;
      });
}

} // namespace quakerisk::bindings
