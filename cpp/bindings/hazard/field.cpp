#include "common.hpp"
#include "quakerisk/hazard/exceedance.hpp"
#include "quakerisk/hazard/given_fields.hpp"

namespace quakerisk::bindings {

void bind_field(py::module_& module) {
  py::class_<Events>(module, "Events")
      .def(py::init([](const Array<double>& ruptures, const Array<std::uint32_t>& models,
                       const Array<float>& reaches_km, const Array<std::uint64_t>& keys,
                       const Array<std::uint32_t>& samples, std::uint64_t seed) {
        const auto event = [](const Rupture& rupture, std::uint32_t model, float reach_km, std::uint64_t key,
                              std::uint32_t sample) {
          return Event{rupture, model, reach_km, {key, sample}};
        };
        return Events{
            zip(event, records<Rupture>(ruptures), view(models), view(reaches_km), view(keys), view(samples)),
            seed};
      }))
      .def("with_draws", [](Events events, const Array<std::uint32_t>& draws) {
        if (draws.ndim() != 2 || static_cast<std::size_t>(draws.shape(0)) != events.list.size())
          throw py::value_error("expected a row of draws for each event");
        events.given_draws = draws;
        for (std::size_t row = 0; row < events.list.size(); ++row)
          events.list[row].given_draws = view(draws).subspan(row * draws.shape(1), draws.shape(1));
        return events;
      });

  py::classh<GivenFields>(module, "GivenFields")
      .def(py::init([](std::size_t sites, std::size_t measures, const Array<std::uint64_t>& starts,
                       const Array<std::uint32_t>& entry_sites, const Array<float>& ln_intensities) {
        return GivenFields(sites, measures, copy(starts), copy(entry_sites), copy(ln_intensities));
      }));

  py::class_<Conditioning>(module, "Conditioning")
      .def(py::init<std::size_t, std::vector<float>, std::vector<float>>());

  py::classh<Field>(module, "Field")
      .def(py::init([](std::shared_ptr<const Residuals> residuals, const Array<std::uint32_t>& locations,
                       const Array<double>& soils, std::vector<GroundMotionModel> models,
                       std::optional<Conditioning> conditioning, std::vector<float> ln_floors) {
        const auto site = [](std::uint32_t location, const Soil<double>& soil) {
          return Site{location, soil};
        };
        return Field(std::move(residuals), zip(site, view(locations), records<Soil<double>>(soils)),
                     std::move(models), std::move(conditioning), std::move(ln_floors));
      }))
      .def("given_draws", [](const Field& field) { return field.residuals().given_draws(); })
      .def("between_event",
           [](const Field& field, const Events& events, const Run& run) {
             auto out = allocate<float>(events.list.size(), field.residuals().measures());
             run.without_gil([&, values = writable(out)](const Execution& how) {
               field.between_event(events.list, events.seed, values, how);
             });
             return out;
           })
      .def("exceedance_rates",
           [](const Field& field, const Events& events, const Array<double>& rates, bool sampled,
              const Array<float>& ln_levels, const Run& run) {
             const std::size_t measures = field.residuals().measures();
             auto out = allocate<double>(field.sites().size(), measures, ln_levels.size() / measures);
             run.without_gil([&, weights = view(rates), levels = view(ln_levels),
                              values = writable(out)](const Execution& how) {
               exceedance_rates(field, events.list, weights, events.seed,
                                sampled ? Scatter::sampled : Scatter::integrated, levels, values, how);
             });
             return out;
           })
      .def("sample",
           [](const Field& field, const Events& events, const Array<std::uint32_t>& columns, const Run& run) {
             auto out = allocate<float>(events.list.size(), columns.shape(0), columns.shape(1));
             run.without_gil([&, values = writable(out)](const Execution& how) {
               field.sample(events.list, events.seed, view(columns), values, how);
             });
             return out;
           });
}

} // namespace quakerisk::bindings
