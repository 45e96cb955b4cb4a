#include "quakerisk/field.hpp"

#include <numeric>

#include "distances.hpp"
#include "tiles.hpp"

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
    require(model.measures() == residuals_->measures(), "a model needs a row for each measure");
  const std::size_t measures = residuals_->measures();
  require(ln_floors_.empty() || ln_floors_.size() == measures, "each measure needs a floor");
  require(!conditioning_ ||
              (conditioning_->primary < measures && conditioning_->between_event.size() == measures &&
               conditioning_->within_event.size() == measures),
          "conditioning needs a primary, and two correlations for each measure");

  const Location& middle = locations[locations.size() / 2];
  origin_km_ = position_km(middle.lon, middle.lat);
  for (const Location& location : locations) {
    const Vector3<double> at = position_km(location.lon, location.lat, origin_km_);
    positions_km_.push_back({static_cast<float>(at.x), static_cast<float>(at.y), static_cast<float>(at.z)});
    radius_km_ = std::max(radius_km_, std::sqrt(dot(at, at)));
  }
  make_patches();
}

void Field::between_event(std::span<const Event> events, std::uint64_t seed, std::span<float> out,
                          const Execution& execution) const {
  const std::size_t measures = residuals_->measures();
  require(out.size() == events.size() * measures, "the output needs a value per event and measure");
  std::ranges::fill(out, 0.0f);
  const Tiling tiling(*this, events);
  TileResiduals sampler(*residuals_, kernels(execution));
  std::vector<TileRow> rows(measures);
  std::vector<std::uint32_t> each(measures);
  std::iota(each.begin(), each.end(), 0);
  for (std::size_t number = 0; number < tiling.size(); ++number) {
    Tile tile;
    tiling.fill(number, tile);
    sampler.between_event(tile, seed, rows.data());
    const Event& first = tile.events[0];
    const Location& at = residuals_->locations()[0];
    const Encounter encounter{source_of(first.rupture), distances(first.rupture, at.lon, at.lat),
                              sites_[0].soil};
    std::vector<Prediction<double>> predicted(measures);
    models_[first.model].predict({&encounter, 1}, predicted);
    for (std::size_t measure = 0; measure < measures; ++measure)
      if (predicted[measure].tau == 0 && models_[first.model].between_share() == 0)
        rows[measure] = {};
    copy_by_event(tile, rows.data(), each, out);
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
