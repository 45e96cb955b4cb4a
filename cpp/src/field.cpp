#include "quakerisk/field.hpp"

#include <numbers>

#include "distances.hpp"
#include "tiles.hpp"

namespace quakerisk {

Factor::Factor(std::span<const float> row_major, std::size_t size) : size_(size) {
  require(row_major.size() == size * size, "a factor must be square");
  panels_.reserve(size * (size + 2 * panel_rows) / 2 + panel_rows * panel_rows);
  for (std::size_t first = 0; first < size; first += panel_rows)
    for (std::size_t column = 0; column < std::min(first + panel_rows, size); ++column)
      for (std::size_t row = first; row < first + panel_rows; ++row) {
        const float entry = row < size && column <= row ? row_major[row * size + column] : 0;
        // Entries that cannot matter would make subnormal products, which are very slow.
        panels_.push_back(std::abs(entry) < 1e-12f ? 0 : entry);
      }
}

Residuals::Residuals(std::vector<Location> locations, std::vector<Measure> measures, double truncation)
    : locations_(std::move(locations)), measures_(std::move(measures)) {
  require(!locations_.empty() && !measures_.empty(), "residuals need a location and a measure");
  require(truncation >= 0, "truncation must not be negative");
  for (const Measure& measure : measures_) {
    require(measure.period_s >= 0 && measure.period_s <= 100, "periods lie between 0 and 100 s");
    require(!measure.factor || measure.factor->size() == locations_.size(),
            "a factor needs a row per location");
  }
  for (const Location& location : locations_)
    location_keys_.push_back(location_key(location.lon, location.lat));
  // Draws end at 6.4 deviations by themselves.
  cut_tail_ = truncation > 6.4 ? 0 : static_cast<float>(std::erfc(truncation / std::numbers::sqrt2) / 2);
}

void Residuals::sample(std::uint64_t seed, std::span<float> out, const Execution& execution) const {
  const std::size_t width = locations_.size() * measures_.size(), events = out.size() / width;
  const Kernels& path = kernels(execution);
  parallel_for((events + tile_size - 1) / tile_size, execution, [&] {
    return [&, memory = std::vector<TileRow>(2 * locations_.size())](std::size_t number, auto&&) mutable {
      const std::size_t first = number * tile_size;
      Tile tile{};
      for (std::size_t lane = 0; lane < tile_size; ++lane)
        tile.events[lane].key = {first + lane, 0};
      for (std::size_t index = 0; index < measures_.size(); ++index) {
        path.residuals(tile_streams(tile, seed, Purpose::within_event, stream_detail(measures_[index])),
                       location_keys_, measures_[index].factor.get(), cut_tail_, &memory[locations_.size()],
                       memory.data());
        for (std::size_t event = first; event < std::min(first + tile_size, events); ++event)
          for (std::size_t location = 0; location < locations_.size(); ++location)
            out[event * width + location * measures_.size() + index] = memory[location].lane[event - first];
      }
    };
  });
}

Field::Field(std::shared_ptr<const Residuals> residuals, std::vector<Site> sites,
             std::vector<GroundMotionModel> models, double max_distance_km)
    : residuals_(std::move(residuals)), sites_(std::move(sites)), models_(std::move(models)),
      max_distance_km_(max_distance_km) {
  require(residuals_ != nullptr, "a field needs residuals");
  const auto& locations = residuals_->locations();
  require(max_distance_km > 0 && max_distance_km <= 3000, "the range must lie between 0 and 3000 km");
  require(!sites_.empty() && sites_.front().location == 0 && sites_.back().location == locations.size() - 1,
          "sites must cover every location");
  for (std::size_t site = 1; site < sites_.size(); ++site)
    require(sites_[site].location - sites_[site - 1].location <= 1, "sites must be sorted by location");
  for (const GroundMotionModel& model : models_)
    require(model.measures() == residuals_->measures().size(), "a model needs a row for each measure");

  const Location& middle = locations[locations.size() / 2];
  origin_km_ = position_km(middle.lon, middle.lat);
  for (const Location& location : locations) {
    const Vector3<double> at = position_km(location.lon, location.lat, origin_km_);
    positions_km_.push_back({static_cast<float>(at.x), static_cast<float>(at.y), static_cast<float>(at.z)});
    radius_km_ = std::max(radius_km_, std::sqrt(dot(at, at)));
  }
}

void Field::between_event(std::span<const Event> events, std::uint64_t seed, std::span<float> out,
                          const Execution& execution) const {
  const std::size_t measures = residuals_->measures().size();
  require(out.size() == events.size() * measures, "the output needs a value per event and measure");
  std::ranges::fill(out, 0.0f);
  const Tiling tiling(*this, events);
  TileField memory(*this, kernels(execution));
  for (std::size_t number = 0; number < tiling.size(); ++number) {
    Tile tile;
    tiling.fill(number, tile);
    memory.sample(tile, seed);
    for (std::size_t lane = 0; lane < tile.count; ++lane)
      for (std::size_t measure = 0; measure < measures; ++measure)
        out[tile.index[lane] * measures + measure] = memory.between_event()[measure].lane[lane];
  }
}

bool Field::may_reach(const Rupture& rupture) const {
  const Vector3<double> epicentre = position_km(rupture.lon, rupture.lat, origin_km_);
  const double reach_km = max_distance_km_ + radius_km_ + rupture.length_km / 2 + rupture.width_km;
  return dot(epicentre, epicentre) <= reach_km * reach_km;
}

void Field::sample(std::span<const Event> events, std::uint64_t seed, std::span<float> out,
                   const Execution& execution) const {
  require(out.size() == events.size() * rows(), "the output needs a value per event, site and measure");
  std::ranges::fill(out, no_shaking);
  const std::size_t measures = residuals_->measures().size();
  for_each_tile(*this, events, seed, execution, [&] {
    return [&](const Tile& tile, const TileRow* field) {
      for (std::size_t lane = 0; lane < tile.count; ++lane)
        for (std::size_t row = 0; row < rows(); ++row)
          out[tile.index[lane] * rows() + row % sites_.size() * measures + row / sites_.size()] =
              field[row].lane[lane];
    };
  });
}

} // namespace quakerisk
