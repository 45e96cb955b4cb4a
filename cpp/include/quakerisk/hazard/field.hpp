// Ground-motion fields (GMFs). For each event, site and intensity measure type (IMT),
//
//   ln Y = ln median + tau * eta + phi * epsilon(site),
//
// where eta is the between-event residual and epsilon the within-event residual.
#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "quakerisk/execution/random.hpp"
#include "quakerisk/hazard/gmm/ground_motion.hpp"
#include "quakerisk/hazard/residuals.hpp"
#include "quakerisk/hazard/surface.hpp"

namespace quakerisk {

// Events are computed in tiles of this many, one event to a vector lane.
inline constexpr std::size_t tile_size = 64;

// One value for each event of a tile.
struct alignas(64) TileRow {
  float lane[tile_size];
};

// The ln(intensity) of a site that is out of range.
inline constexpr float no_shaking = -std::numeric_limits<float>::infinity();

// Sites at one location share their residuals and may differ in their site parameters.
struct Site {
  std::uint32_t location;
  SiteParameters<double> soil;
};

// One realisation of one earthquake.
struct Event {
  Rupture rupture;
  // The position of its ground-motion model in the field's list.
  std::uint32_t model;
  // Sites farther than this from the rupture do not shake.
  float reach_km;
  DrawKey key;
  // From a sampling design, in place of the keyed draws: first the residuals', then the loss model's.
  // Each encodes a quantile: its top bit is set below the median, and the other bits hold twice the
  // probability of the nearer tail.
  std::span<const std::uint32_t> given_draws = {};
  // Where it is given, distances are to this window of it, and not to the rupture's rectangle.
  const Surface* surface = nullptr;
  Window window = {};
};

// Consecutive sites or locations, from `first` up to but without `end`.
struct Range {
  std::uint32_t first, end;
};

// Conditional hazard (Cito et al. 2023, eq. 10-11): at each site, an IMT's total residual is drawn given
// the primary's. Its within-event residual, which must be independent, serves as the unexplained part.
struct Conditioning {
  std::size_t primary;
  // Each IMT's correlation with the primary.
  std::vector<float> between_event, within_event;
};

// The ground motion at some sites, for any events.
class Field {
public:
  // `sites` are sorted by location and leave none out. With `ln_floors`, one for each IMT, a site
  // does not shake while all its IMTs are below theirs.
  Field(std::shared_ptr<const Residuals>, std::vector<Site> sites, std::vector<GroundMotionModel>,
        std::optional<Conditioning> = {}, std::vector<float> ln_floors = {});

  // ln(intensity), as out[event][i] for the rows in `columns`.
  void sample(std::span<const Event>, std::uint64_t seed, std::span<const std::uint32_t> columns,
              std::span<float> out, const Execution&) const;

  // The between-event residuals, as out[event][IMT]; zero for events that shake no site, and for a
  // model without a between-event deviation.
  void between_event(std::span<const Event>, std::uint64_t seed, std::span<float> out,
                     const Execution&) const;

  // What the kernels predict with the first model, as out[site][IMT], given a source and distances for each
  // site.
  void predict(std::span<const Context>, std::span<Prediction<double>> out, const Execution&) const;

  // False only if the event is sure to shake no site.
  bool may_reach(const Event&) const;
  // Whether an event may well reach some sites and not others.
  bool is_wide() const { return radius_km_ > wide_radius_km && patches_.size() > 1; }
  // Rising ranges, outside which none of the events shakes anything.
  void find_in_range(std::span<const Event>, std::vector<Range>& locations, std::vector<Range>& sites) const;

  const Residuals& residuals() const { return *residuals_; }
  const std::vector<Site>& sites() const { return sites_; }
  const std::vector<GroundMotionModel>& models() const { return models_; }
  // Of each location, from an Earth-centred origin among them.
  const std::vector<Vector3<float>>& positions_km() const { return positions_km_; }
  const Vector3<double>& origin_km() const { return origin_km_; }
  std::span<const float> ln_floors() const { return ln_floors_; }
  // Null if the IMTs are not conditioned.
  const Conditioning* conditioning() const { return conditioning_ ? &*conditioning_ : nullptr; }
  // A tile has a row for each IMT and site, at IMT * sites().size() + site.
  std::size_t rows() const { return residuals_->imt_count() * sites_.size(); }

private:
  static constexpr double wide_radius_km = 100;

  // Consecutive locations and a sphere around them, which is tested against an event's reach as a whole.
  struct Patch {
    Range locations, sites;
    Vector3<double> centre_km;
    double radius_km;
  };

  void make_patches();

  std::vector<Patch> patches_;
  std::shared_ptr<const Residuals> residuals_;
  std::vector<Site> sites_;
  std::vector<GroundMotionModel> models_;
  std::vector<Vector3<float>> positions_km_;
  Vector3<double> origin_km_;
  double radius_km_ = 0;
  std::optional<Conditioning> conditioning_;
  std::vector<float> ln_floors_;
};

} // namespace quakerisk
