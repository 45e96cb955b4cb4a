// The medians and deviations of one tile.
#include "hazard/surface_distances.hpp"
#include "hazard/tile_field.hpp"

namespace quakerisk {
namespace {

// By event, and then by site.
void list_contexts(const Field& field, const Tile& tile, const SiteBlocks& block,
                   std::vector<Context>& contexts) {
  contexts.clear();
  for (const Event& event : std::span(tile.events, tile.count)) {
    const auto rupture = frame(event.rupture, field.origin_km());
    const auto source = source_of(event.rupture);
    Facets<double> facets;
    if (event.surface)
      facets = facets_of(*event.surface, event.rupture, event.window, all_distances);
    for (std::size_t number = block.first; number < block.first + block.count; ++number) {
      const Site& site = field.sites()[number];
      const auto [x, y, z] = field.positions_km()[site.location];
      const Vector3<double> site_km{x, y, z};
      const auto to =
          event.surface ? distances(rupture, facets, site_km, all_distances) : distances(rupture, site_km);
      contexts.push_back({source, to, site.soil, static_cast<double>(number)});
    }
  }
}

void predict_with_function(const Field& field, const Tile& tile, const GroundMotionModel& model,
                           const TakeMoments& take) {
  // Many sites at a time, since a call of the function may be costly.
  constexpr std::size_t most_sites_per_call = 256;
  const std::size_t sites_per_call = std::min(most_sites_per_call, field.sites().size());
  const std::size_t imts = model.imt_count();
  std::vector<Context> contexts;
  std::vector<Prediction<double>> predictions;
  std::vector<Moments> moments(sites_per_call * imts);
  for (SiteBlocks block(tile.in_range, sites_per_call); block.next();) {
    list_contexts(field, tile, block, contexts);
    predictions.resize(contexts.size() * imts);
    model.predict(contexts, predictions);
    const std::size_t cells_per_event = block.count * imts;
    for (std::size_t cell = 0; cell < predictions.size(); ++cell) {
      const auto [ln_median, tau, phi] = predictions[cell];
      const std::size_t lane = cell / cells_per_event;
      const bool out_of_range = contexts[cell / imts].to.rrup > tile.events[lane].reach_km;
      Moments& target = moments[cell % cells_per_event];
      target.ln_median.lane[lane] = out_of_range ? no_shaking : static_cast<float>(ln_median);
      target.tau.lane[lane] = static_cast<float>(tau);
      target.phi.lane[lane] = static_cast<float>(phi);
    }
    take(block.first, block.count, moments.data());
  }
}

} // namespace

void predict_moments(const Field& field, const Tile& tile, const Kernels& kernels, TakeMoments take) {
  const GroundMotionModel& model = field.models()[tile.events[0].model];
  if (!model.has_equation())
    return predict_with_function(field, tile, model, take);
  const auto forward = [](void* receiver, std::size_t first, std::size_t count, const Moments* moments) {
    (*static_cast<TakeMoments*>(receiver))(first, count, moments);
  };
  kernels.formulas.predict(field, tile, {&take, forward});
}

} // namespace quakerisk
