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
  for (const GroundMotionModel& model : models_)
    require(model.imt_count() == residuals_->imt_count(), "a model needs a row for each measure");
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
  TileResiduals sampler(*residuals_, kernels_for(execution));
  std::vector<TileRow> rows(imts);
  std::vector<std::uint32_t> all_rows(imts);
  std::iota(all_rows.begin(), all_rows.end(), 0);
  for (std::size_t number = 0; number < tiling.size(); ++number) {
    Tile tile;
    tiling.fill(number, tile);
    sampler.between_event(tile, seed, rows.data());
    // One prediction shows whether the tile's model has a between-event deviation at all.
    const Event& event = tile.events[0];
    const GroundMotionModel& model = models_[event.model];
    const Location& location = residuals_->locations()[0];
    const Context context{source_of(event.rupture), distances(event.rupture, location.lon, location.lat),
                          sites_[0].soil};
    std::vector<Prediction<double>> predictions(imts);
    model.predict({&context, 1}, predictions);
    for (std::size_t imt = 0; imt < imts; ++imt)
      if (predictions[imt].tau == 0 && model.between_share() == 0)
        rows[imt] = {};
    copy_by_event(tile, rows.data(), all_rows, out);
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
