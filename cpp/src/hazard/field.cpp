#include "quakerisk/hazard/field.hpp"

#include <numeric>

#include "hazard/distances.hpp"
#include "hazard/tile_field.hpp"

namespace quakerisk {

Field::Field(std::shared_ptr<const Residuals> residuals, std::vector<Site> sites,
             std::vector<GroundMotionModel> models, std::optional<Conditioning> conditioning,
             std::vector<float> ln_floors)
    : residuals_(std::move(residuals)), sites_(std::move(sites)), models_(std::move(models)),
      conditioning_(std::move(conditioning)), ln_floors_(std::move(ln_floors)) {
  require(residuals_ != nullptr, "a field needs residuals");
  const auto& locations = residuals_->locations();
  require(!sites_.empty() && sites_.front().location == 0 && sites_.back().location == locations.size() - 1,
          "sites must cover every location");
  for (std::size_t site = 1; site < sites_.size(); ++site)
    require(sites_[site].location - sites_[site - 1].location <= 1, "sites must be sorted by location");
  for (const GroundMotionModel& model : models_) {
    require(model.imt_count() == residuals_->imt_count(), "a model needs a row for each measure");
    for (const SiteColumn& column : model.formula().site_columns)
      require(column->size() == sites_.size(), "a formula's column needs a value for each site");
  }
  const std::size_t imts = residuals_->imt_count();
  require(ln_floors_.empty() || ln_floors_.size() == imts, "each measure needs a floor");
  if (conditioning_)
    require(conditioning_->primary < imts && conditioning_->between_event.size() == imts &&
                conditioning_->within_event.size() == imts,
            "conditioning needs a primary, and two correlations for each measure");

  const Location& middle = locations[locations.size() / 2];
  origin_km_ = position_km(middle.lon, middle.lat);
  for (const Location& location : locations) {
    const Vector3<double> position = position_km(location.lon, location.lat, origin_km_);
    positions_km_.push_back(
        {static_cast<float>(position.x), static_cast<float>(position.y), static_cast<float>(position.z)});
    radius_km_ = std::max(radius_km_, std::sqrt(dot(position, position)));
  }
  make_patches();
}

void Field::between_event(std::span<const Event> events, std::uint64_t seed, std::span<float> out,
                          const Execution& execution) const {
  const std::size_t imts = residuals_->imt_count();
  require(out.size() == events.size() * imts, "the output needs a value per event and measure");
  std::ranges::fill(out, 0.0f);
  const Tiling tiling(*this, events);
  const Kernels& kernels = kernels_for(execution);
  TileResiduals sampler(*residuals_, kernels);
  const Range first_site{0, 1};
  std::vector<TileRow> rows(imts);
  std::vector<std::uint32_t> all_rows(imts);
  std::iota(all_rows.begin(), all_rows.end(), 0);
  for (std::size_t number = 0; number < tiling.size(); ++number) {
    Tile tile;
    tiling.fill(number, tile);
    sampler.between_event(tile, seed, rows.data());
    // One site shows whether the tile's model has a between-event deviation at all.
    tile.in_range = {&first_site, 1};
    predict_moments(*this, tile, kernels, [&](std::size_t, std::size_t, const Moments* moments) {
      for (std::size_t imt = 0; imt < imts; ++imt)
        if (moments[imt].tau.lane[0] == 0)
          rows[imt] = {};
    });
    copy_by_event(tile, rows.data(), all_rows, out);
  }
}

void Field::predict(std::span<const Context> contexts, std::span<Prediction<double>> out,
                    const Execution& execution) const {
  const std::size_t imts = residuals_->imt_count();
  require(!models_.empty() && models_[0].has_equation(), "the first model needs a formula");
  require(contexts.size() == sites_.size() && out.size() == rows(),
          "each site needs a context and its output");
  for (std::uint32_t site = 0; site < sites_.size(); ++site) {
    const Source<double>& source = contexts[site].source;
    const Rupture rupture{
        source.mag,     0, 0, source.depth_km, 0, source.dip_deg, source.rake_deg, 0, source.width_km,
        source.ztor_km, 0};
    const Range only_site{site, site + 1};
    Tile tile{};
    tile.count = 1;
    tile.in_range = {&only_site, 1};
    tile.given_distances = &contexts[site].to;
    std::ranges::fill(tile.events, Event{rupture, 0, far_away_km, {}});
    predict_moments(*this, tile, kernels_for(execution),
                    [&](std::size_t, std::size_t, const Moments* moments) {
                      for (std::size_t imt = 0; imt < imts; ++imt)
                        out[site * imts + imt] = {moments[imt].ln_median.lane[0], moments[imt].tau.lane[0],
                                                  moments[imt].phi.lane[0]};
                    });
  }
}

void Field::sample(std::span<const Event> events, std::uint64_t seed, std::span<const std::uint32_t> columns,
                   std::span<float> out, const Execution& execution) const {
  require(!columns.empty() && std::ranges::max(columns) < rows(), "a column is out of range");
  require(out.size() == events.size() * columns.size(), "the output needs a value per event and column");
  std::ranges::fill(out, no_shaking);
  for_each_tile(*this, events, seed, execution, [&] {
    return [&](const Tile& tile, const TileRow* rows) { copy_by_event(tile, rows, columns, out); };
  });
}

} // namespace quakerisk
