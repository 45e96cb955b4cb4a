// Standard normal residuals that are correlated in space and between intensity measure types (IMTs).
#pragma once

#include <variant>

#include "quakerisk/hazard/correlation/factor.hpp"

namespace quakerisk {

// In degrees.
struct Location {
  double lon, lat;
};

// One latent field of a linear model of coregionalisation. At each location it is a weighted sum of
// independent draws. `factor`, if there is one, then correlates it in space. It is added to each IMT's
// residual, times that IMT's loading.
struct Latent {
  // A stream, below 2^24, gives the same draws wherever it is named.
  struct Input {
    std::uint32_t stream;
    float weight;
  };
  using Factor =
      std::variant<std::monostate, std::shared_ptr<const DenseFactor>, std::shared_ptr<const SparseFactor>>;

  std::vector<Input> inputs;
  Factor factor;
  std::vector<float> loadings;
};

// The within-event and between-event residuals at some locations, each a sum of latent fields.
class Residuals {
public:
  // `truncation` bounds every residual, in standard deviations; infinity for none.
  Residuals(std::vector<Location>, std::vector<Latent> within_event, std::vector<Latent> between_event,
            double truncation);

  // The within-event residuals of events 0 to n - 1, as out[event][i]. Each of `columns` is
  // IMT * locations().size() + location.
  void sample(std::uint64_t seed, std::span<const std::uint32_t> columns, std::span<float> out,
              const Execution&) const;

  std::size_t imt_count() const { return within_event_[0].loadings.size(); }
  // A released name of the same.
  std::size_t measures() const { return imt_count(); }
  const std::vector<Location>& locations() const { return locations_; }
  const std::vector<std::uint64_t>& location_keys() const { return location_keys_; }
  const std::vector<Latent>& within_event() const { return within_event_; }
  const std::vector<Latent>& between_event() const { return between_event_; }
  // How many of an event's given draws the residuals use: one for each between-event stream, and then one for
  // each within-event stream and location.
  std::size_t given_draws() const {
    return between_streams_.size() + within_streams_.size() * locations_.size();
  }
  // Where among those the draws of one stream begin.
  std::size_t first_given_draw(bool between_events, std::uint32_t stream) const;
  // The probability cut from each tail.
  float cut_tail() const { return cut_tail_; }

private:
  std::vector<Location> locations_;
  std::vector<std::uint64_t> location_keys_;
  std::vector<Latent> within_event_, between_event_;
  std::vector<std::uint32_t> within_streams_, between_streams_;
  float cut_tail_;
};

} // namespace quakerisk
