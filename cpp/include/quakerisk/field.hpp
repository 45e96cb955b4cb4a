// Random fields of ground motion: ln Y = ln median + tau * eta + phi * epsilon(site).
#pragma once

#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "quakerisk/execution.hpp"
#include "quakerisk/ground_motion.hpp"
#include "quakerisk/random.hpp"

namespace quakerisk {

// Events are computed in tiles of this many, one event to a vector lane.
inline constexpr std::size_t tile_size = 64;

// One value for each event of a tile.
struct alignas(64) TileRow {
  float lane[tile_size];
};

// The ln(intensity) of a site that is out of range.
inline constexpr float no_shaking = -std::numeric_limits<float>::infinity();

// A lower-triangular factor of a correlation matrix, packed for the kernel.
class Factor {
public:
  static constexpr std::size_t panel_rows = 12;

  Factor(std::span<const float> row_major, std::size_t size);
  std::size_t size() const { return size_; }
  // Panel after panel; in each, column after column up to the diagonal.
  const float* panels() const { return panels_.data(); }

private:
  std::size_t size_;
  std::vector<float> panels_;
};

struct Location {
  double lon, lat;
};

struct Measure {
  double period_s;                      // 0 for PGA
  std::shared_ptr<const Factor> factor; // null where locations are independent
};

// Standard normal residuals at distinct locations, independent from measure to measure.
class Residuals {
public:
  // `truncation` bounds every residual, in standard deviations; infinity for none.
  Residuals(std::vector<Location> locations, std::vector<Measure> measures, double truncation);

  // The within-event residuals of events 0 to n - 1, as out[event][location][measure].
  void sample(std::uint64_t seed, std::span<float> out, const Execution&) const;

  const std::vector<Location>& locations() const { return locations_; }
  const std::vector<Measure>& measures() const { return measures_; }
  const std::vector<std::uint64_t>& location_keys() const { return location_keys_; }
  // The probability cut from each tail.
  float cut_tail() const { return cut_tail_; }

private:
  std::vector<Location> locations_;
  std::vector<Measure> measures_;
  std::vector<std::uint64_t> location_keys_;
  float cut_tail_;
};

// Sites at one location share their residuals and may differ in soil.
struct Site {
  std::uint32_t location;
  Soil<double> soil;
};

struct Event {
  Rupture rupture;
  std::uint32_t model;
  DrawKey key;
};

class Field {
public:
  // `sites` are sorted by location and leave none out. Sites farther than `max_distance_km` from a
  // rupture do not shake.
  Field(std::shared_ptr<const Residuals>, std::vector<Site> sites, std::vector<GroundMotionModel>,
        double max_distance_km);

  // ln(intensity in g), as out[event][site][measure].
  void sample(std::span<const Event>, std::uint64_t seed, std::span<float> out, const Execution&) const;

  // The between-event residuals, as out[event][measure]; zero for events that shake no site.
  void between_event(std::span<const Event>, std::uint64_t seed, std::span<float> out,
                     const Execution&) const;

  // False only if the rupture is sure to shake no site.
  bool may_reach(const Rupture&) const;

  const Residuals& residuals() const { return *residuals_; }
  const std::vector<Site>& sites() const { return sites_; }
  const std::vector<GroundMotionModel>& models() const { return models_; }
  const std::vector<Vector3<float>>& positions_km() const { return positions_km_; }
  const Vector3<double>& origin_km() const { return origin_km_; }
  double max_distance_km() const { return max_distance_km_; }
  // A tile has a row for each measure and site, at measure * sites().size() + site.
  std::size_t rows() const { return residuals_->measures().size() * sites_.size(); }

private:
  std::shared_ptr<const Residuals> residuals_;
  std::vector<Site> sites_;
  std::vector<GroundMotionModel> models_;
  std::vector<Vector3<float>> positions_km_;
  Vector3<double> origin_km_;
  double radius_km_ = 0, max_distance_km_;
};

} // namespace quakerisk
