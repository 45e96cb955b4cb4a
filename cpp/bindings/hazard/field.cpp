// Events, their ground-motion fields, and hazard curves.
#include "common.hpp"
#include "quakerisk/hazard/exceedance.hpp"
#include "quakerisk/hazard/given_fields.hpp"

namespace quakerisk::bindings {
namespace {

Events make_events(Doubles ruptures, Indices models, Singles reaches_km, Keys keys, Indices samples,
                   std::uint64_t seed) {
  const auto make_event = [](const Rupture& rupture, std::uint32_t model, float reach_km, std::uint64_t key,
                             std::uint32_t sample) { return Event{rupture, model, reach_km, {key, sample}}; };
  auto list =
      zip(make_event, records<Rupture>(ruptures), view(models), view(reaches_km), view(keys), view(samples));
  return {std::move(list), seed};
}

Events with_given_draws(Events events, Indices draws) {
  if (draws.ndim() != 2 || static_cast<std::size_t>(draws.shape(0)) != events.list.size())
    throw py::value_error("expected a row of draws for each event");
  events.given_draws = draws;
  const std::size_t draws_per_event = draws.shape(1);
  for (std::size_t row = 0; row < events.list.size(); ++row)
    events.list[row].given_draws = view(draws).subspan(row * draws_per_event, draws_per_event);
  return events;
}

// The events of these rows get a surface from the list, by its position, and a window of it.
void give_surfaces(Events& events, const std::vector<std::shared_ptr<const Surface>>& surfaces, Indices rows,
                   Indices positions, Doubles windows) {
  if (std::ranges::count(surfaces, nullptr))
    throw py::value_error("a surface is missing");
  events.surfaces.insert(events.surfaces.end(), surfaces.begin(), surfaces.end());
  const auto give = [&](std::uint32_t row, std::uint32_t position, const Window& window) {
    events.list.at(row).surface = surfaces.at(position).get();
    events.list[row].window = window;
    return row;
  };
  zip(give, view(rows), view(positions), records<Window>(windows));
}

GivenFields make_given_fields(std::size_t sites, std::size_t imts, Keys starts, Indices entry_sites,
                              Singles ln_intensities) {
  return {sites, imts, copy(starts), copy(entry_sites), copy(ln_intensities)};
}

Field make_field(std::shared_ptr<const Residuals> residuals, Indices locations, Doubles site_parameters,
                 std::vector<GroundMotionModel> models, std::optional<Conditioning> conditioning,
                 std::vector<float> ln_floors) {
  const auto make_site = [](std::uint32_t location, const SiteParameters<double>& parameters) {
    return Site{location, parameters};
  };
  auto sites = zip(make_site, view(locations), records<SiteParameters<double>>(site_parameters));
  return {std::move(residuals), std::move(sites), std::move(models), std::move(conditioning),
          std::move(ln_floors)};
}

std::size_t count_given_draws(const Field& field) { return field.residuals().given_draws(); }

Array<float> between_event_residuals(const Field& field, const Events& events, const Run& run) {
  auto residuals = allocate<float>(events.list.size(), field.residuals().imt_count());
  run.without_gil(&Field::between_event, field, events.list, events.seed, writable(residuals));
  return residuals;
}

Array<double> predict_in_kernels(const Field& field, Doubles contexts, const Run& run) {
  std::vector<Prediction<double>> predictions(field.rows());
  run.without_gil(&Field::predict, field, records<Context>(contexts), std::span(predictions));
  return to_matrix(predictions);
}

Array<double> hazard_curves(const Field& field, const Events& events, Doubles rates, bool sampled,
                            Singles ln_levels, const Run& run) {
  const std::size_t imts = field.residuals().imt_count();
  const Scatter scatter = sampled ? Scatter::sampled : Scatter::integrated;
  auto curves = allocate<double>(field.sites().size(), imts, ln_levels.size() / imts);
  run.without_gil(&exceedance_rates, field, events.list, view(rates), events.seed, scatter, view(ln_levels),
                  writable(curves));
  return curves;
}

Array<float> sample_field(const Field& field, const Events& events, Indices columns, const Run& run) {
  auto ln_intensities = allocate<float>(events.list.size(), columns.shape(0), columns.shape(1));
  run.without_gil(&Field::sample, field, events.list, events.seed, view(columns), writable(ln_intensities));
  return ln_intensities;
}

} // namespace

void bind_field(py::module_& module) {
  py::class_<Events>(module, "Events")
      .def(py::init(&make_events))
      .def("with_draws", &with_given_draws)
      .def("give_surfaces", &give_surfaces);
  py::classh<GivenFields>(module, "GivenFields").def(py::init(&make_given_fields));
  py::class_<Conditioning>(module, "Conditioning")
      .def(py::init<std::size_t, std::vector<float>, std::vector<float>>());
  py::classh<Field>(module, "Field")
      .def(py::init(&make_field))
      .def("given_draws", &count_given_draws)
      .def("between_event", &between_event_residuals)
      .def("exceedance_rates", &hazard_curves)
      .def("predict", &predict_in_kernels)
      .def("sample", &sample_field);
}

} // namespace quakerisk::bindings
